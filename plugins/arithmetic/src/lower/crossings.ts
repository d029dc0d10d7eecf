import { Exact, type FixedType } from "tapfold/plugin";
import type { Weights } from "../gates/journal.js";
import { not } from "../gates/netlist.js";
import { trimWord, type Word } from "../gates/word.js";
import { addSums, lowOf, scaleSum, type Sum, sumOfRows, sumOfWord, weightOf } from "../heap/sum.js";
import { type Summer, topOfValue } from "../heap/summer.js";
import type { Generator } from "../products/arrays.js";
import { radix4Rows, recodeSum } from "../products/booth.js";
import { multiply } from "../products/multiply.js";
import type { Steps } from "./steps.js";

/** Kim's move-down: the choices stay in two rows each, and two multiplexers pick among them. `max` bounds them all. */
export function chooseSum(
  summer: Summer,
  select: Word,
  choices: readonly Sum[],
  max: Exact,
  steps?: Steps,
): Sum {
  const offset = choices.map((choice) => choice.offset).reduce((a, b) => a.min(b));
  const raised = choices.map((choice) => ({ ...choice, offset: choice.offset.sub(offset) }));
  const reach = Math.min(...choices.map((choice) => choice.reach));
  const heaviest = raised
    .map((choice) => weightOf(choice.rows).add(choice.offset))
    .reduce((a, b) => a.max(b));
  const top = Math.min(reach, topOfValue(reach === Infinity ? heaviest.min(max.sub(offset)) : heaviest));
  const low = Math.min(top - 1, ...raised.map(lowOf));
  const grids = raised.map((choice, at) => {
    const grid = summer.twoRows(choice, low, top);
    steps?.restateOperand(1 + at, { rows: grid.map((bits) => ({ low, bits })), offset });
    return grid;
  });
  const rows = grids[0].map((_, row) => ({
    low,
    bits: summer.net.pick(
      select,
      grids.map((grid) => grid[row]),
    ),
  }));
  const sum = sumOfRows(rows, offset, reach);
  steps?.bitwise(sum, { rows, offset });
  return sum;
}

/** Where the product of a word and a sum of `type` stops being right. */
function reachOfProduct(sum: Sum, type: FixedType, word: Word): number {
  return Math.min(sum.reach + word.low, word.reach - type.fraction);
}

/** (a + b) × c as a × c + b × c. */
export function distribute(summer: Summer, generator: Generator, sum: Sum, type: FixedType, word: Word): Sum {
  // A row that came from a signed word is read as one again, which leaves less of a constant to multiply.
  let { offset } = sum;
  const products = sum.rows.map(({ low, bits }) => {
    const signed = offset.sign < 0;
    if (signed) offset = offset.add(Exact.of(1, low + bits.length - 1));
    const row = signed ? bits.with(-1, not(bits[bits.length - 1])) : bits;
    return multiply(summer, generator, word, { low, bits: row, signed, reach: Infinity });
  });
  return {
    ...addSums([...products, scaleSum(sumOfWord(word), offset)]),
    reach: reachOfProduct(sum, type, word),
  };
}

/** Fused add-multiply: the sum's two rows are recoded straight to Booth digits. */
export function multiplyRecoded(
  summer: Summer,
  sum: Sum,
  type: FixedType,
  word: Word,
  restate?: (digits: Weights) => void,
): Sum {
  const low = Math.min(lowOf(sum), -type.fraction);
  const width = type.integerBits + Number(!type.signed) + 1 - low;
  const { digits, value } = recodeSum(summer.net, summer.twoRows(sum, low, low + width + (width % 2)), low);
  restate?.(value);
  return { ...radix4Rows(summer.net, trimWord(word), digits, low), reach: reachOfProduct(sum, type, word) };
}
