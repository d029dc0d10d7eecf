import { type Fault, injector, type Outcome, type Recording, type Rig } from "./rig.js";

/** Up to 128 faulty circuits, and what to do with their outcomes. */
export interface Batch {
  readonly circuits: readonly (readonly Fault[])[];
  settle(outcomes: readonly Outcome[]): void;
}

/** Runs batches in any order: on worker threads, or with one thread on this one. */
export async function runBatches(
  batches: IterableIterator<Batch>,
  rig: Rig,
  recording: Recording,
  threads: number,
): Promise<void> {
  if (threads === 1) {
    const inject = injector(rig, recording);
    for (const { circuits, settle } of batches) settle(inject(circuits));
    return;
  }
  const { Piscina } = await import("piscina");
  const pool = new Piscina<Batch["circuits"], Outcome[]>({
    filename: new URL("./worker.js", import.meta.url).href,
    workerData: { rig, recording },
    minThreads: threads,
    maxThreads: threads,
    // A thread has its next batch at hand when it ends one.
    concurrentTasksPerWorker: 2,
  });
  const feed = async (): Promise<void> => {
    for (const { circuits, settle } of batches) settle(await pool.run(circuits));
  };
  try {
    await Promise.all(Array.from({ length: 2 * threads }, feed));
  } finally {
    await pool.destroy();
  }
}
