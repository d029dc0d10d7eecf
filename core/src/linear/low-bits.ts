import { linearForm, type Taps } from "../analysis/linear-form.js";
import type { Design } from "../ir/design.js";
import type { Signal } from "../ir/model.js";
import { Exact } from "../number/exact.js";

/** The operand of a state that is merely too narrow spans a few times its type. */
const LEAST_WRAPS = Exact.of(8);
/** Products spent on one operand, beyond which it gets the benefit of the doubt. */
const FORM_WORK = 1e4;

function sourcesOf(design: Design, signal: Signal): ReadonlyMap<number, Taps> {
  const stopAt = (node: number): boolean => design.nodes[node].op.kind === "quantize";
  return linearForm(design, signal, { stopAt, budget: { work: FORM_WORK } })?.sources ?? new Map();
}

/**
 * Whether a node wraps by design, to keep the low bits of its operand: another quantizer takes all the bits above
 * its own, or one last place of a source moves it by half its range.
 */
export function keepsLowBits(design: Design, id: number): boolean {
  const { nodes, readers } = design;
  const { op, operands } = nodes[id];
  if (op.kind !== "quantize" || op.overflow !== "wrap") return false;
  const [operand] = operands;
  const { min, max } = design.rangeOf(operand);
  const span = Exact.of(1, op.type.integerBits);
  if (max.sub(min).compare(span.mul(LEAST_WRAPS)) < 0) return false;

  const siblings = readers.head.subarray(readers.start[operand.node], readers.start[operand.node + 1]);
  const takesHighBits = (other: number): boolean =>
    nodes[other].op.kind === "quantize" && -design.typeOf(other).fraction === op.type.integerBits;
  if (siblings.some(takesHighBits)) return true;
  const sources = sourcesOf(design, operand);
  // A difference such as acc - y has large terms too, but they cancel.
  const cancelsOthers = (node: number): boolean => {
    if (nodes[node].op.kind !== "quantize" || !sources.get(node)?.has(0) || sources.size < 2) return false;
    const own = sourcesOf(design, nodes[node].operands[0]);
    return [...sources.keys()].every((other) => other === node || own.has(other));
  };
  const leaps = ([node, taps]: [number, Taps]): boolean =>
    [...taps.values()].some(
      (weight) =>
        weight
          .abs()
          .shift(1 - design.typeOf(node).fraction)
          .compare(span) >= 0,
    );
  return [...sources].some(leaps) && ![...sources.keys()].some(cancelsOthers);
}
