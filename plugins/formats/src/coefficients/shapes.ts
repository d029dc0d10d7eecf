/** Tests of what a list of numbers looks like. They work in doubles, since they only give evidence. */
import { Polynomial } from "tapfold/plugin";
import type { Numeral } from "../text/numbers.js";
import { inGroupsOf, isWhole } from "./findings.js";

/** Design tools give mirrored taps that differ in their last digits. */
const NEARLY = 1e-9;
/** No longer denominator can be built, and the test of stability takes time in its square. */
export const MOST_ORDER = 128;

export const doublesOf = (numerals: readonly Numeral[]): number[] =>
  numerals.map(({ value }) => value.toNumber());
export const peakOf = (values: readonly number[]): number =>
  values.reduce((most, each) => Math.max(most, Math.abs(each)), 0);

export function withoutPadding(values: readonly number[]): number[] {
  return values.slice(Math.max(0, values.findIndex(Boolean)), values.findLastIndex(Boolean) + 1);
}

/** Whether the list reads the same backward, with or without a change of sign. */
export function isMirrored(values: readonly number[]): boolean {
  const slack = NEARLY * peakOf(values);
  return [1, -1].some((sign) =>
    values.every((each, at) => Math.abs(each - sign * values[values.length - 1 - at]) <= slack),
  );
}

export function isStable(a: readonly Numeral[]): boolean {
  if (a[0].value.isZero || a.length > MOST_ORDER + 1) return false;
  return Polynomial.of(a.map(({ value }) => value.div(a[0].value).round(128, "half-even"))).isStable();
}

/** The signs of a1 and a2: those of a denominator, or negated. */
export type Convention = "biquads" | "cmsis";

/** The conventions in which every row b0 b1 b2 a1 a2 has its poles inside the stability triangle. */
export function stableConventions(sections: readonly (readonly number[])[]): Convention[] {
  return (["biquads", "cmsis"] as const).filter((kind) =>
    sections.every(([, , , a1, a2]) => {
      const last = kind === "cmsis" ? -a2 : a2;
      return Math.abs(last) < 1 && Math.abs(a1) < 1 + last;
    }),
  );
}

/** CMSIS pads each section of its Q15 cascade to six words: b0 0 b1 b2 a1 a2. */
export function isPadded(numerals: readonly Numeral[]): boolean {
  return (
    numerals.length % 6 === 0 &&
    numerals.every((each, at) => isWhole(each) && (at % 6 !== 1 || each.value.isZero))
  );
}

/**
 * Whether a list is more likely biquads than taps. Every five must be stable, and have the zeros of a textbook
 * section, or an a1 beyond 1, which taps seldom reach. Integers are tried with their largest between 1 and 2.
 */
export function looksLikeBiquads(numerals: readonly Numeral[]): boolean {
  const isPaddedList = isPadded(numerals);
  if (!isPaddedList && numerals.length % 5 !== 0) return false;
  const all = doublesOf(numerals);
  const isFixed = numerals.every(isWhole);
  if (isMirrored(withoutPadding(all)) || (isFixed && peakOf(all) < 256)) return false;
  const scale = isFixed ? 2 ** Math.floor(Math.log2(peakOf(all))) : 1;
  const sections = inGroupsOf(
    5,
    all.filter((_, at) => !isPaddedList || at % 6 !== 1).map((each) => each / scale),
  );
  const isNear = (one: number, other: number): boolean =>
    Math.abs(Math.abs(one) - Math.abs(other)) <= 1e-3 * Math.abs(one);
  const isTypical = ([b0, b1, b2, a1, a2]: readonly number[]): boolean =>
    b0 !== 0 &&
    (a1 !== 0 || a2 !== 0) &&
    ((isNear(b0, b2) && (b0 * b2 > 0 || b1 === 0)) ||
      isNear(b1, a1) ||
      (b2 === 0 && a2 === 0 && isNear(b0, b1)) ||
      (!isFixed && Math.abs(a1) > 1));
  return sections.every(isTypical) && stableConventions(sections).length > 0;
}
