/**
 * The job runner: independent tasks on threads, with work stealing.
 *
 * Neighbouring tasks tend to share work that a thread keeps, such as the first passes of a pipeline. So each thread
 * gets one stretch of the list and works from its front. A thread that runs out takes from the back of the longest:
 *
 *     thread 1   0 1 2 3 4 →      thread 2   5 6 7 8 9 →   done, so it takes 4, then 3
 */
import { availableParallelism } from "node:os";
import type { Piscina } from "piscina";
import type { EngineName } from "../sim/engines.js";
import { addressSpace } from "../support/address-space.js";
import { PluginFault } from "../support/errors.js";
import type { Compiler, Job, JobRun } from "./compiler.js";
import { cloned, type Reply, replyTo, resultOf } from "./reply.js";

/** Passes make many short-lived objects, which a larger nursery collects less often. */
const NURSERY_MB = 192;
/** The addresses that a thread reserves for its code, its heaps and its simulations. It counts under `ulimit -v`. */
const THREAD_BYTES = 1.5e9;
const WATCH_MS = 250;

/** A host as plain data, from which a worker thread can set up its own. */
export interface HostRecipe {
  /** The module that exports the standard plugins. */
  readonly builtins: string;
  readonly pluginModules: readonly string[];
  readonly target: string;
  readonly delays: Readonly<Record<string, number>>;
  readonly seed: number;
}

export interface WorkerData {
  readonly recipe: HostRecipe;
  readonly engine?: EngineName;
  readonly check?: boolean;
  readonly job: string;
  readonly shared: unknown;
}

/** A pool of one, since it replaces a worker that dies. That fails the worker's task, and there is no more to tell. */
async function startThread<Task, Result>(
  workerData: WorkerData,
  inFlight: number,
): Promise<Piscina<Task, Result>> {
  const { Piscina } = await import("piscina");
  return new Piscina<Task, Result>({
    filename: new URL("./worker.js", import.meta.url).href,
    workerData,
    minThreads: 1,
    maxThreads: 1,
    concurrentTasksPerWorker: inFlight,
    resourceLimits: { maxYoungGenerationSizeMb: NURSERY_MB },
  }).on("error", () => undefined);
}

/** Runs a task on a thread, which is ended if it outlasts `timeLimit`. The limit may grow meanwhile. */
async function runWithin<Task, Result>(
  thread: Piscina<Task, Result>,
  task: Task,
  timeLimit?: () => number,
): Promise<Result> {
  if (!timeLimit) return thread.run(task);
  const [start, control] = [performance.now(), new AbortController()];
  const watch = setInterval(
    () => performance.now() - start > 1000 * timeLimit() && control.abort(),
    WATCH_MS,
  );
  try {
    return await thread.run(task, { signal: control.signal });
  } catch (error) {
    if (!control.signal.aborted) throw error;
    throw new PluginFault(`it had not ended after ${Number(timeLimit().toPrecision(2))} s`);
  } finally {
    clearInterval(watch);
  }
}

/** Where a job runs. Without a `recipe`, or where one thread would gain nothing, that is here, in the `local` host. */
interface Venue extends Partial<Pick<WorkerData, "recipe" | "engine">> {
  local(): Compiler;
  progress(done: number, total: number): void;
}

/** Does the tasks of one shard. */
export async function runJob<Shared, Task, Result>(
  job: Job<Shared, Task, Result>,
  run: JobRun<Shared, Task, Result>,
  { recipe, engine, local, progress }: Venue,
): Promise<void> {
  const { count, taskAt, onResult, onFailure, threads: wanted, shard, check, timeLimit } = run;
  const shared = cloned(run.shared, "what is shared");
  const { index: first, count: stride } = shard ?? { index: 1, count: 1 };
  const total = Math.ceil((count - first + 1) / stride);
  const room = Math.floor(addressSpace() / THREAD_BYTES) - 1;
  const threads = recipe ? Math.max(1, Math.min(wanted ?? availableParallelism(), total, room)) : 1;
  const edge = (thread: number): number => Math.floor((thread * total) / threads);
  const stretches = Array.from({ length: threads }, (_, at) => ({ front: edge(at), back: edge(at + 1) }));
  let [done, hasFailed] = [0, false];

  const feed = async (
    own: (typeof stretches)[number],
    send: (task: Task) => Promise<Reply<Result>>,
  ): Promise<void> => {
    while (!hasFailed) {
      const longest = stretches.reduce((a, b) => (b.back - b.front > a.back - a.front ? b : a));
      if (longest.front === longest.back) return;
      const index = first - 1 + stride * (own.front < own.back ? own.front++ : --longest.back);
      const task = taskAt(index);
      if (task !== undefined) {
        const fail = onFailure && ((error: unknown) => onFailure(error, index));
        await send(cloned(task, "a task"))
          .then(resultOf)
          .then((result) => onResult(result, index), fail);
      }
      progress(++done, total);
    }
  };
  // A thread has its next task at hand when it ends one, unless a crash must be blamed on the right task.
  const isWatched = !!(onFailure ?? timeLimit);
  const inFlight = isWatched ? 1 : 2;
  const work = async (own: (typeof stretches)[number]): Promise<void> => {
    if (!recipe || (threads === 1 && !isWatched)) {
      const runner = await job.prepare(shared, local());
      return feed(own, (task) => replyTo(() => runner.run(task)));
    }
    const workerData = { recipe, engine, check, job: job.name, shared };
    const thread = await startThread<Task, Reply<Result>>(workerData, inFlight);
    try {
      await Promise.all(
        Array.from({ length: inFlight }, () => feed(own, (task) => runWithin(thread, task, timeLimit))),
      );
    } catch (error) {
      hasFailed = true;
      throw error;
    } finally {
      await thread.destroy();
    }
  };
  progress(0, total);
  await Promise.all(stretches.map(work));
}
