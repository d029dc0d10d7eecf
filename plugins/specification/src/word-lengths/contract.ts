// The promise of `word-lengths`: the contract `linear`, and a noise that is measured and not only predicted.
import {
  algorithmPorts,
  Budget,
  Builder,
  type CheckContext,
  CheckFailure,
  type Contract,
  type Design,
  DesignCopy,
  Episode,
  figure,
  FixedType,
  Interval,
  linear,
  LinearSystem,
  Random,
  workOf,
} from "tapfold/plugin";
import { decibels } from "../mask/mask.js";

/** Bits to either side of the ideal filter's outputs, whose own noise is then 240 dB below the design's. Its states get more. */
const IDEAL_BITS = 40;
/** The noise is measured in so many runs, whose spread says how well it is known. */
const RUNS = 16;
/** The samples of a run, which outlasts the design's memory, and is cut where the design is large. */
const LENGTH = { least: 1024, usual: 8192, most: 65_536, work: 1e8 };
/** The share of the largest safe amplitude that the stimulus has. */
const AMPLITUDE = 0.9;
/** Further runs are quieter by so many bits. Coarse roundings no longer cancel there, and may be noisier. */
const QUIET = { runs: 4, bits: 5n };
/** A measured noise fails only this many standard errors above its limit. */
const DOUBT = 4;

/** The largest magnitude of a type. */
export const fullScale = (type: FixedType): number => Interval.ofType(type).peak;

/** With quantizers so wide that they neither round nor overflow. */
function idealOf(design: Design): Design {
  const { build, read } = new DesignCopy(design, new Builder(design.name)).fill(({ op, operands }, build) =>
    op.kind === "quantize"
      ? build.quantize(
          operands[0],
          FixedType.of(true, op.type.width + 3 * IDEAL_BITS, op.type.fraction + 2 * IDEAL_BITS),
        )
      : undefined,
  );
  build.timing = design.timing;
  for (const { name, signal, type } of design.outputs) {
    const port = FixedType.of(true, type.width + 2 * IDEAL_BITS, type.fraction + IDEAL_BITS);
    build.output(name, build.quantize(read(signal), port), port);
  }
  return build.finish();
}

/** The root of the mean square error of an output against the ideal filter, and its standard error. */
export interface Noise {
  readonly rms: number;
  readonly error: number;
}

/** From the mean square error of each run. */
function noiseOf(powers: readonly number[]): Noise {
  const { length } = powers;
  const mean = powers.reduce((sum, power) => sum + power) / length;
  const variance = powers.reduce((sum, power) => sum + (power - mean) ** 2, 0) / (length * (length - 1));
  return { rms: Math.sqrt(mean), error: mean > 0 ? Math.sqrt(variance / mean) / 2 : 0 };
}

/** Measures designs against the ideal of one, on white noise that is as loud as can be without overflow, and on a quiet one. */
export class NoiseMeter {
  readonly samples: number;
  private readonly episodes: Episode[];
  private readonly wanted: ArrayLike<bigint>[][];

  constructor(
    original: Design,
    private readonly context: Pick<CheckContext, "engine" | "seed">,
  ) {
    const budget = new Budget();
    const system = LinearSystem.of(original, budget);
    const extents = system.extents(budget);
    const loudness = system.variables.reduce(
      (least, { limit }, at) =>
        limit ? Math.min(least, fullScale(limit.type) / extents[at].reach.peak) : least,
      1,
    );
    const memory = Math.max(...system.outputGains(budget).map(({ samples }) => samples));
    const affordable = Math.max(LENGTH.least, Math.min(LENGTH.usual, LENGTH.work / RUNS / workOf(original)));
    const length = Math.ceil(Math.min(LENGTH.most, Math.max(affordable, 2 * memory)));
    const random = new Random(context.seed);
    const { inputs } = algorithmPorts(original);
    const scale = BigInt(Math.ceil(AMPLITUDE * loudness * 2 ** 30));
    // Drawn with more bits than the port has, so that scaling leaves the low ones random.
    const draw = ({ width, signed }: FixedType): bigint => {
      const bits = random.bits(width + 8);
      return ((signed ? BigInt.asIntN(width + 8, bits) : bits) * scale) >> 38n;
    };
    this.episodes = Array.from({ length: RUNS + QUIET.runs }, (_, run) =>
      Episode.of(
        "noise",
        inputs,
        length,
        (port) => draw(inputs[port].type) >> (run < RUNS ? 0n : QUIET.bits),
      ),
    );
    this.wanted = Episode.run(idealOf(original), context.engine, this.episodes);
    this.samples = this.episodes.length * length;
  }

  /** For each output of the algorithm. */
  measure(design: Design): Noise[] {
    const got = Episode.run(design, this.context.engine, this.episodes);
    return algorithmPorts(design).outputs.map(({ type }, port) => {
      const powers = got.map((columns, run) => {
        const [actual, ideal] = [columns[port], this.wanted[run][port]];
        let [sum, count] = [0, 0];
        for (let at = 0; at < actual.length; at++) {
          // No input is quiet enough to keep an unsigned output from clipping at zero, and that is no rounding noise.
          if (!type.signed && ideal[at] < 0n) continue;
          sum += Number((actual[at] << BigInt(IDEAL_BITS)) - ideal[at]) ** 2;
          count++;
        }
        return (sum / Math.max(1, count)) * 4 ** -(type.fraction + IDEAL_BITS);
      });
      const [loud, quiet] = [powers.slice(0, RUNS), powers.slice(RUNS)].map(noiseOf);
      // The loud one is known better, so it stands unless the other is clearly worse.
      return quiet.rms - DOUBT * quiet.error > loud.rms ? quiet : loud;
    });
  }
}

/** `noise` is in decibels from each output's full scale, and `maxError` in its last places. */
export function withinBudget({
  noise,
  maxError = Infinity,
}: {
  noise?: number;
  maxError?: number;
}): Contract {
  return {
    name: "error-budget",
    async check(before, after, context) {
      const evidence = await linear({ maxError }).check(before, after, context);
      if (noise === undefined) return evidence;
      // Other samples than those that the pass was tuned on.
      const meter = new NoiseMeter(before, { ...context, seed: context.seed + 1 });
      const levels = meter.measure(after).map(({ rms, error }, port) => {
        const { name, type } = algorithmPorts(after).outputs[port];
        const [level, least] = [rms, Math.max(0, rms - DOUBT * error)].map((each) =>
          decibels(each / fullScale(type)),
        );
        if (least > noise)
          throw new CheckFailure(
            `output ${name} has a noise of ${figure(level, 5)} dB, and ${noise} dB was promised`,
          );
        return level;
      });
      const level = Math.max(...levels);
      const found = level > -Infinity ? `noise ${figure(level)} dB` : "no noise";
      return {
        ...evidence,
        summary: `${evidence.summary}; ${found} on ${meter.samples} random samples`,
        measuredNoise: level > -Infinity ? figure(level, 5) : null,
      };
    },
  };
}
