/** The operations that need no adder, one bit of the result at a time. This is the prover's own reading of them. */
import { fullAdder, halfAdder } from "../../cells/adders.js";
import { GATES } from "../../ir/gates.js";
import type { Operation } from "../../ir/model.js";
import type { FixedType } from "../../number/fixed-type.js";
import { need, Unproved } from "../budget.js";

/** Functions of bits as numbers, where 0 and 1 are the constants and `f ^ 1` is the complement. */
export interface Logic {
  and(a: number, b: number): number;
  xor(a: number, b: number, c?: number): number;
  majority(a: number, b: number, c: number): number;
}

/** The bit of a number in two's complement that is worth `2^place`. */
export type Bits = (place: number) => number;

export function isAdderCell(op: Operation): boolean {
  return op.kind === "composite" && (op.definition === fullAdder || op.definition === halfAdder);
}

/** The number that has these bits at the places of a type. */
export function typed({ fraction, integerBits, signed }: FixedType, bits: Bits): Bits {
  return (place) =>
    place < -fraction ? 0 : place < integerBits ? bits(place) : signed ? bits(integerBits - 1) : 0;
}

/** The bits of an operation's result. Every operand is zero below `low`, and keeps its sign from `top` up. */
export function bitsOf(
  logic: Logic,
  op: Operation,
  operands: readonly Bits[],
  low: number,
  top: number,
): Bits {
  const [a, b] = operands;
  const places = (from: number): number[] =>
    Array.from({ length: Math.max(0, top - from) + 1 }, (_, at) => from + at);
  const or = (x: number, y: number): number => logic.and(x ^ 1, y ^ 1) ^ 1;
  switch (op.kind) {
    case "constant":
      return (place) => Number(op.value.toRaw(-place) & 1n);
    case "shift":
      return (place) => a(place - op.places);
    case "quantize":
      need(op.round === "floor" && op.overflow === "wrap", "a quantizer is more than a cast");
      return typed(op.type, a);
    case "bits":
      return (place) => (place >= 0 && place <= op.high - op.low ? a(place + op.low - op.fraction) : 0);
    case "concat": {
      const all = op.fields.flatMap(({ width, integerBits }, at) =>
        Array.from({ length: width }, (_, down) => [at, integerBits - 1 - down]),
      );
      return (place) => {
        const [operand, at] = all[all.length - 1 - place] ?? [];
        return operand === undefined ? 0 : operands[operand](at);
      };
    }
    case "logic": {
      const { combine, inverts } = GATES[op.gate];
      const gate = combine === "or" ? or : (x: number, y: number): number => logic[combine](x, y);
      return typed(op.type, (place) => operands.map((bits) => bits(place)).reduce(gate) ^ Number(inverts));
    }
    case "eq":
      return (place) =>
        place === 0 ? places(low).reduce((all, at) => logic.and(all, logic.xor(a(at), b(at)) ^ 1), 1) : 0;
    case "mux": {
      const choices = operands.slice(1);
      const levels = Math.ceil(Math.log2(choices.length));
      const either = (select: number, x: number, y: number): number =>
        logic.xor(x, logic.and(select, logic.xor(x, y)));
      return (place) => {
        const last = choices[choices.length - 1](place);
        const pick = (level: number, first: number): number => {
          if (first >= choices.length) return last;
          if (level < 0) return choices[first](place);
          return either(a(level), pick(level - 1, first), pick(level - 1, first + 2 ** level));
        };
        return either(places(levels).map(a).reduce(or), pick(levels - 1, 0), last);
      };
    }
  }
  if (!isAdderCell(op)) throw new Unproved(`an operation of kind ${op.kind} is not bitwise`);
  return (place) => {
    if (place !== 0 && place !== 1) return 0;
    const [x, y, z] = operands.map((bits) => bits(0));
    if (place === 0) return z === undefined ? logic.xor(x, y) : logic.xor(x, y, z);
    return z === undefined ? logic.and(x, y) : logic.majority(x, y, z);
  };
}
