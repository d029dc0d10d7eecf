/**
 * How sums next to products are written, so that Yosys packs them into DSP blocks, and packs them right.
 *
 * It finds a block's pre-adder and adder by the wires alone, and then lets them run at the block's full width. That is
 * wrong wherever the design relies on a word's wrapping, or on an operand's sign being extended by hand:
 *
 *     1235*(x + x[n-1])                  the sum must be signed, or the block extends x with zeros
 *     1235*quantize(x + z, s16)          the block would multiply the sum before it wraps
 *     quantize(a*b, s16) + c             the block would add the whole product
 *
 * The last two get a barrier before the operand, which costs no logic. So does a register that a block must not take:
 * one that starts at another value than 0, or is wider than what it holds. These faults are those of Yosys 0.23.
 */
import {
  cached,
  type Design,
  type DspBlock,
  type FixedType,
  historyAt,
  Operation,
  type Signal,
  storedTypes,
  usedInitialValues,
} from "tapfold/plugin";
import type { Interface } from "../interface.js";

/** Where a word comes from, behind its registers and wires. */
interface Origin {
  readonly node: number;
  /** The fewest integer bits that it has on the way, if that wraps it. */
  readonly wrapsAt: number;
  /** The low bits that it loses on the way. */
  readonly dropped: number;
  /** The reads on the way that pass registers. */
  readonly delayed: readonly Signal[];
}

/** A block can take the sum of the one before it whole, or less so many low bits. */
const CASCADE_SHIFTS = [0, 17];
/** A block takes in only a few registers, so a longer way needs no looking at. */
const LONGEST_WAY = 16;

/** The most registers in a row that a block has. */
const MOST_REGISTERS = 2;

const isSum = (design: Design, id: number): boolean => ["add", "sub"].includes(design.nodes[id].op.kind);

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

function originOf(design: Design, signal: Signal): Origin {
  let [node, wrapsAt, dropped, places] = [signal.node, Infinity, 0, 0];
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
    if (inner.delay > 0) delayed.push(inner);
    node = inner.node;
  }
  if (isSum(design, node) && !isWhole(design, node))
    wrapsAt = Math.min(wrapsAt, storedTypes(design)[node].integerBits + places);
  return { node, wrapsAt, dropped, delayed };
}

function isProduct(design: Design, signal: Signal): boolean {
  const { node, dropped } = originOf(design, signal);
  return design.nodes[node].op.kind === "mul" && dropped === 0;
}

/** The sums that feed a product or take one. */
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

/** Whether a block would start with the wrong word if it took the last registers before `signal`. */
function startsWrong(design: Design, { node, delay }: Signal, startsUnknown: boolean): boolean {
  const positions = Array.from({ length: Math.min(delay, MOST_REGISTERS) }, (_, back) => delay - back);
  return positions.some(
    (position) =>
      !historyAt(design.nodes[node], position).isZero ||
      (startsUnknown && usedInitialValues(design)(node, position)),
  );
}

/** Which registers of a block start unknown in this module. A reset sets those that matter. */
function unknownsOf({ target, reset }: Interface): DspBlock["startsUnknown"] {
  return (!reset && target.fabric?.dsp.startsUnknown) || "none";
}

/** Whether an operand must reach its node through a barrier. */
export function operandNeedsBarrier(ports: Interface, design: Design, id: number, at: number): boolean {
  const { op, operands } = design.nodes[id];
  if ((op.kind !== "mul" && !sumsAtProducts(design).has(id)) || design.constantOf(operands[at])) return false;
  const { node, wrapsAt, dropped, delayed } = originOf(design, operands[at]);
  const isFromBlock = design.nodes[node].op.kind === "mul" || sumsAtProducts(design).has(node);
  const isInMemory = (signal: Signal): boolean =>
    signal.delay === 1 && ["memory", "table"].includes(design.nodes[signal.node].op.kind);
  if (
    delayed.some((signal) => !isInMemory(signal) && startsWrong(design, signal, unknownsOf(ports) === "all"))
  )
    return true;
  if (wrapsAt === Infinity) return false;
  const stored = storedTypes(design);
  if (op.kind === "mul")
    return isSum(design, node) && dropped === 0 && stored[id].width > stored[operands[at].node].width;
  return isFromBlock && CASCADE_SHIFTS.includes(dropped) && stored[id].integerBits > wrapsAt;
}

/** Whether a node must reach its registers through a barrier. */
export function lineNeedsBarrier(ports: Interface, design: Design, id: number): boolean {
  if (design.depths[id] === 0) return false;
  const { node, dropped } = originOf(design, { node: id, delay: 0 });
  const isProductAlone = design.nodes[node].op.kind === "mul";
  if (dropped > 0 || !(isProductAlone || sumsAtProducts(design).has(node))) return false;
  const unknowns = unknownsOf(ports);
  const first = { node: id, delay: Math.min(design.depths[id], MOST_REGISTERS) };
  const stored = storedTypes(design);
  return (
    stored[id].width > stored[node].width ||
    startsWrong(design, first, unknowns === "all" || (unknowns === "product" && isProductAlone))
  );
}
