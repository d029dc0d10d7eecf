import { type Point, unmeasured } from "./point.js";
import type { Task } from "./worker.js";

/** Passes make many short-lived objects, which a larger nursery collects less often. */
const NURSERY_MB = 192;

/**
 * Measures the candidates on up to `jobs` threads. Neighbours tend to begin with the same passes, whose results a
 * worker keeps, so each gets a stretch of the list. One that is done takes from the end of the longest.
 */
export async function shareOut(
  candidates: readonly string[],
  jobs: number,
  common: Omit<Task, "candidate">,
  onPoint: (point: Point) => void,
): Promise<void> {
  const { Piscina } = await import("piscina");
  const threads = Math.min(jobs, candidates.length);
  const edge = (thread: number): number => Math.floor((thread * candidates.length) / threads);
  const stretches = Array.from({ length: threads }, (_, thread) =>
    candidates.slice(edge(thread), edge(thread + 1)),
  );
  const next = (own: string[]): string | undefined =>
    own.shift() ?? stretches.reduce((a, b) => (b.length > a.length ? b : a)).pop();

  const work = async (own: string[]): Promise<void> => {
    // A pool of one, since it replaces a worker that dies. That fails the worker's task, and there is no more to tell.
    const pool = new Piscina<Task, Point>({
      filename: new URL("./worker.js", import.meta.url).href,
      minThreads: 1,
      maxThreads: 1,
      resourceLimits: { maxYoungGenerationSizeMb: NURSERY_MB },
    });
    pool.on("error", () => undefined);
    try {
      for (let candidate = next(own); candidate !== undefined; candidate = next(own)) {
        onPoint(await pool.run({ ...common, candidate }).catch(unmeasured.bind(undefined, candidate)));
      }
    } finally {
      await pool.destroy();
    }
  };
  await Promise.all(stretches.map(work));
}
