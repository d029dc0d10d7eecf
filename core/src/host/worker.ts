import { workerData } from "node:worker_threads";
import type { Job } from "./compiler.js";
import { Host } from "./host.js";
import type { WorkerData } from "./jobs.js";
import { loadPlugins } from "./load-plugin.js";
import { type Reply, replyTo } from "./reply.js";

const { recipe, engine, check, job, shared } = workerData as WorkerData;

async function prepare(): Promise<Awaited<ReturnType<Job["prepare"]>>> {
  const plugins = await loadPlugins([recipe.builtins, ...recipe.pluginModules]);
  const host = new Host({ ...recipe, plugins, engine, check, judgesAims: false });
  return (host.list("jobs").find(({ name }) => name === job) as Job).prepare(shared, host);
}

/** Begun by the first task, so that a failure to set up reaches the caller as that task's. */
let prepared: ReturnType<typeof prepare> | undefined;

export default function work(task: unknown): Promise<Reply<unknown>> {
  return replyTo(async () => (await (prepared ??= prepare())).run(task));
}
