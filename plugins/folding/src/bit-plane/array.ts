import {
  bitLength,
  Builder,
  defineGenerator,
  Exact,
  FixedType,
  InputError,
  type Signal,
  typeOption,
  z,
} from "@tapfold/core";
import { Control } from "../control.js";
import { addOrSubtract, unionOf } from "../wires.js";
import { ringConflict } from "./fold-rows.js";
import { resultType } from "./row.js";

const MOST_OPERATIONS = 1024;

function coefficientLengths(written: string | undefined, operations: number): number[] {
  const divisors = Array.from({ length: operations }, (_, at) => at + 1).filter(
    (length) => operations % length === 0,
  );
  const wanted = written?.split("+").map(Number) ?? divisors;
  const misfit = wanted.find((length) => !divisors.includes(length));
  if (misfit !== undefined)
    throw new InputError(
      `the coefficient length ${misfit} does not divide rows × factor = ${operations}; choose from ${divisors.join(", ")}`,
    );
  return divisors.filter((length) => wanted.includes(length));
}

/**
 * Each result is a sum that enters the ring of rows with its sample and goes one row further in each cycle, so that
 * operation p finds it on row p mod k in phase p mod N. A sample travels with it and doubles at each step, until the
 * next coefficient begins. Only where that happens depends on the coefficient length.
 */
export const bitPlaneArray = defineGenerator({
  name: "bit-plane-array",
  summary: "A folded FIR array whose number of taps and coefficient length are chosen at run time.",
  description:
    "It runs any filter with taps × length = rows × factor. The input `coefficients` has them side by side, c0 highest, and `length` their length. Both must be held until the results that use them are read. `supported` is 0 for a length that the array does not have.",
  example: "--rows 3 --factor 4 --input-type s8",
  options: z
    .object({
      rows: z.int().min(1).describe("The rows of hardware, k."),
      factor: z
        .int()
        .min(1)
        .describe("The cycles for each sample, N. It must have no divisor in common with k."),
      inputType: typeOption.prefault("s16").describe("The type of x."),
      signed: z.boolean().default(true).describe("Whether coefficients are in two's complement."),
      lengths: z
        .string()
        .regex(/^\d+(\+\d+)*$/, "write it as 4+6+12")
        .optional()
        .describe(
          "The coefficient lengths to support, as 4+6+12. By default all that divide k × N; fewer make the array smaller.",
        ),
      name: z.string().default("bit_plane_array").describe("The design's name."),
    })
    .refine(
      ({ rows, factor }) => rows * factor <= MOST_OPERATIONS,
      `rows × factor may be ${MOST_OPERATIONS} at most`,
    ),
  generate({ rows, factor, inputType, signed, lengths: written, name }) {
    const conflict = ringConflict(rows, factor);
    if (conflict) throw new InputError(conflict);
    const operations = rows * factor;
    const lengths = coefficientLengths(written, operations);
    const longest = lengths[lengths.length - 1];
    const sumType = unionOf(
      lengths.map((length) => resultType(inputType, FixedType.of(signed, length), operations / length)),
    );
    const wordType = FixedType.of(inputType.signed, inputType.width + longest - 1, inputType.fraction);

    const build = new Builder(name);
    build.timing = { ...build.timing, cyclesPerSample: factor, latency: operations };
    const control = new Control(build, factor);
    const x = build.input("x", inputType);
    const coefficients = build.input("coefficients", FixedType.of(false, operations));
    const length = build.input("length", FixedType.of(false, bitLength(BigInt(operations))));
    const isLength = lengths.map((each) => build.name(build.eq(length, each), `is_length_${each}`));
    const byLength = (choices: readonly Signal[]): Signal =>
      choices.reduce((others, choice, at) =>
        choice === others ? choice : build.mux(isLength[at], [others, choice]),
      );

    const samples = [x];
    const sampleAged = (age: number): Signal => {
      while (samples.length <= age) {
        const next = build.forward();
        const turns = [
          { phase: 0, choice: build.delay(next) },
          { phase: factor - 1, choice: samples[samples.length - 1] },
        ];
        build.define(
          next,
          build.name(control.select(turns.slice(factor === 1 ? 1 : 0)), `sample_${samples.length}`),
        );
        samples.push(build.delay(next));
      }
      return samples[age];
    };

    const [sums, words] = [0, 1].map(() => Array.from({ length: rows }, () => build.forward()));
    for (let row = 0; row < rows; row++) {
      const steps = Array.from({ length: factor }, (_, turn) => row + turn * rows);
      const during = (choose: (step: number) => Signal | Exact, among = steps): Signal =>
        control.select(among.map((step) => ({ phase: step % factor, choice: choose(step) })));
      const when = (holds: (step: number, bits: number) => boolean): Signal =>
        byLength(lengths.map((bits) => during((step) => Exact.of(Number(holds(step, bits))))));
      const previous = (ring: readonly Signal[]): Signal => build.delay(ring[(row + rows - 1) % rows]);

      // Taps run from the last to the first, and meanwhile newer samples arrive.
      const fresh = lengths.map((bits) => {
        const starts = steps.filter((step) => step % bits === 0);
        const age = (step: number): number => Math.floor(step / factor) + (operations - step) / bits - 1;
        return starts.length > 0 ? during((step) => sampleAged(age(step)), starts) : undefined;
      });
      const anyFresh = fresh.find((signal) => signal !== undefined);
      const doubled = build.shift(previous(words), 1);
      const word = anyFresh
        ? build.mux(
            when((step, bits) => step % bits === 0),
            [doubled, byLength(fresh.map((signal) => signal ?? anyFresh))],
          )
        : doubled;
      build.define(words[row], build.name(build.quantize(word, wordType), `word_${row}`));

      const term = build.mux(
        during((step) => build.bits(coefficients, step)),
        [0, words[row]],
      );
      const carried = during((step) => (step === 0 ? Exact.ZERO : previous(sums)));
      const sum = signed
        ? addOrSubtract(
            build,
            carried,
            term,
            when((step, bits) => step % bits === bits - 1),
            sumType,
          )
        : build.quantize(build.add(carried, term), sumType);
      build.define(sums[row], build.name(sum, `sum_${row}`));
    }
    build.output("y", build.delay(sums[rows - 1]), sumType);
    build.output("supported", isLength.length > 1 ? build.logic("or", isLength) : isLength[0]);
    return build.finish();
  },
});
