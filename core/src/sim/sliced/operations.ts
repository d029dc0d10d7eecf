/**
 * Word-level arithmetic as gates, for simulation. Only the number of gates matters there, not their depth, so every
 * adder ripples and a product is a row of them for each bit. Nothing of this is shared with the adders and
 * multipliers that a pass builds, so the one can check the other.
 */
import { align, bitAt, bitsAt, type Literal, type LiteralWord, topOf, wordOf } from "../../cells/words.js";
import { isCast } from "../../ir/flatten.js";
import { initialWord, unknownWord } from "../../ir/memory.js";
import type { MemoryOperation, Operation, OperationOf } from "../../ir/model.js";
import { Exact } from "../../number/exact.js";
import { FixedType } from "../../number/fixed-type.js";
import { bitLength } from "../../number/integers.js";
import type { GateBuilder } from "./network.js";

const ZERO: LiteralWord = { low: 0, bits: [], signed: false };

function multiply(gates: GateBuilder, a: LiteralWord, b: LiteralWord, width: number): Literal[] {
  const multiplicand = bitsAt(a, a.low, a.low + width);
  const product = multiplicand.map(() => 0);
  b.bits.slice(0, width).forEach((digit, row) => {
    if (digit === 0) return;
    const partial = multiplicand.slice(0, width - row).map((bit) => gates.and(bit, digit));
    const isSign = b.signed && row === b.bits.length - 1;
    product.push(...gates[isSign ? "sub" : "add"](product.splice(row), partial));
  });
  return product;
}

/** Whether rounding adds 1 to the bits that stay. */
function roundsUp(gates: GateBuilder, { type, round }: OperationOf<"quantize">, value: LiteralWord): Literal {
  if (value.low >= -type.fraction || round === "floor") return 0;
  const low = bitsAt(value, value.low, 1 - type.fraction);
  const [half, odd] = low.splice(-2);
  const [rest, sign] = [gates.any(low), bitAt(value, Infinity)];
  switch (round) {
    case "ceil":
      return gates.or(half, rest);
    case "zero":
      return gates.and(sign, gates.or(half, rest));
    case "half-up":
      return half;
    case "half-down":
      return gates.and(half, rest);
    case "half-zero":
      return gates.and(half, gates.or(rest, sign));
    case "half-away":
      return gates.and(half, gates.or(rest, sign ^ 1));
    case "half-even":
      return gates.and(half, gates.or(rest, odd));
  }
}

/** The bits of a quantizer, at the places of its declared type. */
function quantize(gates: GateBuilder, op: OperationOf<"quantize">, value: LiteralWord): Literal[] {
  const { width, signed, fraction, integerBits } = op.type;
  // Saturation looks at the whole value, with a place for the carry of the rounding and one for a sign.
  const top = op.overflow === "wrap" ? integerBits : 2 + Math.max(integerBits, topOf(value));
  const floor = bitsAt(value, -fraction, top);
  const rounded = gates.add(floor, bitsAt(ZERO, -fraction, top), roundsUp(gates, op, value));
  if (op.overflow === "wrap") return rounded;

  const sign = rounded[rounded.length - 1];
  const excess = rounded.slice(width - Number(signed)).map((bit) => (signed ? gates.xor(bit, sign) : bit));
  const limit = Array.from({ length: width }, (_, at) => (signed && at === width - 1 ? sign : sign ^ 1));
  return gates.choose(gates.any(excess), rounded.slice(0, width), limit);
}

/** A register for each word of a memory, and the bits that are read. `probe` sees each bit that is stored. */
export function buildMemory(
  gates: GateBuilder,
  op: MemoryOperation,
  [address, write, at, data]: readonly LiteralWord[],
  probe: (value: Literal, word: number, bit: number) => Literal = (value) => value,
): Literal[] {
  const { type } = op;
  const pick = (words: readonly Literal[][]): Literal[] =>
    gates.bitwise({ kind: "mux" }, [address, ...words.map((bits) => wordOf(bits, type))], type);
  const isWriting = gates.any(write.bits);
  const words = Array.from({ length: op.words }, (_, number) => {
    const registers = bitsAt(initialWord(op, number), type).map((bit) => gates.register(bit));
    const held = registers.map((register, bit) => probe(register, number, bit));
    const place = { low: 0, bits: bitsAt(Exact.of(number), 0, bitLength(BigInt(number)) + 1), signed: false };
    const [isAt] = gates.bitwise({ kind: "eq" }, [at, place], FixedType.BIT);
    const next = gates.choose(gates.and(isWriting, isAt), held, bitsAt(data, type));
    registers.forEach((register, bit) => gates.connect(register, next[bit]));
    return { held, next };
  });
  const old = pick(words.map(({ held }) => held));
  if (op.collision === "old") return old;
  const changes = pick(words.map(({ next }) => next)).map((bit, place) => gates.xor(bit, old[place]));
  return gates.choose(gates.any(changes), old, bitsAt(unknownWord(type), type));
}

/** Builds a core operation from gates, and returns its bits at the places of `type`. */
export function buildOperation(
  gates: GateBuilder,
  op: Operation,
  operands: readonly LiteralWord[],
  type: FixedType,
): Literal[] {
  const [a, b] = operands;
  switch (op.kind) {
    case "add":
    case "sub":
    case "neg":
    case "mul": {
      // Carries from bits that are known to cancel must still be computed, so this may start below `type`.
      const low = op.kind === "mul" ? a.low + b.low : Math.min(a.low, (b ?? a).low);
      const top = Math.max(low + 1, type.integerBits);
      const [left, right] = op.kind === "neg" ? [ZERO, a] : operands;
      const bits =
        op.kind === "mul"
          ? multiply(gates, a, b, top - low)
          : gates[op.kind === "add" ? "add" : "sub"](bitsAt(left, low, top), bitsAt(right, low, top));
      return bitsAt({ low, bits, signed: type.signed }, type);
    }
    case "lt": {
      const [left, right] = align(a, b).map((bits) => [...bits, bits[bits.length - 1]]);
      return gates.sub(left, right).slice(-1);
    }
    case "table": {
      const words = op.words.map((word) => wordOf(bitsAt(word, type), type));
      return gates.bitwise({ kind: "mux" }, [a, ...words], type);
    }
    case "memory":
      return buildMemory(gates, op, operands);
    case "quantize":
      if (!isCast(op)) return bitsAt(wordOf(quantize(gates, op, a), op.type), type);
  }
  return gates.bitwise(op, operands, type);
}
