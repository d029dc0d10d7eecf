import type { Exact } from "../number/exact.js";
import { FixedType, type Overflow } from "../number/fixed-type.js";
import type { Rounding } from "../number/integers.js";
import type { CompositeOperation } from "./composite.js";

/** Each gate as a bitwise function folded over its operands, and whether it inverts the result. */
export const GATES = {
  and: { combine: "and", inverts: false },
  or: { combine: "or", inverts: false },
  xor: { combine: "xor", inverts: false },
  nand: { combine: "and", inverts: true },
  nor: { combine: "or", inverts: true },
  xnor: { combine: "xor", inverts: true },
  buf: { combine: "or", inverts: false },
  not: { combine: "or", inverts: true },
} as const;
export type Gate = keyof typeof GATES;

/**
 * What a node computes from the values of its operands. No meaning depends on an inferred width:
 * an operation that looks at bits says itself how they are laid out.
 */
export type Operation =
  | { readonly kind: "input"; readonly type: FixedType }
  | { readonly kind: "constant"; readonly value: Exact }
  | { readonly kind: "add" }
  | { readonly kind: "sub" }
  | { readonly kind: "neg" }
  | { readonly kind: "mul" }
  /** Scales by `2^places`. With 0 places it is a wire, which gives a signal a history of its own. */
  | { readonly kind: "shift"; readonly places: number }
  | {
      readonly kind: "quantize";
      readonly type: FixedType;
      readonly round: Rounding;
      readonly overflow: Overflow;
    }
  /** Operand 0 numbers the choice among the others. A number past the end picks the last. */
  | { readonly kind: "mux" }
  | { readonly kind: "eq" }
  | { readonly kind: "lt" }
  /** Bitwise, on the bits that each operand has at the places of `type`. With `u1` it is a gate. */
  | { readonly kind: "logic"; readonly gate: Gate; readonly type: FixedType }
  /** Bits `high` to `low` of the operand, stored with `fraction` fractional bits, as an unsigned integer. */
  | { readonly kind: "bits"; readonly high: number; readonly low: number; readonly fraction: number }
  /** The bits of each operand at the places of its field, highest first, as an unsigned integer. */
  | { readonly kind: "concat"; readonly fields: readonly FixedType[] }
  | CompositeOperation;

export type OperationOf<Kind extends Operation["kind"]> = Extract<Operation, { kind: Kind }>;

export const WIRE: Operation = { kind: "shift", places: 0 };

export function isWire(op: Operation): boolean {
  return op.kind === "shift" && op.places === 0;
}

/** The type of a result that is bounded whatever the operands are. */
export function declaredType(op: Operation): FixedType | undefined {
  switch (op.kind) {
    case "input":
    case "quantize":
    case "logic":
      return op.type;
    case "eq":
    case "lt":
      return FixedType.BIT;
    case "bits":
      return FixedType.of(false, op.high - op.low + 1);
    case "concat":
      return FixedType.of(
        false,
        op.fields.reduce((sum, field) => sum + field.width, 0),
      );
    default:
      return undefined;
  }
}

/** The places of its operand that a `bits` operation reads. */
export function fieldOf(op: OperationOf<"bits">): FixedType {
  return FixedType.of(false, op.high - op.low + 1, op.fraction - op.low);
}

/** The least and the most operands. */
export function arityOf(op: Operation): readonly [number, number] {
  switch (op.kind) {
    case "input":
    case "constant":
      return [0, 0];
    case "neg":
    case "shift":
    case "quantize":
    case "bits":
      return [1, 1];
    case "mux":
      return [2, Infinity];
    case "logic":
      return op.gate === "not" || op.gate === "buf" ? [1, 1] : [2, Infinity];
    case "concat":
      return [Math.max(1, op.fields.length), op.fields.length];
    case "composite":
      return [op.arity, op.arity];
    default:
      return [2, 2];
  }
}

/** Equal for operations that compute the same function. */
export function operationKey(op: Operation): string {
  switch (op.kind) {
    case "input":
      return `input ${op.type}`;
    case "constant":
      return `constant ${op.value.mantissa} ${op.value.exponent}`;
    case "shift":
      return `shift ${op.places}`;
    case "quantize":
      return `quantize ${op.type} ${op.round} ${op.overflow}`;
    case "logic":
      return `logic ${op.gate} ${op.type}`;
    case "bits":
      return `bits ${fieldOf(op)}`;
    case "concat":
      return `concat ${op.fields.join(" ")}`;
    case "composite":
      return `${op.definition.name}${JSON.stringify(op.written)}`;
    default:
      return op.kind;
  }
}

export function isCommutative(op: Operation): boolean {
  return op.kind === "add" || op.kind === "mul" || op.kind === "eq" || op.kind === "logic";
}
