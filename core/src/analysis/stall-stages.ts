/**
 * A split of a design into stages that can be stalled one by one, so that a gap in the input travels through
 * as a bubble while earlier results drain. Stage s works s cycles behind the inputs.
 *
 * A reader is in the stage of its operand, or later by at most the delay between them. These are difference
 * constraints, so the shortest distance from each node to the outputs says how early it can be. Dijkstra's algorithm
 * finds it: a step back to an operand costs its delay, and a step on to a reader nothing. With a latency of 2:
 *
 *     a = x[n-1] + x[n-2]      y = 3*a[n-1]      distances: y 0, a 1, x 2      stages: x 0, a 1, y 2
 *
 * All nodes of a loop share a stage. Settings are in none.
 */
import { Heap } from "../graph/heap.js";
import type { Design } from "../ir/design.js";

/** The stage of each node, with the inputs in stage 0 and the outputs in `last`. Undefined if there cannot be so many. */
export function stallStages(
  design: Design,
  last: number,
  isSetting: (node: number) => boolean,
): Int32Array | undefined {
  const { nodes, readers } = design;
  const distance = new Float64Array(nodes.length).fill(Infinity);
  const queue = new Heap<[node: number, distance: number]>((a, b) => a[1] - b[1]);
  const reach = (node: number, length: number): void => {
    if (length >= distance[node] || isSetting(node)) return;
    distance[node] = length;
    queue.push([node, length]);
  };
  const isLiteral = (node: number, delay: number): boolean =>
    delay === 0 && nodes[node].op.kind === "constant";

  for (const { signal } of design.outputs) reach(signal.node, signal.delay);
  while (queue.size > 0) {
    const [id, length] = queue.pop();
    if (length > distance[id]) continue;
    for (const { node, delay } of nodes[id].operands)
      if (!isLiteral(node, delay)) reach(node, length + delay);
    for (let edge = readers.start[id]; edge < readers.start[id + 1]; edge++) {
      if (!isLiteral(id, readers.weight[edge])) reach(readers.head[edge], length);
    }
  }

  if (design.inputs.some(({ node }) => distance[node] < last)) return undefined;
  return Int32Array.from(distance, (length) => Math.max(0, last - length));
}

/** A register of a delay line: how many cycles old its value is, and how many stages it is behind its node. */
export interface LinePlace {
  readonly position: number;
  readonly lag: number;
}

/**
 * The registers that lead from the first of a line to its taps, as runs: each begins with the place that it leaves from.
 *
 * A register obeys the enable of one stage, and only that stage and the next may read it. So the line must pass through
 * each stage on its way to a later reader, and it branches where two readers leave it no common way. For x in stage 0,
 * and a reader of x[n-4] in stage 3:
 *
 *     x ─▶ x_d1 ─▶ x_d2 ─▶ x_d3 ─▶ x_d4 ─▶ reader
 *     stage  0       0       1       2       3
 *
 * A branch leaves as late as it can. With `prefersLongRuns` it rather stays in one stage, where a LUT can hold it.
 */
export function lineBranches(taps: readonly LinePlace[], prefersLongRuns: boolean): LinePlace[][] {
  // The lags of the registers that are there, by position.
  const built: number[][] = [[], [0]];
  const nearest = (tap: LinePlace, reach: number): LinePlace | undefined => {
    for (let position = tap.position; position > 0; position--) {
      const lag = built[position]?.find(
        (each) => each <= tap.lag && tap.lag - each <= Math.min(reach, tap.position - position),
      );
      if (lag !== undefined) return { position, lag };
    }
    return undefined;
  };
  return taps
    .toSorted((a, b) => a.position - b.position || a.lag - b.lag)
    .map((tap) => {
      const run = [((prefersLongRuns && nearest(tap, 0)) || nearest(tap, Infinity)) as LinePlace];
      for (let position = run[0].position + 1; position <= tap.position; position++) {
        // A line stays in its stage as long as it can, so that more readers can share it.
        const lag = Math.max(run[0].lag, tap.lag - (tap.position - position));
        run.push({ position, lag });
        (built[position] ??= []).push(lag);
      }
      return run;
    });
}
