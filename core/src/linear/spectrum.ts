/**
 * Round-off noise by frequency. Its total power hides what matters in an oversampled filter, where error feedback
 * moves the noise out of the pass band.
 *
 * The noise in a band is that of the output behind a band-pass filter. So the transposed graph is driven with that
 * filter's taps in place of an impulse, and the energy that reaches a variable is its gain into the band. No grid of
 * frequencies is involved, which a sharp resonance could slip through.
 */
import type { Design } from "../ir/design.js";
import { samplePorts } from "../ir/ports.js";
import type { Budget } from "./budget.js";
import type { Flow } from "./flow.js";

/** The gains into one band of one output. */
export interface BandGains {
  readonly output: string;
  /** In cycles per sample. */
  readonly from: number;
  readonly to: number;
  /** For each variable, the mean of |H|² over the band. */
  readonly power: Float64Array;
}

/** Octaves at both ends, where most narrow filters lie, and even steps between. */
const EDGES = [0, 1, 2, 4, 8, 16, 24, 32, 40, 48, 56, 60, 62, 63, 64].map((edge) => edge / 128);
/** A band's filter is this many times longer than the inverse of its width, for edges steeper than it is wide. */
const SHARPNESS = 8;

/** A sinc under a Blackman window, with unit energy. */
function bandPass(from: number, to: number): number[] {
  const half = SHARPNESS / 2 / (to - from);
  const taps = Array.from({ length: 2 * half + 1 }, (_, at) => {
    const turn = Math.PI * (at - half);
    const ideal = turn === 0 ? 2 * (to - from) : (Math.sin(2 * to * turn) - Math.sin(2 * from * turn)) / turn;
    return ideal * (0.42 + 0.5 * Math.cos(turn / half) + 0.08 * Math.cos((2 * turn) / half));
  });
  const norm = Math.hypot(...taps);
  return taps.map((tap) => tap / norm);
}

/** For each output of the algorithm, its bands in rising order. `outputs` are the variables of the design's ports. */
export function bandGains(
  design: Design,
  outputs: readonly number[],
  transposed: Flow,
  budget: Budget,
): BandGains[][] {
  const { samplesPerCycle, channels } = design.timing;
  return samplePorts(design.outputs, samplesPerCycle).map(({ name, lanes }) =>
    EDGES.slice(1).map((to, band) => {
      const taps = bandPass(EDGES[band], to);
      const length = Math.ceil(taps.length / samplesPerCycle) * channels;
      budget.spend(length * lanes.length, "it has too many channels");
      // Each lane gets one phase of the filter, and the channels between are passed over.
      const drives = lanes.toReversed().map((port, phase) => {
        const tapAt = (cycle: number): number =>
          cycle % channels === 0 ? (taps[(cycle / channels) * samplesPerCycle + phase] ?? 0) : 0;
        return [outputs[port], Array.from({ length }, (_, cycle) => tapAt(cycle))] as const;
      });
      return { output: name, from: EDGES[band], to, power: transposed.respond(drives, budget).squares };
    }),
  );
}
