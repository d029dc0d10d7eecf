/** Filters that are given by their roots or by their lattice, multiplied out. */
import { checkLimit, type Coefficients, Exact, InputError, Polynomial, Rational } from "tapfold/plugin";
import { complexOf, type Numeral } from "../../text/numbers.js";
import { type Block, isWhole } from "../findings.js";
import { doublesOf, MOST_ORDER, peakOf } from "../shapes.js";
import { fromPolynomial, valuesOf } from "./filters.js";

/** Far more fractional bits than a double has, so that the products need no fractions. */
const FINE = 128;
/** How far a root may be from its partner's conjugate, as a share of its size. Files often have only six digits. */
const CONJUGATE = 1e-5;

const fine = (value = Rational.ZERO): Exact => value.round(FINE, "half-even");

function checkOrder(numerals: readonly Numeral[], what: string): void {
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

/** JSON has no complex numbers, so there a root is a pair. */
export function rootsIn({ rows }: Pick<Block, "rows">): readonly Numeral[] {
  const arePairs = rows.length > 1 && rows.every((row) => row.length === 2);
  return arePairs ? rows.map(([re, im]) => complexOf(re, im)) : rows.flat();
}

/** Π (1 − r z⁻¹), which is real if every complex root has its conjugate. */
function fromRoots(roots: readonly Numeral[], what: string): Polynomial {
  checkOrder(roots, what);
  const rest = roots.map(({ value, imaginary, location }) => ({
    re: fine(value),
    im: fine(imaginary),
    location,
  }));
  const factors: Polynomial[] = [];
  for (let root = rest.shift(); root; root = rest.shift()) {
    const { re, im, location } = root;
    const slack = CONJUGATE * Math.hypot(re.toNumber(), im.toNumber());
    const gaps = rest.map((other) => Math.hypot(other.re.sub(re).toNumber(), other.im.add(im).toNumber()));
    const least = Math.min(...gaps);
    if (!im.isZero && least <= slack) {
      const [other] = rest.splice(gaps.indexOf(least), 1);
      factors.push(
        Polynomial.of([Exact.ONE, re.add(other.re).neg(), re.mul(other.re).sub(im.mul(other.im))]),
      );
    } else if (Math.abs(im.toNumber()) <= slack) {
      factors.push(Polynomial.of([Exact.ONE, re.neg()]));
    } else {
      throw new InputError(`this root has no conjugate among the ${what}; list both of each pair`, location);
    }
  }
  return Polynomial.product(factors);
}

/** gain × Π (1 − zero z⁻¹) / Π (1 − pole z⁻¹), as scipy's `zpk2sos` has it. */
export function zerosAndPoles(
  zeros: readonly Numeral[],
  poles: readonly Numeral[],
  gain: Rational,
): Coefficients {
  const [b, a] = [fromRoots(zeros, "zeros"), fromRoots(poles, "poles")].map(fromPolynomial);
  if (a.length === 1) return { kind: "fir", taps: b.map((each) => each.mul(gain)) };
  return { kind: "sections", sections: [{ b, a }], gain };
}

/**
 * A lattice from its reflection coefficients k1, k2, …, by Levinson's step. With Rₘ for Aₘ in reverse:
 *
 *     A₀ = 1      Aₘ = Aₘ₋₁ + kₘ z⁻¹ Rₘ₋₁
 *
 * Without a ladder it is the FIR filter A. With the ladder v0, v1, … it is Σ vₘ Rₘ / A (Gray and Markel, 1973).
 */
export function lattice(reflections: readonly Numeral[], ladder?: readonly Numeral[]): Coefficients {
  checkOrder(reflections, "stages");
  if (reflections.every(isWhole) && peakOf(doublesOf(reflections)) > 1)
    throw new InputError(
      "these reflection coefficients are integers; give their scale with --fraction-bits, which is 15 for Q15",
      reflections[0].location,
    );
  if (ladder && ladder.length > reflections.length + 1)
    throw new InputError(
      `${reflections.length} stages take ${reflections.length + 1} ladder coefficients, not ${ladder.length}`,
      ladder[0].location,
    );
  const weights = valuesOf(ladder ?? []).map(fine);
  let [a, reversed] = [Polynomial.ONE, Polynomial.ONE];
  let b = reversed.mul(weights[0] ?? Exact.ZERO);
  valuesOf(reflections)
    .map(fine)
    .forEach((k, at) => {
      const late = reversed.delay(1);
      [a, reversed] = [a.add(late.mul(k)), late.add(a.mul(k))];
      b = b.add(reversed.mul(weights[at + 1] ?? Exact.ZERO));
    });
  return ladder
    ? { kind: "iir", b: fromPolynomial(b), a: fromPolynomial(a) }
    : { kind: "fir", taps: fromPolynomial(a) };
}
