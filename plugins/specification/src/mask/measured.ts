/**
 * The response of a design whose equations cannot be solved, such as one that is folded or made of gates.
 *
 * It is driven by periodic sums of sines with random phases, and each run's output spectrum is divided by its input's.
 * Rounding differs from run to run, so the mean is the response and the spread says how well that is known (Pintelon and
 * Schoukens, 2012, "System Identification: A Frequency Domain Approach").
 */
import {
  algorithmPorts,
  type CheckContext,
  Complex,
  type Design,
  Episode,
  Exact,
  Interval,
  Random,
} from "tapfold/plugin";
import { type Band, wantedAt } from "./mask.js";
import type { Response, Span } from "./response.js";

const RUNS = 12;
/** The peak of the smaller port over the input's standard deviation, so that nothing overflows. */
const HEADROOM = 8;
const PERIODS = { least: 1024, most: 16384 };

function fourier(values: readonly Complex[]): Complex[] {
  const { length } = values;
  if (length === 1) return [...values];
  const [even, odd] = [0, 1].map((parity) => fourier(values.filter((_, at) => at % 2 === parity)));
  const turned = odd.map((value, k) => value.mul(Complex.polar(1, (-2 * Math.PI * k) / length)));
  return [...even.map((value, k) => value.add(turned[k])), ...even.map((value, k) => value.sub(turned[k]))];
}

/** A magnitude at one frequency, and its standard error. */
interface Bin {
  readonly frequency: number;
  readonly magnitude: number;
  readonly error: number;
}

export class MeasuredResponse implements Response {
  private constructor(
    private readonly bins: readonly Bin[],
    readonly samples: number,
    private readonly doubt = 0,
  ) {}

  /** From an input to the first output. `length` is the least period that will do, and `peak` the largest gain. */
  static of(
    design: Design,
    input: number,
    length: number,
    peak: number,
    { engine, seed }: Pick<CheckContext, "engine" | "seed">,
  ): MeasuredResponse {
    const { inputs, outputs } = algorithmPorts(design);
    const [from, to] = [inputs[input].type, outputs[0].type];
    const period = Math.min(PERIODS.most, Math.max(PERIODS.least, 2 ** Math.ceil(Math.log2(length))));
    const [{ min, max }, room] = [Interval.ofType(from), Interval.ofType(to)];
    const amplitude = Math.min(max - min, (room.max - room.min) / peak) / (HEADROOM * Math.sqrt(period));
    const random = new Random(seed);
    const episodes = Array.from({ length: RUNS }, () => {
      const phases = Array.from({ length: period }, (_, k) =>
        Complex.polar(k > 0 && k < period / 2 ? amplitude : 0, 2 * Math.PI * random.uniform()),
      );
      const raw = fourier(phases).map(({ re }) =>
        from.quantize(Exact.fromDouble(re + (min + max) / 2), "half-even", "saturate").toRaw(from.fraction),
      );
      return Episode.of("sines", inputs, 2 * period, (port, at) => (port === input ? raw[at % period] : 0n));
    });
    const spectrum = (column: ArrayLike<bigint>, fraction: number): Complex[] =>
      fourier(
        Array.from({ length: period }, (_, at) => new Complex(Number(column[period + at]) * 2 ** -fraction)),
      );
    const ratios = Episode.run(design, engine, episodes).map(([result], run) => {
      const given = spectrum(episodes[run].columns[input], from.fraction);
      return spectrum(result, to.fraction).map((value, k) => value.div(given[k]));
    });
    const bins = Array.from({ length: period / 2 - 1 }, (_, at): Bin => {
      const values = ratios.map((run) => run[at + 1]);
      const mean = values.reduce((sum, value) => sum.add(value)).div(new Complex(RUNS));
      const squares = values.reduce((sum, value) => sum + value.sub(mean).magnitude ** 2, 0);
      return {
        frequency: (2 * (at + 1)) / period,
        magnitude: mean.magnitude,
        error: Math.sqrt(squares / (RUNS * (RUNS - 1))),
      };
    });
    return new MeasuredResponse(bins, 2 * period * RUNS);
  }

  /** The same, with each magnitude moved toward the mask by so many standard errors. */
  doubted(errors: number): MeasuredResponse {
    return new MeasuredResponse(this.bins, this.samples, errors);
  }

  /** The largest standard error. */
  get error(): number {
    return this.bins.reduce((most, { error }) => Math.max(most, error), 0);
  }

  covers({ from, to }: Band): boolean {
    return this.bins.some(({ frequency }) => frequency >= from && frequency <= to);
  }

  span(band: Band, scale: number): Span {
    const span = { min: Infinity, max: -Infinity, minAt: band.from, maxAt: band.from };
    for (const { frequency, magnitude, error } of this.bins) {
      if (frequency < band.from || frequency > band.to) continue;
      const excess = magnitude - scale * wantedAt(band, frequency);
      if (excess + this.doubt * error < span.min)
        [span.min, span.minAt] = [excess + this.doubt * error, frequency];
      if (excess - this.doubt * error > span.max)
        [span.max, span.maxAt] = [excess - this.doubt * error, frequency];
    }
    // A band may be too narrow to hold a bin.
    return span.min < Infinity ? span : { ...span, min: 0, max: 0 };
  }

  curve(): [number, number][] {
    return this.bins.map(({ frequency, magnitude }) => [frequency, magnitude]);
  }
}
