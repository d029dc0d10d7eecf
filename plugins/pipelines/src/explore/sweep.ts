import { readFileSync } from "node:fs";
import {
  defineJob,
  type Design,
  jobDigest,
  printDesign,
  type Session,
  type Shard,
  workOf,
} from "tapfold/plugin";
import { Journal } from "./journal.js";
import { type Point, pointMeter, unmeasured } from "./point.js";

export interface SweepSettings {
  /** Worker threads. By default, one for each core. */
  readonly jobs?: number;
  /** The seconds that one point may take. */
  readonly timeout?: number;
  readonly shard?: Shard;
  /** `false` is for a caller that checks the point that it goes on with. */
  readonly check?: boolean;
}

/**
 * How long a point may take where a plugin is loaded: some seconds, more for a large design, and many times as long as
 * any other took. The standard passes need no clock, since their searches stop on a budget of work.
 */
const PATIENCE = { seconds: 30, perNode: 0.05, timesSlowest: 20 };

export const sweepJob = defineJob({
  name: "explore",
  summary: "Compiles and measures the candidates of a sweep.",
  prepare({ design, check }: { design: string; check: boolean }, host) {
    // One source for all, so that points share the passes that they begin with.
    return { run: pointMeter(host, host.parse(design), check) };
  },
});

/** Compiles the candidates on worker threads. The points come in the candidates' order, however the work was shared. */
export async function sweep(
  source: Design,
  candidates: readonly string[],
  { jobs, timeout, shard = { index: 1, count: 1 }, check = true }: SweepSettings,
  { host, delays, pluginModules }: Session,
): Promise<{ job: string; points: Point[] }> {
  const { context } = host;
  // Plugins count by their text, which is the same on every machine.
  const plugins = pluginModules.map((module) => readFileSync(new URL(module), "utf8"));
  const dependencies = [source, candidates, host.target.name, delays, context.seed, plugins, check];
  const job = jobDigest(dependencies).slice(0, 24);
  const journal = new Journal(`${job}-${shard.index}-${shard.count}`, context);
  const done = new Map(journal.read().map((point) => [point.candidate, point]));
  const mine = candidates.filter((_, at) => at % shard.count === shard.index - 1);
  if (done.size > 0) context.note(`resuming: ${done.size} of ${mine.length} points are done`);

  const starts = new Map<number, number>();
  let patience = PATIENCE.seconds + PATIENCE.perNode * workOf(source);
  const taskAt = (at: number): string | undefined => {
    starts.set(at, performance.now());
    return done.has(candidates[at]) ? undefined : candidates[at];
  };
  const record = (point: Point): void => {
    // A failure may have been the machine's, so it is tried again.
    if (point.status !== "failed") journal.add(point);
    done.set(point.candidate, point);
  };
  await host.runJob(sweepJob, {
    shared: { design: printDesign(source), check },
    count: candidates.length,
    taskAt,
    onResult(point, at) {
      const seconds = (performance.now() - Number(starts.get(at))) / 1000;
      patience = Math.max(patience, PATIENCE.timesSlowest * seconds);
      record(point);
    },
    onFailure: (error, at) => record(unmeasured(candidates[at], error)),
    timeLimit: () => timeout ?? (plugins.length > 0 ? patience : Infinity),
    threads: jobs,
    shard,
    check,
  });
  journal.remove();
  return { job, points: mine.map((candidate) => done.get(candidate) as Point) };
}
