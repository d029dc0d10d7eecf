/**
 * Where Yosys 0.23 would pack a design into DSP blocks wrongly. A fence there keeps the two sides apart. It costs no
 * logic, and other tools see only a wire.
 *
 *     1235*quantize(x + z, s16)     The block would multiply the sum before it wraps,
 *     quantize(a*b, s16) + c        or add the whole product.
 *     1235*quantize(x, u40)         It would drop the copies of the sign, though the word is unsigned.
 *     a*b + c, with 25 × 24 bits    It would chain the sum to one of the product's several blocks.
 *     a sum of 33 bits              On the iCE40 it would lose the top bit, or abort.
 *     (a*b)[n-2]                    On the iCE40 it would crash, or lose the product.
 *     (a*b)[n-1] + c*d              There two blocks would take the one register, and the first product would be lost.
 *     a register                    It would lose an initial value, the reset behind a pre-adder, or the sign of a
 *                                   word that is narrower than the register.
 */
import { type Design, historyAt, type Signal, storedTypes, usedInitialValues } from "tapfold/plugin";
import type { Interface } from "../interface.js";
import { isProduct, isSum, originOf, sumsAtProducts } from "./dsp-patterns.js";

/** A block can take the sum of the one before it whole, or less so many low bits. */
const CASCADE_SHIFTS = [0, 17];
/** The most registers in a row that a block has. */
const MOST_REGISTERS = 2;
const FAULTY_WIDTH = 33;
/** The operands of one DSP48, with their signs. */
const WIDEST_FACTORS = [25, 18];

function isInBlock(design: Design, id: number): boolean {
  return design.nodes[id].op.kind === "mul" || sumsAtProducts(design).has(id);
}

function isInMemory({ nodes }: Design, { node, delay }: Signal): boolean {
  return delay === 1 && ["memory", "table"].includes(nodes[node].op.kind);
}

function countRegisters(reads: readonly Signal[]): number {
  return reads.reduce((sum, { delay }) => sum + delay, 0);
}

export class Fences {
  constructor(
    private readonly ports: Interface,
    private readonly design: Design,
  ) {}

  /** Whether an operand must reach its node through a fence. */
  beforeOperand(id: number, at: number): boolean {
    const { design } = this;
    const { op, operands } = design.nodes[id];
    const operand = operands[at];
    if (!isInBlock(design, id) || design.constantOf(operand)) return false;
    const stored = storedTypes(design);
    const { node, wrapsAt, dropped, isCleared, delayed } = originOf(design, operand);
    const isFromBlock = isInBlock(design, node);
    const isBlocksSum = op.kind !== "mul" && isFromBlock;
    if (delayed.some((signal) => !isInMemory(design, signal) && this.startsWrong(signal, isBlocksSum)))
      return true;
    // A sum joins the block of one product, and is fenced from the other operand.
    const host = op.kind === "mul" ? undefined : operands.findLastIndex((each) => isProduct(design, each));
    if (host !== at && host !== -1 && this.isContested(id, operand)) return true;

    if (op.kind !== "mul") {
      if (isProduct(design, operand) && this.takesSeveralBlocks(node)) return true;
      const widths = [stored[id].width, stored[id].integerBits + stored[operand.node].fraction];
      if (
        isProduct(design, operand) &&
        widths.includes(FAULTY_WIDTH) &&
        (this.ports.target.fabric?.dsp.sum ?? FAULTY_WIDTH - 1) === FAULTY_WIDTH - 1
      )
        return true;
      return isFromBlock && CASCADE_SHIFTS.includes(dropped) && stored[id].integerBits > wrapsAt;
    }
    const { signed, width, integerBits } = stored[operand.node];
    if (!signed && design.typeOf(node).signed && wrapsAt === integerBits && width > 1) return true;
    if (!isSum(design, node) || dropped > 0) return false;
    return (
      (wrapsAt < Infinity && stored[id].width > width) ||
      (delayed.length > 0 && (isCleared || delayed.some((signal) => this.isReset(signal))))
    );
  }

  /** Whether a node must reach its registers through a fence. */
  beforeLine(id: number): boolean {
    const { design } = this;
    if (design.depths[id] === 0) return false;
    const { node, dropped, delayed } = originOf(design, { node: id, delay: 0 });
    const isProductAlone = design.nodes[node].op.kind === "mul";
    if (dropped > 0 || !isInBlock(design, node)) return false;
    const stored = storedTypes(design);
    const before = countRegisters(delayed);
    const isSecond = before < MOST_REGISTERS && before + design.depths[id] >= MOST_REGISTERS;
    return (
      (isProductAlone && isSecond && !this.ports.enable && this.isPlain({ node: id, delay: 1 })) ||
      stored[id].width > stored[node].width ||
      this.startsWrong({ node: id, delay: Math.min(design.depths[id], MOST_REGISTERS) }, !isProductAlone)
    );
  }

  /** Whether the design may go to an iCE40, whose blocks could then take in this register. */
  private isPlain(register: Signal): boolean {
    return (this.ports.target.fabric?.dsp.registers ?? "plain") === "plain" && !this.isReset(register);
  }

  /** Whether `signal` is the one register between another block and that of node `id`, so that both would take it in. */
  private isContested(id: number, signal: Signal): boolean {
    const { design } = this;
    const { node, delayed } = originOf(design, signal);
    return (
      isInBlock(design, node) && node !== id && countRegisters(delayed) === 1 && this.isPlain(delayed[0])
    );
  }

  private takesSeveralBlocks(product: number): boolean {
    const types = this.design.nodes[product].operands.map(({ node }) => storedTypes(this.design)[node]);
    const widths = types.map(({ width, signed }) => width + Number(!signed)).sort((a, b) => b - a);
    return widths.some((width, at) => width > WIDEST_FACTORS[at]);
  }

  private isReset({ node, delay }: Signal): boolean {
    const { reset, target } = this.ports;
    return (
      !!reset &&
      (!target.fabric || !!this.design.nodes[node].keep || usedInitialValues(this.design)(node, delay))
    );
  }

  /** Whether a block would start with the wrong word if it took the last registers before `signal`. */
  private startsWrong({ node, delay }: Signal, isBlocksSum: boolean): boolean {
    const { design, ports } = this;
    const unknown = (!ports.reset && ports.target.fabric?.dsp.startsUnknown) || "none";
    const startsUnknown = unknown === "all" || (unknown !== "none" && !isBlocksSum);
    const positions = Array.from({ length: Math.min(delay, MOST_REGISTERS) }, (_, back) => delay - back);
    return positions.some(
      (position) =>
        !historyAt(design.nodes[node], position).isZero ||
        (startsUnknown && usedInitialValues(design)(node, position)),
    );
  }
}
