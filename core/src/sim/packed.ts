import type { FixedType } from "../number/fixed-type.js";
import type { Column } from "./samples.js";
import { limbsOf } from "./wasm/words.js";

/** The 32-bit words that a value takes in a packed column. */
export function wordsOf(type: FixedType): number {
  return 2 * limbsOf(type);
}

/** A column as 32-bit words, lowest first and sign-extended. Work on these makes no bigint. */
export function packColumn(column: Column, type: FixedType): Int32Array {
  const split = (value: bigint): bigint[] =>
    Array.from({ length: limbsOf(type) }, (_, at) => value >> BigInt(64 * at));
  const limbs = column instanceof BigInt64Array ? column : BigInt64Array.from(column.flatMap(split));
  return new Int32Array(limbs.buffer, limbs.byteOffset, 2 * limbs.length);
}

/** The inverse of `packColumn`. The column may share the words' memory. */
export function unpackColumn(words: Int32Array, type: FixedType): Column {
  const limbs = new BigInt64Array(words.buffer, words.byteOffset, words.length / 2);
  const each = limbsOf(type);
  if (each === 1) return limbs;
  return Array.from({ length: limbs.length / each }, (_, at) =>
    limbs
      .subarray(at * each, (at + 1) * each)
      .reduceRight((high, limb) => (high << 64n) | BigInt.asUintN(64, limb)),
  );
}
