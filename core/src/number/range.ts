import { Exact } from "./exact.js";

/** The multiples of `2^-fraction` from `min` to `max`. Zero alone has `fraction` −∞: it needs no bits. */
export interface Range {
  readonly min: Exact;
  readonly max: Exact;
  readonly fraction: number;
}

export function rangeOfValue(value: Exact): Range {
  return { min: value, max: value, fraction: value.isZero ? -Infinity : -value.exponent };
}

export const ZERO_RANGE = rangeOfValue(Exact.ZERO);

export function hull(a: Range, b: Range): Range {
  if (a === b) return a;
  return { min: a.min.min(b.min), max: a.max.max(b.max), fraction: Math.max(a.fraction, b.fraction) };
}

/** What both ranges allow. They must describe the same signal, so that this is not empty. */
export function intersect(a: Range, b: Range): Range {
  const fraction = Math.min(a.fraction, b.fraction);
  if (fraction === -Infinity) return ZERO_RANGE;
  return {
    min: a.min.max(b.min).round(fraction, "ceil"),
    max: a.max.min(b.max).round(fraction, "floor"),
    fraction,
  };
}

export function includes(outer: Range, inner: Range): boolean {
  return (
    inner.fraction <= outer.fraction && inner.min.compare(outer.min) >= 0 && inner.max.compare(outer.max) <= 0
  );
}

export function addRanges(a: Range, b: Range): Range {
  return { min: a.min.add(b.min), max: a.max.add(b.max), fraction: Math.max(a.fraction, b.fraction) };
}

export function scaleRange(range: Range, factor: Exact): Range {
  if (factor.isZero) return ZERO_RANGE;
  const [min, max] = factor.sign > 0 ? [range.min, range.max] : [range.max, range.min];
  return { min: min.mul(factor), max: max.mul(factor), fraction: range.fraction - factor.exponent };
}

export function multiplyRanges(a: Range, b: Range): Range {
  const { min, max } = hull(scaleRange(a, b.min), scaleRange(a, b.max));
  return { min, max, fraction: a.fraction + b.fraction };
}

/** The value of a range that has only one. */
export function soleValue(range: Range): Exact | undefined {
  return range.min.equals(range.max) ? range.min : undefined;
}
