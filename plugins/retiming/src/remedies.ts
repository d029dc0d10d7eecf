import {
  Builder,
  entry,
  Exact,
  type FixedType,
  historyAt,
  nodeCosts,
  StartUp,
  type Target,
} from "tapfold/plugin";
import type { Cell } from "./backjumping.js";
import { type Circuit, isTimeless, type Tap, withTaps } from "./circuit.js";
import type { RetimingGraph } from "./graph.js";

type Place = Pick<Cell, "element" | "back">;

/** The delay of a guard that shows `count` different values on a signal of this type. */
export type GuardTicks = (type: FixedType, count: number) => number;

export function guardTicks(type: FixedType, count: number, target: Target): number {
  const build = new Builder("guard");
  const values = Array.from({ length: count }, (_, at) => type.quantize(Exact.of(at + 1, -type.fraction)));
  build.output("y", new StartUp(build, count).guard(build.input("x", type), type, values));
  return nodeCosts(build.finish(), target).ticks.reduce((sum, ticks) => sum + ticks, 0);
}

/** The operands for which a cell reads the initial value of a register that has other readers too. */
export function sharedRegisters(
  circuit: Circuit,
  { outOf }: RetimingGraph,
  lags: Int32Array,
  { element, back }: Place,
): number[] {
  return circuit.elements[element].operands
    .filter((read) => !isTimeless(circuit, read) && back + read.delay > lags[read.node])
    .map(({ node }) => node)
    .filter(
      (node) =>
        outOf.start[node + 1] - outOf.start[node] > 1 &&
        circuit.elements[node].role !== "branch" &&
        !circuit.elements[node].keepsRegister,
    );
}

/** Gives the cells registers of their own, which may start at other values than their neighbours'. */
export function withBranches(
  circuit: Circuit,
  graph: RetimingGraph,
  lags: Int32Array,
  cells: readonly Place[],
): Circuit {
  const taps = new Map<string, Tap>();
  for (const cell of cells) {
    for (const source of sharedRegisters(circuit, graph, lags, cell)) {
      const takes = (reader: number): boolean => reader === cell.element;
      taps.set(`${source} ${cell.element}`, { source, role: "branch", ticks: 0, takes });
    }
  }
  return withTaps(circuit, [...taps.values()]);
}

/** Forbids the moves that make these cells computed values. */
export function withLagLimits(circuit: Circuit, cells: readonly Place[]): Circuit {
  const elements = [...circuit.elements];
  for (const { element, back } of cells)
    elements[element] = {
      ...elements[element],
      mostLag: Math.min(back - 1, elements[element].mostLag ?? back),
    };
  return { ...circuit, elements };
}

/**
 * Puts a guard between each of these elements and its registers. With `sparesLoops`, one on a loop first gets guards
 * on what feeds the loop, which can steer it to its initial state without lengthening it.
 */
export function withGuards(
  circuit: Circuit,
  cells: readonly Place[],
  ticksOf: GuardTicks,
  sparesLoops: boolean,
): Circuit {
  const { design, elements, depths } = circuit;
  const { component, cyclic } = design.components;
  const known = new Map<string, number>();
  const guard = (source: number, values: number, takes: Tap["takes"]): Tap => {
    const type = design.typeOf(elements[source].origin);
    const ticks = entry(known, `${type} ${values}`, () => ticksOf(type, values));
    return { source, role: "guard", ticks, takes };
  };
  const loopOf = (id: number): number =>
    id < elements.length && cyclic[elements[id].origin] ? component[elements[id].origin] : -1;

  const failed = new Set(cells.map(({ element }) => element));
  const feeds = new Map([...failed].map((id) => [loopOf(id), new Set<number>()]));
  feeds.delete(-1);
  elements.forEach(({ operands }, id) => {
    for (const { node } of sparesLoops ? operands : []) {
      const { isLiteral, role, keepsRegister } = elements[node];
      if (loopOf(node) !== loopOf(id) && !isLiteral && role !== "guard" && !keepsRegister)
        feeds.get(loopOf(id))?.add(node);
    }
  });

  const taps = [...feeds].flatMap(([loop, sources]) =>
    [...sources].map((source) => guard(source, 1, (reader) => loopOf(reader) === loop)),
  );
  const changed = [...elements];
  for (const id of failed) {
    if (feeds.get(loopOf(id))?.size) continue;
    if (elements[id].keepsRegister) {
      changed[id] = { ...elements[id], isShown: true };
      continue;
    }
    const { history } = elements[id];
    const shown = Array.from({ length: Math.min(depths[id], history.length + 1) }, (_, at) =>
      historyAt({ history }, at + 1),
    );
    taps.push(guard(id, new Set(shown.map(String)).size, (_, { delay }) => delay > 0));
  }
  return withTaps({ ...circuit, elements: changed }, taps);
}
