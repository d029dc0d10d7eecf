/** Each kind of filter from its numbers, once their roles are known. */
import {
  checkLimit,
  type Coefficients,
  type Exact,
  InputError,
  type Matrix,
  Polynomial,
  Rational,
  type TransferFunction,
} from "tapfold/plugin";
import type { Numeral } from "../../text/numbers.js";
import { type Block, inGroupsOf, isOne, type Rows } from "../findings.js";
import { doublesOf, MOST_ORDER, peakOf } from "../shapes.js";

type Numerals = readonly Numeral[];

export function valuesOf(numerals: Numerals): Rational[] {
  const odd = numerals.find(({ imaginary }) => imaginary);
  if (odd)
    throw new InputError("this number is complex, which only taps, zeros and poles may be", odd.location);
  return numerals.map(({ value }) => value);
}

export const fromPolynomial = ({ coefficients }: Polynomial): Rational[] =>
  coefficients.map((each) => Rational.fromExact(each));

const isScalar = (polynomial: readonly Rational[]): boolean =>
  polynomial.slice(1).every((value) => value.isZero);

/** `block` has what the file declares of the taps. */
export function fir(numerals: Numerals, { type, bits }: Partial<Block> = {}): Coefficients {
  const taps = numerals.map(({ value }) => value);
  if (numerals.some(({ imaginary }) => imaginary))
    return { kind: "complex", taps, imaginary: numerals.map(({ imaginary = Rational.ZERO }) => imaginary) };
  const width = taps.some(({ denominator }) => denominator !== 1n) && !type ? bits : undefined;
  return { kind: "fir", taps, locations: numerals.map(({ location }) => location), type, width };
}

function transferFunction(b: Numerals, a: Numerals): TransferFunction {
  if (a[0].value.isZero) throw new InputError("a denominator cannot begin with 0", a[0].location);
  return { b: valuesOf(b), a: valuesOf(a) };
}

/** The taps of a recursion whose zeros cancel all its poles, as in a running sum: (1 − z⁻⁴) / (1 − z⁻¹). */
function cancelled({ b, a }: TransferFunction): Rational[] | undefined {
  const lead = b.find(({ isZero }) => !isZero);
  // Such poles lie on the unit circle, so their polynomial has whole coefficients and ends in ±1.
  const ratios = a.map((each) => each.div(a[0]));
  const isCyclic =
    ratios.every(({ denominator }) => denominator === 1n) &&
    ratios
      .findLast(({ isZero }) => !isZero)
      ?.abs()
      .equals(Rational.ONE);
  if (!lead || !isCyclic || isScalar(a) || a.length > MOST_ORDER || b.length > MOST_ORDER ** 2)
    return undefined;
  const [top, bottom] = [b.map((each) => each.div(lead)), ratios].map((values) =>
    values.flatMap((each) => each.toExact() ?? []),
  );
  if (top.length < b.length) return undefined;
  const quotient = Polynomial.of(top).div(Polynomial.of(bottom));
  if (!quotient.mul(Polynomial.of(bottom)).equals(Polynomial.of(top))) return undefined;
  return fromPolynomial(quotient).map((each) => each.mul(lead).div(a[0]));
}

/** A denominator of 1, or one that the numerator cancels, makes it a FIR filter. */
export function ratio(b: Numerals, a: Numerals): Coefficients {
  if (isOne(a[0]) && isScalar(valuesOf(a))) return fir(b);
  const whole = transferFunction(b, a);
  const taps = cancelled(whole);
  return taps ? { kind: "fir", taps } : { kind: "iir", ...whole };
}

export function productOf(gains: readonly Rational[]): Rational {
  return gains.reduce((product, each) => product.mul(each), Rational.ONE);
}

/** Sections of which both parts are scalars are gains, which is how MATLAB's headers hold them. */
export function cascade(tops: Rows, bottoms: Rows, gains: Numerals = []): Coefficients {
  const all = tops.map((b, at) => transferFunction(b, bottoms[at]));
  const isGain = ({ b, a }: TransferFunction): boolean => isScalar(b) && isScalar(a);
  const sections = all.filter((section) => !isGain(section));
  const gain = productOf([...valuesOf(gains), ...all.filter(isGain).map(({ b, a }) => b[0].div(a[0]))]);
  return sections.length === 0 ? { kind: "fir", taps: [gain] } : { kind: "sections", sections, gain };
}

/** Rows of b0 b1 b2 a0 a1 a2. */
export function secondOrderSections(rows: Rows, gains?: Numerals): Coefficients {
  const odd = rows.find((row) => rows.length > 1 && rows[0].length > 1 && row.length !== 6);
  const flat = rows.flat();
  if (odd || flat.length % 6 !== 0) {
    const { length } = odd ?? flat;
    throw new InputError(
      `a section has six numbers, b0 b1 b2 a0 a1 a2, and here are ${length}${length % 5 === 0 ? "; for sections without a0, use --kind biquads|cmsis" : ""}`,
      (odd ?? flat)[0]?.location,
    );
  }
  const sections = inGroupsOf(6, flat);
  return cascade(
    sections.map((each) => each.slice(0, 3)),
    sections.map((each) => each.slice(3)),
    gains,
  );
}

export function matrixOf(rows: Rows): Matrix {
  const odd = rows.find((row) => row.length !== rows[0].length);
  if (odd)
    throw new InputError(
      `this row has ${odd.length} numbers, and the first has ${rows[0].length}`,
      odd[0]?.location,
    );
  return rows.map(valuesOf);
}

export function stateSpace(a: Block, b: Block, c: Block, d: Block): Coefficients {
  const isSingle = d.rows.flat().length === 1;
  const [column, row] = [b.rows.flat().map((each) => [each]), [c.rows.flat()]];
  return {
    kind: "state-space",
    a: matrixOf(a.rows),
    b: matrixOf(isSingle ? column : b.rows),
    c: matrixOf(isSingle ? row : c.rows),
    d: matrixOf(d.rows),
  };
}

/** Far more fractional bits than a double has, so that products of factors need no fractions. */
export const fine = (value = Rational.ZERO): Exact => value.round(128, "half-even");

/** Refuses factors that would take long to multiply out. */
export function checkOrder(numerals: readonly Numeral[], what: string): void {
  if (numerals.length > MOST_ORDER)
    throw new InputError(
      `there are ${numerals.length} ${what}, above the limit of ${MOST_ORDER}`,
      numerals[0].location,
    );
  checkLimit(
    "width",
    Math.ceil(Math.log2(1 + peakOf(doublesOf(numerals)))),
    `the bits in one of the ${what}`,
  );
}
