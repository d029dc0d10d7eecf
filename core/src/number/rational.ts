import { checkLimit } from "../support/limits.js";
import { Exact } from "./exact.js";
import { abs, bitLength, divideRounded, gcd, type Rounding } from "./integers.js";

const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/i;

/** A fraction in lowest terms. It holds what a file says, such as 0.1, until someone chooses how to round it. */
export class Rational {
  static readonly ZERO = new Rational(0n, 1n);
  static readonly ONE = new Rational(1n, 1n);

  private constructor(
    readonly numerator: bigint,
    readonly denominator: bigint,
  ) {}

  static of(numerator: bigint | number, denominator: bigint | number = 1n): Rational {
    const [top, bottom] = [BigInt(numerator), BigInt(denominator)];
    if (bottom === 0n) throw new RangeError("division by zero");
    const divisor = bottom < 0n ? -gcd(top, bottom) : gcd(top, bottom);
    return new Rational(top / divisor, bottom / divisor);
  }

  static fromExact({ mantissa, exponent }: Exact): Rational {
    return new Rational(mantissa << BigInt(Math.max(0, exponent)), 1n << BigInt(Math.max(0, -exponent)));
  }

  /** Reads a decimal such as `-1.25e-3`; undefined if the text is none. */
  static parse(text: string): Rational | undefined {
    checkLimit("literal", text.length, "the length of this number");
    const match = DECIMAL.exec(text);
    if (!match) return undefined;
    const [, sign, whole, decimals = "", power = "0"] = match;
    checkLimit("literal", Math.abs(Number(power)), "the exponent of this number");
    const digits = BigInt(sign + (whole + decimals));
    const exponent = Number(power) - decimals.length;
    const scale = 10n ** BigInt(Math.abs(exponent));
    return exponent < 0 ? Rational.of(digits, scale) : new Rational(digits * scale, 1n);
  }

  get sign(): -1 | 0 | 1 {
    return this.numerator < 0n ? -1 : this.numerator > 0n ? 1 : 0;
  }

  get isZero(): boolean {
    return this.numerator === 0n;
  }

  add(other: Rational): Rational {
    const numerator = this.numerator * other.denominator + other.numerator * this.denominator;
    return Rational.of(numerator, this.denominator * other.denominator);
  }

  sub(other: Rational): Rational {
    return this.add(other.neg());
  }

  mul(other: Rational): Rational {
    return Rational.of(this.numerator * other.numerator, this.denominator * other.denominator);
  }

  div(other: Rational): Rational {
    return Rational.of(this.numerator * other.denominator, this.denominator * other.numerator);
  }

  neg(): Rational {
    return new Rational(-this.numerator, this.denominator);
  }

  abs(): Rational {
    return this.numerator < 0n ? this.neg() : this;
  }

  compare(other: Rational): -1 | 0 | 1 {
    const difference = this.numerator * other.denominator - other.numerator * this.denominator;
    return difference < 0n ? -1 : difference > 0n ? 1 : 0;
  }

  equals(other: Rational): boolean {
    return this.numerator === other.numerator && this.denominator === other.denominator;
  }

  /** The same value, if it is a binary fraction. */
  toExact(): Exact | undefined {
    const isPowerOfTwo = (this.denominator & (this.denominator - 1n)) === 0n;
    return isPowerOfTwo ? Exact.of(this.numerator, 1 - bitLength(this.denominator)) : undefined;
  }

  round(fraction: number, rounding: Rounding): Exact {
    const dividend = this.numerator << BigInt(Math.max(0, fraction));
    const divisor = this.denominator << BigInt(Math.max(0, -fraction));
    return Exact.of(divideRounded(dividend, divisor, rounding), -fraction);
  }

  /** An approximation, for estimates and reports. */
  toNumber(): number {
    return this.round(64 + bitLength(this.denominator) - bitLength(abs(this.numerator)), "zero").toNumber();
  }

  toString(): string {
    return this.denominator === 1n ? `${this.numerator}` : `${this.numerator}/${this.denominator}`;
  }

  toJSON(): string {
    return this.toString();
  }
}
