import {
  type Coefficients,
  Complex,
  Exact,
  InputError,
  type Matrix,
  Polynomial,
  PolynomialMatrix,
  Rational,
  type TransferFunction,
} from "tapfold/plugin";

/** b / a, where a begins with 1. */
export interface Section {
  readonly b: Polynomial;
  readonly a: Polynomial;
}

export interface Cascade {
  readonly sections: readonly Section[];
  readonly gain: Exact;
}

type Rows = readonly (readonly Exact[])[];

export interface StateSpace {
  readonly a: Rows;
  readonly b: Rows;
  readonly c: Rows;
  readonly d: Rows;
}

export const MOST_ORDER = 128;
const MOST_STATES = 32;

/** Far more fractional bits than any file has digits for: the filter as it was designed. */
const FINE = 256;

const fine = (value: Rational): Exact => value.round(FINE, "half-even");

function sectionOf({ b, a }: TransferFunction): Section {
  if (a.length === 0 || a[0].isZero) throw new InputError("a denominator cannot begin with 0");
  const normalised = (values: readonly Rational[]): Polynomial =>
    Polynomial.of(values.map((value) => fine(value.div(a[0]))));
  return { b: normalised(b), a: normalised(a) };
}

export function stateSpaceOf({ a, b, c, d }: Coefficients & { kind: "state-space" }): StateSpace {
  const [states, inputs, outputs] = [a.length, b[0]?.length ?? 0, c.length];
  if (states * inputs * outputs === 0) throw new InputError("a matrix of the state space is empty");
  if (states > MOST_STATES)
    throw new InputError(`there are ${states} states, above the limit of ${MOST_STATES}`);
  const shaped = (name: string, matrix: Matrix, rows: number, columns: number): Rows => {
    if (matrix.length !== rows || matrix.some((row) => row.length !== columns))
      throw new InputError(
        `${name} must be ${rows} × ${columns}, not ${matrix.length} × ${matrix[0]?.length ?? 0}`,
      );
    return matrix.map((row) => row.map((value) => value.round(FINE / 4, "half-even")));
  };
  return {
    a: shaped("A", a, states, states),
    b: shaped("B", b, states, inputs),
    c: shaped("C", c, outputs, states),
    d: shaped("D", d, outputs, inputs),
  };
}

/** C (zI − A)⁻¹ B + D, from the first input to the first output. */
export function sectionOfStateSpace({ a, b, c, d }: StateSpace): Section {
  const late = (value: Exact): Polynomial => Polynomial.of([Exact.ZERO, value]);
  const feedback = new PolynomialMatrix(a.length, (row, column) => late(a[row][column]));
  const { determinant, adjugate } = feedback.complement().invert();
  const paths = adjugate.map((entry, row, column) => entry.mul(late(c[0][row].mul(b[column][0]))));
  return {
    b: paths.rows.flat().reduce((sum, path) => sum.add(path), determinant.mul(d[0][0])),
    a: determinant,
  };
}

export function cascadeOf(given: Coefficients): Cascade {
  switch (given.kind) {
    case "fir":
      return { sections: [sectionOf({ b: given.taps, a: [Rational.ONE] })], gain: Exact.ONE };
    case "iir":
      return { sections: [sectionOf(given)], gain: Exact.ONE };
    case "sections":
      return { sections: given.sections.map(sectionOf), gain: fine(given.gain) };
    case "state-space":
      return { sections: [sectionOfStateSpace(stateSpaceOf(given))], gain: Exact.ONE };
    default:
      throw new InputError(`${given.kind} coefficients make no recursive filter`);
  }
}

export function multipliedOut({ sections, gain }: Cascade): Section {
  return {
    b: Polynomial.product(sections.map(({ b }) => b)).mul(gain),
    a: Polynomial.product(sections.map(({ a }) => a)),
  };
}

export function orderOf({ sections }: Cascade): number {
  const order = (side: "a" | "b"): number =>
    sections.reduce((sum, section) => sum + Math.max(0, section[side].degree), 0);
  return Math.max(order("a"), order("b"));
}

/** From 0 to π, and denser toward both ends, where narrow filters have their pass bands. */
export const GRID = Array.from(
  { length: 257 },
  (_, at) => (Math.PI * (1 - Math.cos((Math.PI * at) / 256))) / 2,
);

/** The response at some frequencies, in radians a sample. */
export function sampledResponse({ sections, gain }: Cascade, frequencies = GRID): Complex[] {
  const parts = sections.map(({ b, a }) => [b.evaluator(), a.evaluator()]);
  return frequencies.map((frequency) => {
    const w = Complex.polar(1, -frequency);
    return parts.reduce((all, [b, a]) => all.mul(b(w).div(a(w))), new Complex(gain.toNumber()));
  });
}

export function peakMagnitude(response: readonly Complex[]): number {
  return Math.max(...response.map(({ magnitude }) => magnitude));
}
