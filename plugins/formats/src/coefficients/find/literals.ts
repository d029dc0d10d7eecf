/** The numbers in code, as its language would hold them. */
import { checkLimit, InputError, Rational, type Rounding } from "tapfold/plugin";
import { type Cell, coefficientOf, type Numeral, wordOf } from "../../text/numbers.js";

/** An integer type of C, NumPy or MATLAB. */
export interface IntegerType {
  readonly bits: number;
  readonly isSigned: boolean;
}

const NAMED_SIZES: Readonly<Record<string, number>> = { char: 8, short: 16, int: 32, long: 64 };

/** The last integer type that some code names, unless it names a real type too. */
export function integerTypeIn(code: string): IntegerType | undefined {
  if (/float|double|real/i.test(code)) return undefined;
  const [, sized, q, template] =
    /\bu?int(8|16|32|64)(?:_t)?\b|\bq(7|15|31)_t\b|_u?int<(\d{1,3})>/i.exec(code) ?? [];
  const named = /\b(char|short|long)\b/i.exec(code)?.[1] ?? /\bint\b/i.exec(code)?.[0];
  const bits = q ? Number(q) + 1 : Number(sized ?? template ?? NAMED_SIZES[named?.toLowerCase() ?? ""]);
  return bits > 0 ? { bits, isSigned: !/\bunsigned\b|uint/i.test(code) } : undefined;
}

export function literalOf(cell: Cell): Numeral {
  const { text, location } = cell;
  if (/^[-+]?0+[1-9]\d+$/.test(text))
    throw new InputError(`${text} is octal in C and decimal elsewhere; drop the leading zero`, location);
  const [, sign, base, whole, fraction = "", exponent = "0"] =
    /^([-+]?)0([xb])([\da-f]+)(?:(?:\.([\da-f]*))?p([-+]?\d+)f?)?[ul]{0,3}$/i.exec(text) ?? [];
  if (!base) return coefficientOf({ text: text.replace(/"/g, "").trim(), location });
  const { word } = wordOf({ text: whole + fraction, location }, /x/i.test(base) ? 16 : 2);
  const places = Number(exponent) - 4 * fraction.length;
  checkLimit("literal", Math.abs(places), "the exponent of this number");
  const value = Rational.of(word << BigInt(Math.max(0, places)), 1n << BigInt(Math.max(0, -places)));
  return { value: sign === "-" ? value.neg() : value, location };
}

/** What a signed type makes of a word with its top bit set. */
export function wrapped(numeral: Numeral, type: IntegerType | undefined): Numeral {
  const { numerator, denominator } = numeral.value;
  if (!type?.isSigned || denominator !== 1n || numerator >> BigInt(type.bits - 1) !== 1n) return numeral;
  return { ...numeral, value: Rational.of(BigInt.asIntN(type.bits, numerator)) };
}

export function converted(numeral: Numeral, rounding: Rounding): Numeral {
  return numeral.value.denominator === 1n
    ? numeral
    : { ...numeral, value: Rational.fromExact(numeral.value.round(0, rounding)) };
}
