import { checkLimit, Exact, InputError, located, type Location, quote, Rational, z } from "tapfold/plugin";

export const decimalMark = z.enum(["point", "comma"]);
export type DecimalMark = z.output<typeof decimalMark>;

/** How the words of a memory are written. The patterns of floating-point numbers are in hexadecimal. */
export const notation = z.enum(["hex", "binary", "float32", "float64"]);
export type Notation = z.output<typeof notation>;
export const FLOAT_BITS = { float32: 32, float64: 64 } as const;

/** A piece of a file, and where it stands. */
export interface Cell {
  readonly text: string;
  readonly location: Location;
}

export interface Numeral {
  readonly value: Rational;
  /** Absent where it is zero. */
  readonly imaginary?: Rational;
  readonly location: Location;
}

/** The runs of text between the spaces of a cell or a line. */
export function splitAtSpaces({ text, location }: Cell): Cell[] {
  const { file, line, column = 1 } = location;
  return Array.from(text.matchAll(/\S+/g), (found) => ({
    text: found[0],
    location: { file, line, column: column + found.index },
  }));
}

/** Digits in groups of three, such as 1,250.5 or 1.250,5. */
const GROUPED = {
  point: /^[-+]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?$/,
  comma: /^[-+]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?$/,
};

/** A decimal as C, Python, Fortran or a spreadsheet writes it, or a fraction such as 3/8. */
export function parseNumber(written: string, mark: DecimalMark = "point"): Rational | undefined {
  let text = GROUPED[mark].test(written)
    ? written.replace(mark === "point" ? /[,' ]/g : /[.' ]/g, "")
    : written;
  if (mark === "comma") {
    if (text.includes(".")) return undefined;
    text = text.replace(",", ".");
  }
  const decimal = (part: string): Rational | undefined =>
    Rational.parse(part) ??
    Rational.parse(part.replace(/(?<=[\d.])(f|l|ll|u|ul)$/i, "").replace(/(?<=[\d.])d(?=[-+]\d)/i, "e"));
  if (!text.includes("/")) return decimal(text);
  const [top, bottom] = (/^([^/]*)\/([^/]*)$/.exec(text) ?? []).slice(1).map(decimal);
  return top && bottom?.sign === 1 ? top.div(bottom) : undefined;
}

/** Advice for the usual things that stand where a number should. */
function adviceFor(text: string): string {
  if (/^[-+]?(nan|inf(inity)?)$/i.test(text)) return "; only finite values can be used";
  if (/\d[ij]\)?$/i.test(text)) return "; give the real and the imaginary parts as separate columns";
  if (/^\.\.\.$/.test(text)) return "; the printout left values out, so save the array with numpy.savetxt";
  if (text === "*") return "; MATLAB's display drops digits, so save the array with writematrix";
  if (/^(0x)?[\da-f_]+$/i.test(text)) return "; for two's complement in hexadecimal, use --words hex";
  if (/^\([\d.,]+\)$|\d-$/.test(text)) return "; write a negative number with a minus in front";
  return /^[-+]?\d[\d.,]+$/.test(text) ? "; --decimal point|comma says which mark the file uses" : "";
}

export function numeralOf({ text, location }: Cell, mark?: DecimalMark): Numeral {
  const value = located(location, () => parseNumber(text, mark));
  if (!value)
    throw new InputError(
      text === "" ? "a value is missing here" : `${quote(text)} is not a number${adviceFor(text)}`,
      location,
    );
  return { value, location };
}

export function complexOf(
  { value, location }: Numeral,
  { value: imaginary }: Pick<Numeral, "value">,
): Numeral {
  return imaginary.isZero ? { value, location } : { value, imaginary, location };
}

/** A real number, or a complex one as Python, MATLAB or C writes it without spaces: 1-2j, (1-2j), 1+-2j, 2i, 1-2*I. */
export function coefficientOf(cell: Cell, mark?: DecimalMark): Numeral {
  const body = /^\(?(.*[\d.]f?)\*?[ij]\)?$/i.exec(cell.text)?.[1].replace("+-", "-");
  if (body === undefined) return numeralOf(cell, mark);
  const sign = body.search(/(?<=[\d.f])[-+]/i);
  const [re, im] = (sign < 0 ? ["0", body] : [body.slice(0, sign), body.slice(sign)]).map((text) =>
    numeralOf({ ...cell, text }, mark),
  );
  return complexOf(re, im);
}

const UNSIGNED = String.raw`[\d.]{1,40}(?:e[-+]?\d{1,4})?f?`;

/** Takes the spaces out of complex numbers, and puts them behind. In MATLAB, `1 -2i` is two numbers. */
export function joinComplex(text: string, isMatlab = false): string {
  const sign = isMatlab ? String.raw` {0,8}[-+] {1,8}` : String.raw` {0,20}[-+] {0,8}`;
  const spaced = new RegExp(
    String.raw`(?<![\w.])(?<![\d.][-+])${UNSIGNED}${sign}${UNSIGNED}(?: ?\* ?)?[ij]\b`,
    "gi",
  );
  return /[\d.f][ *]{0,3}[ij]\b/i.test(text)
    ? text.replace(spaced, (found) => found.replaceAll(" ", "").padEnd(found.length))
    : text;
}

export type Radix = 2 | 8 | 16;

const DIGITS = {
  2: { pattern: /^[01]+$/, prefix: "0b", bits: 1 },
  8: { pattern: /^[0-7]+$/, prefix: "0o", bits: 3 },
  16: { pattern: /^[\da-f]+$/i, prefix: "0x", bits: 4 },
};

/** A word in binary or hexadecimal, and the bits that its digits span. */
export function wordOf({ text, location }: Cell, radix: Radix, advice = ""): { word: bigint; bits: number } {
  const { pattern, prefix, bits } = DIGITS[radix];
  const digits = text.replace(radix === 16 ? /^0x|_/gi : /^0b|_/gi, "");
  if (!pattern.test(digits))
    throw new InputError(`${quote(text)} is not a number in radix ${radix}${advice}`, location);
  located(location, () => checkLimit("literal", digits.length, "the length of this word"));
  return { word: BigInt(prefix + digits), bits: digits.length * bits };
}

/** The integer that a word stands for at `width` bits. Spare digits may repeat the sign. */
export function twosComplement(cell: Cell, radix: Radix, width: number, signed = true): bigint {
  const { word, bits } = wordOf(cell, radix);
  const value = signed ? BigInt.asIntN(width, word) : BigInt.asUintN(width, word);
  if (word >> BigInt(width) !== 0n && BigInt.asUintN(bits, value) !== word) {
    throw new InputError(`${quote(cell.text)} does not fit ${width} bits`, cell.location);
  }
  return value;
}

/** The very value of a double. */
export function numeralOfDouble(value: number, location: Location): Numeral {
  return { value: Rational.fromExact(located(location, () => Exact.fromDouble(value))), location };
}

/** The floating-point number with these bits, by IEEE 754. */
export function doubleOfPattern(word: bigint, bits: 32 | 64): number {
  const view = new DataView(new ArrayBuffer(8));
  view.setBigUint64(0, word << BigInt(64 - bits));
  return bits === 32 ? view.getFloat32(0) : view.getFloat64(0);
}

export function numeralOfPattern(word: bigint, bits: 32 | 64, location: Location): Numeral {
  return numeralOfDouble(doubleOfPattern(word, bits), location);
}

/** Replaces what `pattern` matches with spaces, so that everything else keeps its place. */
export function blank(text: string, pattern: RegExp): string {
  return text.replace(pattern, (found) => found.replace(/[^\n]/g, " "));
}
