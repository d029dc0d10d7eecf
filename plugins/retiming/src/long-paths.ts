import type { RetimingGraph } from "./graph.js";

/**
 * Reports paths that under `lags` have no register and are longer than `period`, with the registers that each has
 * unretimed. It finds one at least if there is any. Each is as short as can be, which makes its constraint strongest.
 */
export function findLongPaths(
  { size, ticks, into, outOf, movable, pinned, lead }: RetimingGraph,
  lags: Int32Array,
  period: number,
  report: (first: number, last: number, registers: number) => void,
): void {
  const waitsFor = new Int32Array(size);
  const ready = new Int32Array(size);
  let count = 0;
  for (let vertex = 0; vertex < size; vertex++) {
    for (let at = into.start[vertex]; at < into.start[vertex + 1]; at++) {
      const edge = into.weight[at];
      if (movable[edge] + pinned[edge] + lags[vertex] === lags[into.head[at]]) waitsFor[vertex]++;
    }
    if (waitsFor[vertex] === 0) ready[count++] = vertex;
  }

  const start = new Float64Array(size);
  const [latestOperand, latestLead] = [new Int32Array(size), new Int32Array(size)];
  for (let turn = 0; turn < count; turn++) {
    const vertex = ready[turn];
    if (start[vertex] + ticks[vertex] > period) {
      let first = vertex;
      for (let length = ticks[vertex]; length <= period; first = latestOperand[first])
        length += ticks[latestOperand[first]] - latestLead[first];
      report(first, vertex, lags[first] - lags[vertex]);
      // Going on as if a register were here finds the paths that the mend would bring out.
      start[vertex] = 0;
    }
    const arrival = start[vertex] + ticks[vertex];
    for (let at = outOf.start[vertex]; at < outOf.start[vertex + 1]; at++) {
      const reader = outOf.head[at];
      const edge = outOf.weight[at];
      if (movable[edge] + pinned[edge] + lags[reader] !== lags[vertex]) continue;
      if (arrival - lead[edge] > start[reader]) {
        start[reader] = arrival - lead[edge];
        latestLead[reader] = lead[edge];
        latestOperand[reader] = vertex;
      }
      if (--waitsFor[reader] === 0) ready[count++] = reader;
    }
  }
}
