import { carrySelectSum, compress } from "../logic/carry-select.js";
import type { SignMagnitude } from "../logic/fixed-point.js";
import { shiftRightSticky } from "../logic/shifters.js";
import type { Word } from "../logic/word.js";

/** A significand as one word, or in a redundant form as several. Choosing and shifting treat them all alike. */
export type Rails = readonly Word[];

/** How a fused unit represents and adds significands. */
export interface Significands {
  of(word: Word): Rails;
  multiply(multiplicand: Word, multiplier: Word): Rails;
  /** Shifts right, into `room` more places and a sticky one. `amount` is at most `room` plus the rails' width. */
  align(value: Rails, room: number, amount: Word): Rails;
  /** Starts `x ± y ± z`, whose magnitude must fit `width` bits. */
  sum(x: Rails, y: Rails, subtractsY: Word, width: number): PartialSum;
}

export interface PartialSum {
  /** Whether `x ± y` is zero. It may be clear where both are. */
  readonly cancels: Word;
  finish(z: Rails, subtractsZ: Word): SignMagnitude;
}

/** Plain binary, with a row of full adders and a carry-select adder behind it. */
export const CARRY_SELECT: Significands = {
  of: (word) => [word],
  multiply: (multiplicand, multiplier) => [multiplicand.times(multiplier)],
  align: ([word], room, amount) => [shiftRightSticky(word.padded(room + 1), amount)],
  sum: ([x], [y], subtractsY, width) => ({
    cancels: subtractsY.and(x.equals(y)),
    finish([z], subtractsZ) {
      const signed = (word: Word, subtracts: Word): Word => word.low(width + 1).invertedIf(subtracts);
      const { sum, carry } = compress(x, signed(y, subtractsY), signed(z, subtractsZ));
      // Each inverted operand owes a one. The first is the adder's carry, and the second fills the free place.
      return carrySelectSum(
        sum,
        carry.low(width).append(subtractsY.and(subtractsZ)),
        subtractsY.or(subtractsZ),
      );
    },
  }),
};
