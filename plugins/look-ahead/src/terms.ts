import {
  type Builder,
  Exact,
  type LinearVariable,
  type Polynomial,
  type Signal,
  type Weighted,
} from "tapfold/plugin";

export function plain(signal: Signal): Weighted {
  return { signal, weight: Exact.ONE };
}

/** The terms of a filter on a signal. */
export function tapped(build: Builder, signal: Signal, filter: Polynomial): Weighted[] {
  return filter.terms().map(([delay, weight]) => ({ signal: build.delay(signal, delay), weight }));
}

/** Feedback terms as groups for `SumBuilder.total`. The shortest delay comes last, since its loop has the least time. */
export function byDelay(terms: readonly Weighted[]): Weighted[][] {
  const delays = [...new Set(terms.map(({ signal }) => signal.delay))].sort((a, b) => b - a);
  return delays.map((delay) => terms.filter(({ signal }) => signal.delay === delay));
}

/** What to say of a quantizer that wraps by design. */
export function notLinear({ name }: LinearVariable): string {
  return `the design is not linear, since ${name} wraps by design; for error feedback, write what a quantizer drops as a difference, such as acc - y`;
}
