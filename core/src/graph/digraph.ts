/** A directed graph on the vertices 0 … size − 1. The edges that leave v are `start[v] … start[v + 1] − 1`. */
export interface Digraph {
  readonly size: number;
  readonly start: Int32Array;
  readonly head: Int32Array;
  readonly weight: Int32Array;
}

/** Builds a graph from a function that lists its edges. It is called twice: to count them, then to store them. */
export function digraph(
  size: number,
  listEdges: (add: (from: number, to: number, weight?: number) => void) => void,
): Digraph {
  const start = new Int32Array(size + 1);
  listEdges((from) => start[from + 1]++);
  for (let vertex = 0; vertex < size; vertex++) start[vertex + 1] += start[vertex];

  const head = new Int32Array(start[size]);
  const weight = new Int32Array(start[size]);
  const next = start.slice();
  listEdges((from, to, edgeWeight = 0) => {
    head[next[from]] = to;
    weight[next[from]++] = edgeWeight;
  });
  return { size, start, head, weight };
}
