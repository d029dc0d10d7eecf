import { type Bit, type Netlist, not, ZERO } from "../gates/netlist.js";
import { field, type Word } from "../gates/word.js";
import { addSums, type Grid, type Sum, sumOfWord } from "../heap/sum.js";
import type { Summer } from "../heap/summer.js";
import { type Generator, multipleOf, selectRow, shiftedBits, sumOfBit } from "./arrays.js";

/** The bits of a Booth digit, lowest first. The first two weigh 1, each next one double, and the last is negative. */
type Digit = readonly Bit[];

function digitsOf(multiplier: Word, size: number): Digit[] {
  const { low, bits, signed } = multiplier;
  return Array.from({ length: Math.ceil((bits.length + Number(!signed)) / size) }, (_, at) =>
    field(multiplier, low + at * size - 1, low + (at + 1) * size),
  );
}

/** The multiplicand as a signed word, so that its complement is one less than its negation. */
function asSigned(word: Word): Word {
  return word.signed ? word : { ...word, signed: true, bits: [...word.bits, ZERO] };
}

function sumOfRow(bits: readonly Bit[], low: number): Sum {
  return sumOfWord({ low, bits, signed: true, reach: Infinity });
}

/** The partial products by radix-4 digits, the lowest of which stands at `place`. */
export function radix4Rows(net: Netlist, multiplicand: Word, digits: readonly Digit[], place: number): Sum {
  const w = asSigned(multiplicand);
  const [once, twice] = [shiftedBits(w, 0, 1), shiftedBits(w, 1, 1)];
  return addSums(
    digits.map(([below, lower, negative], at) => {
      const one = net.xor(below, lower);
      const [both, neither] = [net.and(below, lower), net.and(not(below), not(lower))];
      const two = net.mux(negative, both, neither);
      const signs = (row: readonly Bit[]): Bit[] => row.map((bit) => net.xor(bit, negative));
      const bits = selectRow(net, [one, two], [signs(once), signs(twice)]);
      // The lowest bit and the one that a complement owes are added here, which takes a bit from the tallest column.
      const lowest = net.and(one, once[0]);
      const owed = net.and(net.and(negative, not(both)), not(lowest));
      const low = w.low + place + 2 * at;
      return addSums([sumOfRow(bits.with(0, lowest), low), sumOfBit(owed, low + 1)]);
    }),
  );
}

export const booth4: Generator = ({ net }, multiplicand, multiplier) =>
  radix4Rows(net, multiplicand, digitsOf(multiplier, 2), multiplier.low);

export const booth8: Generator = (summer: Summer, multiplicand, multiplier) => {
  const { net } = summer;
  const w = asSigned(multiplicand);
  const multiples = [
    shiftedBits(w, 0, 2),
    shiftedBits(w, 1, 2),
    shiftedBits(w, 0, 2, multipleOf(summer, multiplicand, 3)),
    shiftedBits(w, 2, 2),
  ];
  return addSums(
    digitsOf(multiplier, 3).map((digit, at) => {
      const negative = digit[3];
      // The size of a digit is a + b + 2c, once the bits of a negative one are inverted.
      const [a, b, c] = digit.map((bit) => net.xor(bit, negative));
      const odd = net.xor(digit[0], digit[1]);
      const [both, neither] = [net.and(a, b), net.and(not(a), not(b))];
      const selects = [net.and(odd, not(c)), net.mux(c, both, neither), net.and(odd, c), net.and(both, c)];
      const bits = selectRow(net, selects, multiples).map((bit) => net.xor(bit, negative));
      const low = w.low + multiplier.low + 3 * at;
      return addSums([sumOfRow(bits, low), sumOfBit(negative, low)]);
    }),
  );
};

/**
 * Radix-4 digits of the sum of two rows, with no carry that travels further than the next digit.
 * They are right if the rows' width is even and the sum, taken as signed, would fit in a bit less.
 */
export function recodeSum(net: Netlist, [a, b]: Grid): Digit[] {
  let [early, late] = [ZERO, ZERO];
  return Array.from({ length: a.length / 2 }, (_, at) => {
    const { sum, carry } = net.add(a[2 * at], b[2 * at], early);
    // The upper two bits count as twice their OR, less their XOR.
    const owed = net.xor(a[2 * at + 1], b[2 * at + 1]);
    const digit = [late, sum, net.xor(carry, owed)];
    [early, late] = [net.or(a[2 * at + 1], b[2 * at + 1]), net.and(carry, not(owed))];
    return digit;
  });
}
