// Short coefficients for a cascade: the fewest bits for all that meet the mask, and then fewer for each in turn.
import { Exact, Polynomial, signedDigits } from "tapfold/plugin";
import type { Mask } from "../mask/mask.js";
import { RationalResponse } from "../mask/response.js";
import { judge } from "../mask/verdict.js";
import type { Cascade, Section } from "./sections.js";

const MOST_FRACTION = 48;
/** The gain has this many bits more than the sections while they are chosen. */
const GAIN_GUARD = 4;

/** The trials of shorter coefficients at an effort of 1, times the sections. */
const TRIAL_WORK = 2400;

const polynomialOf = (values: readonly number[]): Polynomial =>
  Polynomial.of(values.map((value) => Exact.fromDouble(value)));

export function responseOf({ sections, gain }: Cascade): RationalResponse {
  const sides = (side: keyof Section): Polynomial[] => sections.map((section) => polynomialOf(section[side]));
  return new RationalResponse([polynomialOf([gain]), ...sides("b")], sides("a"));
}

const digitsIn = (value: number): number => signedDigits(Exact.fromDouble(value).mantissa).length;

/** The signed digits of all coefficients, which is about their adders. */
export function digitsOf({ sections, gain }: Cascade): number {
  return sections
    .flatMap(({ b, a }) => [...b, ...a])
    .reduce((sum, value) => sum + digitsIn(value), digitsIn(gain));
}

function rounded(value: number, fraction: number, round = Math.round): number {
  return round(value * 2 ** fraction) / 2 ** fraction + 0;
}

/** With a gain of `bits` bits that centres the pass band, or a power of two if the gain is free. Nothing, if it misses the mask. */
function fitted(mask: Mask, cascade: Cascade, bits: number): Cascade | undefined {
  if (!cascade.sections.every(({ a }) => polynomialOf(a).isStable())) return undefined;
  const { isMet, gain: excess } = judge({ ...mask, isGainFree: true }, responseOf(cascade));
  if (!isMet) return undefined;
  const exact = cascade.gain / excess;
  const exponent = Math.floor(Math.log2(exact));
  const result = { ...cascade, gain: mask.isGainFree ? 2 ** exponent : rounded(exact, bits - 1 - exponent) };
  return mask.isGainFree || judge(mask, responseOf(result)).isMet ? result : undefined;
}

/** Nothing, if no width up to `MOST_FRACTION` will do. */
export function roundCascade(
  mask: Mask,
  { sections, gain }: Cascade,
): { cascade: Cascade; fraction: number } | undefined {
  for (let fraction = 1; fraction <= MOST_FRACTION; fraction++) {
    const round = (values: readonly number[]): number[] => values.map((value) => rounded(value, fraction));
    const short = sections.map(({ b, a }) => ({ b: round(b), a: round(a) }));
    const cascade = fitted(mask, { sections: short, gain }, fraction + GAIN_GUARD);
    if (cascade) return { cascade, fraction };
  }
  return undefined;
}

/** Moves each coefficient to the neighbour with the fewest signed digits that still meets the mask. */
export function trimCascade(mask: Mask, cascade: Cascade, fraction: number, effort: number): Cascade {
  let trials = (effort * TRIAL_WORK) / cascade.sections.length;
  const bits = fraction + GAIN_GUARD;
  cascade.sections.forEach((section, at) => {
    for (const side of ["b", "a"] as const) {
      section[side].forEach((value, k) => {
        const coarser = Array.from({ length: fraction }, (_, places) =>
          [Math.floor, Math.ceil].map((way) => rounded(value, places, way)),
        );
        const neighbours = [...new Set(coarser.flat())].sort(
          (p, q) => Math.abs(p - value) - Math.abs(q - value),
        );
        for (let misses = 0, digits = digitsIn(value); misses < 2 && trials > 0 && neighbours.length > 0;) {
          const neighbour = neighbours.shift() as number;
          if (k === 0 || digitsIn(neighbour) >= digits) continue;
          const changed = { ...cascade.sections[at], [side]: cascade.sections[at][side].with(k, neighbour) };
          const trial = fitted(mask, { ...cascade, sections: cascade.sections.with(at, changed) }, bits);
          trials--;
          if (trial) [cascade, digits] = [trial, digitsIn(neighbour)];
          else misses++;
        }
      });
    }
  });
  for (let fewer = 1; fewer < bits; fewer++) {
    const trial = fitted(mask, cascade, fewer);
    if (trial) return trial;
  }
  return cascade;
}
