import { z } from "zod";
import { entry } from "../support/cache.js";
import { InputError, messageOf } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import { quote } from "../support/suggest.js";
import { Exact } from "./exact.js";
import { bitLength, type Rounding } from "./integers.js";
import { includes, type Range, rangeOfValue } from "./range.js";

/** Every `Overflow`, for the schema of an option. */
export const OVERFLOWS = ["wrap", "saturate"] as const;
/** What a quantizer does with a value beyond its type. */
export type Overflow = (typeof OVERFLOWS)[number];

const interned = new Map<number, FixedType>();

/** A word of `width` bits whose last is worth `2^-fraction`. Equal types are the same object, so `===` compares them. */
export class FixedType {
  static readonly BIT = FixedType.of(false, 1);

  readonly range: Range;

  private constructor(
    readonly signed: boolean,
    readonly width: number,
    readonly fraction: number,
  ) {
    const span = 1n << BigInt(signed ? width - 1 : width);
    this.range = { min: this.fromRaw(signed ? -span : 0n), max: this.fromRaw(span - 1n), fraction };
  }

  static of(signed: boolean, width: number, fraction = 0): FixedType {
    checkLimit("width", width, "the width in bits");
    checkLimit("width", Math.abs(fraction), "the distance to the binary point");
    if (!Number.isInteger(width) || !Number.isInteger(fraction) || width < 1) {
      throw new InputError(`a type has a whole number of bits, at least 1, not ${width}`);
    }
    const key = (fraction * 2 ** 16 + width) * 2 + Number(signed);
    return entry(interned, key, () => new FixedType(signed, width, fraction + 0));
  }

  static parse(text: string): FixedType {
    const match = /^([su])(\d+)(?:\.(-?\d+))?$/i.exec(text);
    if (!match) {
      throw new InputError(
        `${quote(text)} is not a type; write s16.15 (signed, 16 bits, 15 of them fractional) or u8`,
      );
    }
    return FixedType.of(match[1].toLowerCase() === "s", Number(match[2]), Number(match[3] ?? 0));
  }

  /** The narrowest type that holds every value of `range`. */
  static holding(range: Range): FixedType {
    if (range.fraction === -Infinity) return FixedType.BIT;
    const signed = range.min.sign < 0;
    const bits = Math.max(
      bitLength(range.min.toRaw(range.fraction)),
      bitLength(range.max.toRaw(range.fraction)),
    );
    return FixedType.of(signed, Math.max(1, bits + Number(signed)), 0 + range.fraction);
  }

  /** The narrowest type that holds all of `types`. */
  static union(types: readonly FixedType[]): FixedType {
    const signed = types.some((type) => type.signed);
    const fraction = types.reduce((most, type) => Math.max(most, type.fraction), -Infinity);
    const integerBits = types.reduce(
      (most, type) => Math.max(most, type.integerBits + Number(signed && !type.signed)),
      -Infinity,
    );
    return FixedType.of(signed, integerBits + fraction, fraction);
  }

  /** The type of a value of this one times `2^places`. */
  shift(places: number): FixedType {
    return FixedType.of(this.signed, this.width, this.fraction - places);
  }

  /** The bits left of the binary point, the sign included. */
  get integerBits(): number {
    return this.width - this.fraction;
  }

  holds(value: Exact | Range): boolean {
    return includes(this.range, value instanceof Exact ? rangeOfValue(value) : value);
  }

  fromRaw(raw: bigint): Exact {
    return Exact.of(raw, -this.fraction);
  }

  /** The stored integer that has the same low bits as `raw`. */
  wrapRaw(raw: bigint): bigint {
    return this.signed ? BigInt.asIntN(this.width, raw) : BigInt.asUintN(this.width, raw);
  }

  /** Rounds first, then handles overflow. */
  quantize(value: Exact, rounding: Rounding = "floor", overflow: Overflow = "wrap"): Exact {
    const raw = value.toRaw(this.fraction, rounding);
    if (overflow === "wrap") return this.fromRaw(this.wrapRaw(raw));
    return this.fromRaw(raw).max(this.range.min).min(this.range.max);
  }

  toString(): string {
    return `${this.signed ? "s" : "u"}${this.width}${this.fraction === 0 ? "" : `.${this.fraction}`}`;
  }

  toJSON(): string {
    return this.toString();
  }
}

/** A type, or its text, such as `s16.15`. */
export type TypeLike = FixedType | string;

export function toType(type: TypeLike): FixedType {
  return typeof type === "string" ? FixedType.parse(type) : type;
}

/** The schema of an option that names a type. Give it a default with `.prefault("s16")`. */
export const typeOption = z
  .string({ error: "expected a type such as s16.15" })
  .meta({ title: "type" })
  .transform((text, context) => {
    try {
      return FixedType.parse(text);
    } catch (error) {
      context.addIssue({ code: "custom", message: messageOf(error) });
      return z.NEVER;
    }
  });
