import { type Digraph, digraph, type Signal, storedTypes, strongComponents } from "tapfold/plugin";
import { type Circuit, type Element, isTimeless } from "./circuit.js";

/**
 * The graph of Leiserson and Saxe. A vertex with lag r computes in cycle t what it computed in cycle t − r,
 * so an edge u → v gains lag(v) − lag(u) registers.
 */
export interface RetimingGraph {
  readonly size: number;
  readonly ticks: Int32Array;
  /** The bits in a register after each vertex. */
  readonly width: Int32Array;
  /** The edges that enter and that leave each vertex. Their `weight` is the edge's number. */
  readonly into: Digraph;
  readonly outOf: Digraph;
  /** By edge: the registers that may move away, and those that must stay. */
  readonly movable: Int32Array;
  readonly pinned: Int32Array;
  /** By edge: the ticks that a path saves by entering a cell through a fast pin. */
  readonly lead: Int32Array;
  /** By edge: 1 if its registers are not shared with the other readers of its source. */
  readonly isPrivate: Uint8Array;
  /** The vertices, with each strong component after those that feed it. A component ends before each of `ends`. */
  readonly order: Int32Array;
  readonly ends: Int32Array;
  /** The place of each vertex in `order`. */
  readonly position: Int32Array;
  readonly slowest: number;
  /** A lag for logic that no input feeds, so low that it holds nothing back. */
  readonly lowestLag: number;
}

/** Limits on the lags. */
export interface Bounds {
  readonly floor: Int32Array;
  readonly ceiling: Int32Array;
}

export const UNBOUNDED = 2 ** 29;

/** Copies must not come to share a register, so each gets its own where one is added after a common source. */
export function needsOwnRegisters(source: Element, reader: Element | undefined): boolean {
  return reader?.keep === true && !source.keep;
}

/** A vertex for each element, and a last one for all the output ports. The registers of copies and of memories are pinned. */
export function graphOf(circuit: Circuit): RetimingGraph {
  const { design, elements, outputs } = circuit;
  const size = elements.length + 1;
  const most = elements.reduce((sum, { operands }) => sum + operands.length, outputs.length);
  const [tail, head, movable, pinned, lead] = Array.from({ length: 5 }, () => new Int32Array(most));
  const isPrivate = new Uint8Array(most);
  const [ticks, width] = [new Int32Array(size), new Int32Array(size)];
  const types = storedTypes(design);
  let [edges, registers, slowest] = [0, 0, 0];
  const connect = (reader: number, reads: readonly Signal[], leads?: readonly number[]): void => {
    for (let pin = 0; pin < reads.length; pin++) {
      const signal = reads[pin];
      if (isTimeless(circuit, signal)) continue;
      const source = elements[signal.node];
      tail[edges] = signal.node;
      head[edges] = reader;
      lead[edges] = leads?.[pin] ?? 0;
      registers += signal.delay;
      pinned[edges] = source.keep ? signal.delay : Number(source.keepsRegister);
      movable[edges] = signal.delay - pinned[edges];
      isPrivate[edges++] = Number(signal.delay === 0 && needsOwnRegisters(source, elements.at(reader)));
    }
  };
  elements.forEach((element, id) => {
    ticks[id] = element.ticks;
    if (ticks[id] > ticks[slowest]) slowest = id;
    width[id] = types[element.origin].width;
    connect(id, element.operands, element.leads);
  });
  connect(size - 1, outputs);

  const adjacency = (from: Int32Array, to: Int32Array): Digraph =>
    digraph(size, (add) => {
      for (let edge = 0; edge < edges; edge++) add(from[edge], to[edge], edge);
    });
  const [into, outOf] = [adjacency(head, tail), adjacency(tail, head)];
  const lowestLag = -Math.min(UNBOUNDED / 2, size + registers);
  return {
    size,
    ticks,
    width,
    lead,
    into,
    outOf,
    movable,
    pinned,
    isPrivate,
    slowest,
    lowestLag,
    ...componentOrder(into),
  };
}

/** Within a component the vertices keep their order, in which a sweep crosses a whole path without registers. */
function componentOrder(into: Digraph): Pick<RetimingGraph, "order" | "ends" | "position"> {
  const { component, order } = strongComponents(into);
  const ends = new Int32Array(component[order[into.size - 1]] + 1);
  for (let at = into.size - 1; at >= 0; at--) ends[component[order[at]]] = at;
  const position = new Int32Array(into.size);
  for (let vertex = 0; vertex < into.size; vertex++)
    order[(position[vertex] = ends[component[vertex]]++)] = vertex;
  return { order, ends, position };
}

/** The graph with time running backwards. Its lags are those of `graph`, negated. */
export function reversed(graph: RetimingGraph): RetimingGraph {
  const { size, into, outOf, order, ends, position } = graph;
  return {
    ...graph,
    into: outOf,
    outOf: into,
    order: order.toReversed(),
    position: position.map((at) => size - 1 - at),
    ends: ends.map((_, at) => size - (ends[ends.length - 2 - at] ?? 0)),
  };
}

/** Inputs keep their timing, and outputs come `latency` cycles later; without it, as late as they must. */
export function portBounds({ elements }: Circuit, { size, outOf }: RetimingGraph, latency?: number): Bounds {
  const [floor, ceiling] = [new Int32Array(size).fill(-UNBOUNDED), new Int32Array(size).fill(UNBOUNDED)];
  elements.forEach(({ op, mostLag }, id) => {
    if (mostLag !== undefined) ceiling[id] = mostLag;
    // An early memory would have to start with words that the source has yet to write.
    if (op.kind === "memory") floor[id] = 0;
    if (op.kind === "input" || outOf.start[id] === outOf.start[id + 1]) floor[id] = ceiling[id] = 0;
  });
  floor[size - 1] = latency ?? 0;
  ceiling[size - 1] = latency ?? UNBOUNDED;
  return { floor, ceiling };
}
