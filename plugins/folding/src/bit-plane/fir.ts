import { Builder, defineGenerator, Exact, FixedType, type Signal, typeOption, z } from "tapfold/plugin";
import { bitRow, resultType } from "./row.js";

/** `row` adds `word` to `sum` if bit `place` of coefficient `tap` is set. */
interface RowArray {
  readonly build: Builder;
  readonly x: Signal;
  readonly taps: number;
  readonly type: FixedType;
  row(sum: Signal, word: Signal, tap: number, place: number): Signal;
}

/** Plane j adds bit j of every coefficient. The sum moves one place down between planes, so no row is wider than x. */
function byPlanes({ build, x, taps, type, row }: RowArray): Signal {
  let sum = build.constant(0);
  for (let place = 0; place < type.width; place++) {
    // The sign bit weighs negatively. Negating the sum before and after lets its plane add like the others.
    const isSign = type.signed && place === type.width - 1;
    if (place > 0) sum = build.shift(isSign ? build.neg(sum) : sum, -1);
    for (let tap = 0; tap < taps; tap++) sum = row(sum, build.delay(x, tap), tap, place);
    if (isSign) sum = build.neg(sum);
  }
  return build.shift(sum, type.width - 1);
}

/** Equation 1 of "Assignment of folding sets": a transposed filter in which each tap is a run of rows. */
function byTaps({ build, x, taps, type, row }: RowArray): Signal {
  const signWord = type.signed ? build.neg(x) : x;
  let sum = build.constant(0);
  for (let tap = taps - 1; tap >= 0; tap--) {
    for (let place = 0; place < type.width; place++)
      sum = row(sum, build.shift(place === type.width - 1 ? signWord : x, place), tap, place);
    if (tap > 0) sum = build.delay(sum);
  }
  return sum;
}

/** Holds the sum of any of the rows, with either sign. Coefficients count as integers. */
function partialSumType({ range, fraction }: FixedType, { width }: FixedType, taps: number): FixedType {
  const max = range.min
    .abs()
    .max(range.max)
    .mul(Exact.of(BigInt(taps) * ((1n << BigInt(width)) - 1n)));
  return FixedType.holding({ min: max.neg(), max, fraction });
}

export const bitPlaneFir = defineGenerator({
  name: "bit-plane-fir",
  summary: "A FIR filter with programmable coefficients, as one row operation for each coefficient bit.",
  description: "The coefficients are the inputs c0, c1, … `fold-rows` folds the result.",
  example: "--taps 3 --coefficient-type s4 --input-type s5",
  options: z
    .object({
      taps: z.int().min(1).max(4096).describe("The number of coefficients."),
      coefficientType: typeOption.prefault("s8").describe("The type of each coefficient."),
      inputType: typeOption.prefault("s16").describe("The type of x."),
      order: z
        .enum(["planes", "taps"])
        .default("planes")
        .describe("Whether rows are grouped by the bit's weight or by the coefficient."),
      name: z.string().default("bit_plane_fir").describe("The design's name."),
    })
    .refine(
      ({ taps, coefficientType }) => taps * coefficientType.width <= 2 ** 18,
      "taps × coefficient length may be 262144 at most",
    ),
  generate({ taps, coefficientType: type, inputType, order, name }) {
    const build = new Builder(name);
    const x = build.input("x", inputType);
    const coefficients = Array.from({ length: taps }, (_, tap) => build.input(`c${tap}`, type));
    const whole = partialSumType(inputType, type, taps);
    const options = { type: order === "planes" ? whole.shift(1 - type.width) : whole };
    const row = (sum: Signal, word: Signal, tap: number, place: number): Signal =>
      build.name(
        build.apply(bitRow, [sum, word, build.bits(coefficients[tap], place, place, type.fraction)], options),
        `row${tap}_${place}`,
      );
    const sum = (order === "planes" ? byPlanes : byTaps)({ build, x, taps, type, row });
    build.output("y", build.quantize(build.shift(sum, -type.fraction), resultType(inputType, type, taps)));
    return build.finish();
  },
});
