import type { Literal } from "../../cells/words.js";
import { Exact } from "../../number/exact.js";
import { need } from "../budget.js";
import type { BitHeap } from "./certificate.js";

/** More than any netlist has, so that two nets make one exact key. */
export const NETS = 2 ** 26;

/** A polynomial of degree two at most, in nets that are 0 or 1. */
export class Polynomial {
  /** By monomial: 0 for the constant, a net, or `NETS` × a net + a lower net. No weight is zero. */
  readonly weights = new Map<number, Exact>();

  /** The value of a heap, with `map` applied to each bit. */
  static of({ rows, offset }: BitHeap, map = (bit: Literal): Literal => bit): Polynomial {
    const sum = new Polynomial();
    if (offset) sum.addTerm(0, offset);
    for (const { low, bits, signed } of rows) {
      need(Number.isInteger(low), "a row has no place");
      bits.forEach((bit, at) =>
        sum.addBit(map(bit), Exact.ONE.shift(low + at), signed && at === bits.length - 1),
      );
    }
    return sum;
  }

  addBit(bit: Literal, weight: Exact, subtracts = false): void {
    need(bit === (bit & (2 * NETS - 1)), "a bit is no literal");
    const [plus, minus] = subtracts ? [weight.neg(), weight] : [weight, weight.neg()];
    if (bit & 1) this.addTerm(0, plus);
    if (bit > 1) this.addTerm(bit >> 1, bit & 1 ? minus : plus);
  }

  /** Adds a multiple of another polynomial to this one, and returns this one. */
  add(other: Polynomial, factor = Exact.ONE): this {
    for (const [monomial, weight] of other.weights) this.addTerm(monomial, weight.mul(factor));
    return this;
  }

  subtract(other: Polynomial): this {
    return this.add(other, Exact.ONE.neg());
  }

  /** Both factors must be linear. */
  times(other: Polynomial): Polynomial {
    const product = new Polynomial();
    for (const [a, left] of this.weights) {
      for (const [b, right] of other.weights) {
        need(a < NETS && b < NETS, "a product has more than two factors");
        const monomial = a === b ? a : a === 0 || b === 0 ? a + b : Math.max(a, b) * NETS + Math.min(a, b);
        product.addTerm(monomial, left.mul(right));
      }
    }
    return product;
  }

  /** Every value is a multiple of `2^lowest`. Infinite for zero. */
  get lowest(): number {
    let place = Infinity;
    for (const { exponent } of this.weights.values()) place = Math.min(place, exponent);
    return place;
  }

  get bounds(): Bounds {
    let [min, max] = [Exact.ZERO, Exact.ZERO];
    for (const [monomial, weight] of this.weights) {
      if (monomial === 0 || weight.sign < 0) min = min.add(weight);
      if (monomial === 0 || weight.sign > 0) max = max.add(weight);
    }
    return { min, max };
  }

  private addTerm(monomial: number, weight: Exact): void {
    const sum = this.weights.get(monomial)?.add(weight) ?? weight;
    if (sum.isZero) this.weights.delete(monomial);
    else this.weights.set(monomial, sum);
  }
}

export interface Bounds {
  readonly min: Exact;
  readonly max: Exact;
}

/** Bounds on `a − b`. */
export function gapBetween(a: Bounds, b: Bounds): Bounds {
  return { min: a.min.sub(b.max), max: a.max.sub(b.min) };
}

/** Whether a multiple of `2^place` that lies within all these bounds can only be zero. */
export function mustVanish(place: number, bounds: readonly Bounds[]): boolean {
  if (place === Infinity) return true;
  const step = Exact.ONE.shift(place);
  return bounds.some(({ max }) => max.compare(step) < 0) && bounds.some(({ min }) => min.add(step).sign > 0);
}
