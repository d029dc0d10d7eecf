import { normalize } from "../logic/shifters.js";
import { anyOf, isBelow, Word } from "../logic/word.js";
import type { FloatFormat } from "./format.js";

/** All that decides a result before any arithmetic. */
export interface Class {
  readonly negative: Word;
  readonly isZero: Word;
  /** May be set for a NaN too. */
  readonly isInfinite: Word;
  readonly isNaN: Word;
}

export interface Unpacked extends Class {
  /** Biased, and 1 for zeros and subnormal numbers. */
  readonly exponent: Word;
  readonly significand: Word;
}

export function unpack(word: Word, { exponentBits, fraction }: FloatFormat): Unpacked {
  const field = word.above(fraction).low(exponentBits);
  const [isSubnormal, isInfinite, isRound] = [field.isZero, field.isAllOnes, word.low(fraction).isZero];
  return {
    negative: word.top(1),
    isZero: isSubnormal.and(isRound),
    isInfinite,
    isNaN: isInfinite.and(isRound.not()),
    exponent: field.above(1).append(field.bit(0).or(isSubnormal)),
    significand: isSubnormal.not().append(word.low(fraction)),
  };
}

export function classOfProduct(a: Class, b: Class): Class {
  const [isZero, isInfinite] = [a.isZero.or(b.isZero), a.isInfinite.or(b.isInfinite)];
  return {
    negative: a.negative.xor(b.negative),
    isZero,
    isInfinite,
    isNaN: isZero.and(isInfinite).or(a.isNaN, b.isNaN),
  };
}

/** The sum of `terms`, given what it is if they are all finite. */
export function withSpecialCases(finite: Word, terms: readonly Class[], format: FloatFormat): Word {
  const rises = anyOf(terms.map(({ isInfinite, negative }) => isInfinite.and(negative.not())));
  const falls = anyOf(terms.map(({ isInfinite, negative }) => isInfinite.and(negative)));
  const isNaN = rises.and(falls).or(...terms.map((term) => term.isNaN));
  const special = isNaN.choose(finite.literal(format.nan), falls.append(finite.literal(format.infinity)));
  return rises.or(falls, isNaN).choose(special, finite);
}

/**
 * All but the sign of the number nearest to `magnitude`, with ties to even. `exponent + offset` is the biased
 * exponent of its top bit. Its last bit may be sticky, if that is two places or more below the result's.
 */
export function round(magnitude: Word, exponent: Word, offset: number, format: FloatFormat): Word {
  const { build } = magnitude;
  const { precision, exponentBits, fraction } = format;
  // Zeros in front let the one left shift make subnormal results too. What needs more of them rounds to zero.
  const headroom = Math.min(Math.max(0, 1 - offset), precision + 1);
  const spare = build.add(exponent.signal, offset + headroom - 1);
  const spareBits = Math.ceil(Math.log2(2 ** exponent.width + Math.max(0, offset)));
  const limit = Word.of(build, spare, spareBits).clearedIf(isBelow(build, spare, 0));
  const { word, shift } = normalize(magnitude.low(magnitude.width + headroom), precision + 2, limit);

  const isNormal = word.top(1);
  const biased = build.sub(build.add(spare, 1), shift.signal);
  const field = Word.of(build, biased, exponentBits).clearedIf(isNormal.not());
  const roundsUp = word.bit(1).and(word.bit(0).or(word.bit(2)));
  // A carry out of the fraction raises the exponent, as far as infinity.
  const rounded = field
    .append(word.above(2).low(fraction))
    .plus(roundsUp)
    .low(exponentBits + fraction);
  const overflows = isNormal.and(isBelow(build, biased, 2 ** exponentBits - 1).not());
  return overflows.choose(word.literal(format.infinity), rounded);
}
