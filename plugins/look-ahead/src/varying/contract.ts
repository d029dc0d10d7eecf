import {
  CheckFailure,
  type Contract,
  type Design,
  differences,
  Episode,
  Exact,
  figure,
  type FixedType,
  Interval,
  Random,
} from "tapfold/plugin";
import { type Recursion, shapeOf, type VaryingCore } from "./cores.js";

/** The size of the coefficients in each episode, as their sum, and how often one is zero. */
const EPISODES = [0.3, 0.7, 0.98, 1.5].flatMap((size) => [0, 0.3].map((zeros) => ({ size, zeros })));
/** The drive is this many times smaller than the state's type, so that most samples do not overflow. */
const HEADROOM = 8;
/** The ideal recursion's fractional bits beyond the new state's, which make its own rounding negligible. */
const GUARD_BITS = 128;
/** The steps of the recursion in an episode: enough for errors to build up over several leaps. */
const STEPS = { least: 128, perStage: 4 };

function stimulus({ inputs }: Design, { quantizer }: Recursion, length: number, seed: number): Episode[] {
  const random = new Random(seed);
  const within = (type: FixedType, peak: number): bigint => {
    const { min, max } = Interval.ofType(type);
    const [low, high] = [Math.max(min, -peak), Math.min(max, peak)];
    const value = Exact.fromDouble(low + random.uniform() * (high - low));
    return type.quantize(value, "half-even", "saturate").toRaw(type.fraction);
  };
  const drive = Interval.ofType(quantizer.type).peak / HEADROOM;
  return EPISODES.map(({ size, zeros }) =>
    Episode.of(`coefficients up to ${size}${zeros ? ", some zero" : ""}`, inputs, length, (port) =>
      port === 0
        ? within(inputs[0].type, drive)
        : random.chance(zeros)
          ? 0n
          : within(inputs[port].type, size / (inputs.length - 1)),
    ),
  );
}

/** How much an error of 1 in every state at every leap grows by the last of `rows`, the coefficients of each step. */
function amplification(rows: readonly (readonly number[])[], stages: number): number {
  let weights: number[] = rows[0].map((_, at) => Number(at === 0));
  let total = 0;
  for (let back = 0; back < rows.length; back++) {
    if (back % stages === 0) total += weights.reduce((sum, weight) => sum + Math.abs(weight), 0);
    const later = weights;
    weights = rows[rows.length - 1 - back].map(
      (coefficient, at) => later[0] * coefficient + (later[at + 1] ?? 0),
    );
  }
  return total;
}

/**
 * With coefficients that are signals there is no transfer function, and no bound that holds for all of them.
 * So each sample is held to a bound of its own, worked out from the coefficients that led to it.
 */
export function followsRecursion(
  recursion: Recursion,
  { stateType, injected }: VaryingCore,
  stages: number,
): Contract {
  const { type, round } = recursion.quantizer;
  const { stride, order } = shapeOf(recursion);
  const lastPlace = 2 ** -type.fraction;
  const { min, max } = Interval.ofType(type);
  return {
    name: "linear",
    check(before, after, { engine, seed }) {
      const episodes = stimulus(after, recursion, stride * (STEPS.least + STEPS.perStage * stages), seed);
      const results = Episode.run(after, engine, episodes);
      let [samples, worst, total] = [0, 0, 0];
      episodes.forEach(({ label, columns, length }, episode) => {
        const ideal: Exact[] = [];
        const rows: number[][] = [];
        // A loop in z⁻ᵏ is k separate recursions in the same hardware, and one of them is followed.
        for (let sample = 0; sample < length; sample += stride) {
          const [drive, ...given] = after.inputs.map((port, at) => port.type.fromRaw(columns[at][sample]));
          const row = new Array<Exact>(order).fill(Exact.ZERO);
          for (const [delay, each] of recursion.coefficients)
            row[delay / stride - 1] = each instanceof Exact ? each : (given.shift() as Exact);
          const value = row.reduce(
            (sum, factor, at) => sum.add(factor.mul(ideal.at(-1 - at) ?? Exact.ZERO)),
            drive,
          );
          ideal.push(value.round(stateType.fraction + GUARD_BITS, "floor"));
          rows.push(row.map((factor) => factor.toNumber()));

          const bound =
            Interval.ofRounding(round, type.fraction).peak + injected * amplification(rows, stages);
          const wanted = value.toNumber();
          if (Math.abs(wanted) + bound >= Interval.ofType(stateType).max) break;
          if (wanted - bound < min || wanted + bound > max) continue;
          const got = type.fromRaw(results[episode][0][sample]);
          const error = got.sub(value).toNumber();
          if (Math.abs(error) > bound)
            throw new CheckFailure(
              `${recursion.name} is ${got} at sample ${sample}, where the ideal recursion gives ${wanted} and the bound is ${figure(bound)} (stimulus: ${label})`,
            );
          [samples, worst, total] = [samples + 1, Math.max(worst, Math.abs(error)), total + error];
        }
      });
      if (samples === 0)
        throw new CheckFailure(
          `${recursion.name} overflows on all the stimulus, so nothing could be compared`,
        );
      const [perLeap, measuredError] = [figure(injected / lastPlace), figure(worst / lastPlace)];
      const bias = Number((total / samples / lastPlace).toFixed(2)) || 0;
      // The largest coefficients of the stimulus make the recursion grow, and so do those of full scale.
      const overloads = [...episodes, Episode.random(after.inputs, episodes[0].length, new Random(seed))];
      let overflowError = 0;
      for (const { expected, actual } of differences(before, after, engine, overloads))
        overflowError = Math.max(overflowError, figure(expected.sub(actual).abs().toNumber() / lastPlace));
      return {
        method: "simulation",
        samples,
        summary: `NOT bit-exact: ${recursion.name} rounds by at most ${perLeap} LSB in ${stages} samples, and was within ${measuredError} LSB of the ideal recursion on ${samples} simulated samples (not a proof); bias ${bias} LSB; ${overflowError} LSB from the original when driven to overflow`,
        bitExact: false,
        measuredError,
        bias,
        overflowError,
      };
    },
  };
}
