/**
 * A design is at rest when zeros on its inputs would leave every register as it is. That state can have lasted for
 * ever, so a register may be added or moved anywhere: it starts at the resting value of the node that feeds it.
 *
 *     a = x + 1; y = a[n-1]      with a's history [1]: at rest      with the default [0]: not, since a idles at 1
 */
import { Builder, type Design, DesignCopy } from "../ir/design.js";
import { evaluate } from "../ir/evaluate.js";
import type { Signal } from "../ir/model.js";
import { Exact } from "../number/exact.js";

/** How long loops get to come to rest: as many cycles as these node visits allow, within limits. A bound on compile time. */
const SETTLING = { visits: 2_000_000, leastCycles: 4, mostCycles: 1000 };

/** For each node, its history: latest first, and zero beyond the end. */
type State = readonly (readonly Exact[])[];

/** The values of a cycle with zeros on the inputs. Without a state, a design without loops has idled for ever. */
function idleCycle(design: Design, state?: State): Exact[] {
  const values = new Array<Exact>(design.nodes.length);
  const read = ({ node, delay }: Signal): Exact =>
    state && delay > 0 ? (state[node][delay - 1] ?? Exact.ZERO) : values[node];
  for (const id of state ? design.nodes.keys() : design.components.order) {
    const { op, operands } = design.nodes[id];
    values[id] = op.kind === "input" ? Exact.ZERO : evaluate(op, operands.map(read));
  }
  return values;
}

function isSteady({ depths }: Design, state: State, values: readonly Exact[]): boolean {
  return state.every(
    (line, id) =>
      line.every((value) => value.equals(values[id])) && (line.length === depths[id] || values[id].isZero),
  );
}

const initialState = ({ nodes }: Design): State => nodes.map(({ history }) => history);

/**
 * Each node's value while the inputs are zero, if the design starts at rest. A register that a pass adds or moves can
 * then start at its node's value. Otherwise the result is undefined, and such a pass may need `StartUp`.
 */
export function restingValues(design: Design): Exact[] | undefined {
  if (design.nodes.some(({ op }) => op.kind === "memory")) return undefined;
  const state = initialState(design);
  const values = idleCycle(design, state);
  return isSteady(design, state, values) ? values : undefined;
}

/** The values on which a design settles with zeros on its inputs, if it soon does. */
function settledValues(design: Design): Exact[] | undefined {
  if (!design.hasLoop) return idleCycle(design);
  const { nodes, depths } = design;
  const state = nodes.map(({ history }) => [...history]);
  const affordable = SETTLING.visits / depths.reduce((sum, depth) => sum + depth, nodes.length);
  const cycles = Math.min(SETTLING.mostCycles, Math.max(SETTLING.leastCycles, affordable));
  for (let cycle = 0; cycle < cycles; cycle++) {
    const values = idleCycle(design, state);
    if (isSteady(design, state, values)) return values;
    state.forEach((line, id) => line.unshift(values[id]) > depths[id] && line.pop());
  }
  return undefined;
}

/**
 * Makes `design`, which must equal `source` cycle for cycle, easy to retime. Where a redundant form such as carry-save
 * can hold one state in many ways, registers move freely only from the way that idling leads to. If idling leaves
 * `source` as it is, that way is as good a start as any, and the result has it. Otherwise the result is `design`.
 */
export function startAtRest(design: Design, source: Design): Design {
  if (
    design.timing.cyclesPerSample > 1 ||
    !design.depths.some((depth) => depth > 0) ||
    !restingValues(source)
  )
    return design;
  const values = settledValues(design);
  if (!values || isSteady(design, initialState(design), values)) return design;
  const historyOf = (id: number): Exact[] => new Array<Exact>(design.depths[id]).fill(values[id]);
  return new DesignCopy(design, Builder.from(design), historyOf).fill().finish();
}
