/** What the user's options do to the numbers before they are read as a filter, and to the filter afterwards. */
import { type Coefficients, FixedType, InputError, type Matrix, Rational } from "tapfold/plugin";
import { FLOAT_BITS, type Numeral, numeralOfPattern } from "../text/numbers.js";
import type { Choices } from "./choices.js";
import { type Block, isIndex, isSingle, isWhole } from "./findings.js";
import { ROLES, says } from "./names.js";

/** The signed integer that a word of `width` bits holds. `option` is what asked for it. */
function asWord(numeral: Numeral, width: number, option: string): bigint {
  const { value, location } = numeral;
  if (!isWhole(numeral) || numeral.imaginary)
    throw new InputError(
      `${option} is for integers, and this is none; --coefficient-type rounds real numbers`,
      location,
    );
  const word = BigInt.asIntN(width, value.numerator);
  if (word !== value.numerator && BigInt.asUintN(width, word) !== value.numerator)
    throw new InputError(`${value} does not fit ${width} bits`, location);
  return word;
}

function decodedBlock(block: Block, { words, width, fractionBits }: Choices): Block {
  const changed = (change: (each: Numeral) => Numeral, type?: FixedType): Block => ({
    name: block.name,
    first: block.first,
    location: block.location,
    rows: block.rows.map((row) => row.map(change)),
    type,
  });
  if (words === "float32" || words === "float64") {
    const bits = FLOAT_BITS[words];
    return changed((each) => numeralOfPattern(asWord(each, bits, `--words ${words}`), bits, each.location));
  }
  const [scale, bits] = [1n << BigInt(fractionBits ?? 0), width ?? block.type?.width];
  const integerOf = (each: Numeral): bigint =>
    asWord(each, width ?? 4096, width ? "--width" : "--fraction-bits");
  return changed(
    (each) => ({ ...each, value: Rational.of(integerOf(each), scale) }),
    bits === undefined ? undefined : FixedType.of(true, bits, fractionBits),
  );
}

/** Applies `--words`, `--width` and `--fraction-bits`, but not to an index or to a single number beside the lists. */
export function decoded(blocks: readonly Block[], choices: Choices): readonly Block[] {
  const { words = "", width, fractionBits } = choices;
  if (!(words in FLOAT_BITS) && width === undefined && fractionBits === undefined) return blocks;
  const isAside = (block: Block): boolean =>
    blocks.length > 1 &&
    (isSingle(block) ? !says(block, ROLES.a, ROLES.b) : block.rows.length > 1 && isIndex(block.rows.flat()));
  return blocks.map((block) => (isAside(block) ? block : decodedBlock(block, choices)));
}

/** Applies `--range`, `--sets` and `--reverse`, in that order. */
export function selected(filter: Coefficients, { range, sets, set, reverse }: Choices): Coefficients {
  if (!range && !sets && !set && !reverse) return filter;
  if (filter.kind !== "fir" && filter.kind !== "complex")
    throw new InputError(
      `--range, --sets and --reverse are for taps, and the file holds ${filter.kind} coefficients`,
    );
  const [first, last] = range ?? [1, filter.taps.length];
  if (last > filter.taps.length)
    throw new InputError(`--range ends at ${last}, and there are ${filter.taps.length} numbers`);
  if (set && !sets) throw new InputError("--set needs --sets, the number of filters in the file");
  if (sets && sets > 1 && !(set && set <= sets))
    throw new InputError(`choose one of the ${sets} sets with --set, from 1 to ${sets}`);
  if (sets === 1 && set && set > 1) throw new InputError(`there is no set ${set} of 1`);
  const length = (last - first + 1) / (sets ?? 1);
  if (!Number.isInteger(length))
    throw new InputError(`${last - first + 1} taps do not divide into ${sets} sets`);
  const start = first - 1 + ((set ?? 1) - 1) * length;
  const part = <T>(items: readonly T[]): T[] =>
    reverse ? items.slice(start, start + length).reverse() : items.slice(start, start + length);
  return filter.kind === "fir"
    ? { ...filter, taps: part(filter.taps), locations: filter.locations && part(filter.locations) }
    : { ...filter, taps: part(filter.taps), imaginary: part(filter.imaginary) };
}

/** Applies `--gain`. */
export function amplified(filter: Coefficients, { gain }: Choices): Coefficients {
  if (!gain || gain.equals(Rational.ONE)) return filter;
  const times = (values: readonly Rational[]): Rational[] => values.map((each) => each.mul(gain));
  const all = (matrix: Matrix): Matrix => matrix.map(times);
  switch (filter.kind) {
    case "fir":
      return { kind: "fir", taps: times(filter.taps), locations: filter.locations };
    case "complex":
      return { ...filter, taps: times(filter.taps), imaginary: times(filter.imaginary) };
    case "iir":
      return { ...filter, b: times(filter.b) };
    case "sections":
      return { ...filter, gain: filter.gain.mul(gain) };
    case "state-space":
      return { ...filter, c: all(filter.c), d: all(filter.d) };
    case "matrix":
      return { ...filter, rows: all(filter.rows) };
  }
}
