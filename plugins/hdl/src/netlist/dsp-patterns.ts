/** Finds the sums and the registers around products, which synthesis packs into DSP blocks by their wires alone. */
import { cached, type Design, type FixedType, Operation, type Signal, storedTypes } from "tapfold/plugin";

/** Where a word comes from, behind its registers and wires. */
export interface Origin {
  readonly node: number;
  /** The fewest integer bits that it has on the way, if that wraps it. */
  readonly wrapsAt: number;
  /** The low bits that it loses on the way. */
  readonly dropped: number;
  /** Whether a multiplexer on the way can put a constant in its place. */
  readonly isCleared: boolean;
  /** The reads on the way that pass registers. */
  readonly delayed: readonly Signal[];
}

/** A block takes in only a few registers, so a longer way needs no looking at. */
const LONGEST_WAY = 16;

export const isSum = (design: Design, id: number): boolean =>
  ["add", "sub"].includes(design.nodes[id].op.kind);

/** Whether a sum's wire holds its operands too, so that it is the same however far they are extended. */
function isWhole(design: Design, id: number): boolean {
  const { signed, integerBits } = storedTypes(design)[id];
  const holds = (type: FixedType): boolean =>
    (signed || !type.signed) && type.integerBits + Number(signed && !type.signed) <= integerBits;
  return (
    integerBits === design.typeOf(id).integerBits &&
    design.nodes[id].operands.every(({ node }) => holds(design.typeOf(node)))
  );
}

export function originOf(design: Design, signal: Signal): Origin {
  let [node, wrapsAt, dropped, places] = [signal.node, Infinity, 0, 0];
  let isCleared = false;
  const delayed = signal.delay > 0 ? [signal] : [];
  for (let steps = 0; steps < LONGEST_WAY; steps++) {
    const { op, operands } = design.nodes[node];
    // A choice of a constant can be the reset of a block's register.
    const varying =
      op.kind === "mux" ? operands.slice(1).filter((choice) => !design.constantOf(choice)) : operands;
    if (varying.length !== 1 || !(Operation.isWiring(op) || op.kind === "mux")) break;
    const [inner] = varying;
    const field =
      op.kind === "quantize"
        ? op.type
        : op.kind === "bits"
          ? Operation.fieldOf(op)
          : op.kind === "concat"
            ? op.fields[0]
            : undefined;
    const before = design.typeOf(inner.node);
    if (op.kind === "shift") places += op.places;
    else if (field && op.kind !== "quantize") places += field.fraction;
    if (field) {
      const { min, max } = design.rangeOf(inner);
      const isKept =
        [min, max].every((end) => field.holds(end.round(field.fraction, "floor"))) &&
        (op.kind !== "concat" || min.sign >= 0);
      if (!isKept) wrapsAt = Math.min(wrapsAt, field.integerBits + places);
      dropped += Math.max(0, before.fraction - field.fraction);
    }
    isCleared ||= op.kind === "mux";
    if (inner.delay > 0) delayed.push(inner);
    node = inner.node;
  }
  if (isSum(design, node) && !isWhole(design, node))
    wrapsAt = Math.min(wrapsAt, storedTypes(design)[node].integerBits + places);
  return { node, wrapsAt, dropped, isCleared, delayed };
}

export function isProduct(design: Design, signal: Signal): boolean {
  const { node, dropped } = originOf(design, signal);
  return design.nodes[node].op.kind === "mul" && dropped === 0;
}

/**
 * The sums that feed a product or take one. These are written as signed sums if they are, since a block extends their
 * operands itself: of an unsigned sum with zeros, whatever the wires hold.
 */
export const sumsAtProducts = cached((design: Design): ReadonlySet<number> => {
  const sums = new Set<number>();
  if (!design.nodes.some(({ op }) => op.kind === "mul")) return sums;
  design.nodes.forEach(({ op, operands }, id) => {
    if (isSum(design, id) && operands.some((operand) => isProduct(design, operand))) sums.add(id);
    for (const { node } of op.kind === "mul" ? operands.map((operand) => originOf(design, operand)) : [])
      if (isSum(design, node)) sums.add(node);
  });
  return sums;
});

/**
 * For a sum, the operand whose low bits pass it by, since the other has none there. Written so, the rest of the sum
 * lines up with a product by an even constant, and the block can take it.
 */
export function bypassing(design: Design, id: number): number | undefined {
  const { op, operands } = design.nodes[id];
  const [a, b] = operands.map(({ node }) => storedTypes(design)[node]);
  if (op.kind !== "add" || a.fraction === b.fraction) return undefined;
  const finer = a.fraction > b.fraction ? 0 : 1;
  const [fine, coarse] = finer === 0 ? [a, b] : [b, a];
  const isApart = !fine.signed && fine.integerBits <= -coarse.fraction;
  return isApart || isProduct(design, operands[1 - finer]) ? finer : undefined;
}
