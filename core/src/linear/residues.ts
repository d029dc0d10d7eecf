/**
 * Error feedback keeps what a quantizer dropped: r = quantize(acc - y, u6.6), where y = quantize(acc, s14). That fills
 * its type to the last place, so bounds in doubles cannot show that it fits.
 */
import { Exact } from "../number/exact.js";
import type { Rounding } from "../number/integers.js";
import { hull, type Range, rangeOfValue, scaleRange } from "../number/range.js";
import type { LinearVariable } from "./equations.js";
import { Polynomial } from "./polynomial.js";

/** What rounding from `fine` to `coarse` fractional bits leaves of a value. The extremes lie beside zero and the ties. */
function residueRange(round: Rounding, fine: number, coarse: number): Range {
  const values = [-3, -2, -1, 0, 1, 2, 3].flatMap((halves) =>
    [-1, 0, 1].map((places) => Exact.of(halves, -coarse - 1).add(Exact.of(places, -fine))),
  );
  return values.map((value) => rangeOfValue(value.sub(value.round(coarse, round)))).reduce(hull);
}

/** The exact range of a variable that is a multiple of what another drops, while that one does not overflow. */
export function rangeAsResidue(
  { terms, steps }: LinearVariable,
  variables: readonly LinearVariable[],
  exactFraction: (variable: LinearVariable) => number,
): Range | undefined {
  for (const [at, filter] of terms) {
    const [source, scale] = [variables[at], filter.at(0).neg()];
    if (!source.round || scale.isZero || exactFraction(source) <= source.fraction) continue;
    const dropped = new Map(source.terms).set(
      at,
      (source.terms.get(at) ?? Polynomial.ZERO).sub(Polynomial.ONE),
    );
    const isMultiple =
      dropped.size === terms.size &&
      steps.equals(source.steps.mul(scale)) &&
      [...dropped].every(([from, each]) => terms.get(from)?.equals(each.mul(scale)));
    if (isMultiple)
      return scaleRange(residueRange(source.round, exactFraction(source), source.fraction), scale);
  }
  return undefined;
}
