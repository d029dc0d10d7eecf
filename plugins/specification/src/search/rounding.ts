import { type Fir, firOfLength, type FirTask } from "../fir/order.js";
import { basisAt, mirrored, offsetsOf, responseOf } from "../fir/shape.js";
import type { Mask } from "../mask/mask.js";
import { judge } from "../mask/verdict.js";
import { gridOf } from "./centring.js";
import type { Taps } from "./cost.js";

/** Doubles hold no more, beside the guard bits that a sum needs. */
const MOST_FRACTION = 48;

export function meets(mask: Mask, { shape, half, gain }: Taps): boolean {
  return judge(mask, responseOf(mirrored(shape, half), gain)).isMet;
}

/** Whether a coarse grid already shows that taps miss the mask, which saves most of the sound checks. */
function missesClearly(mask: Mask, { shape, half, gain }: Taps): boolean {
  const offsets = offsetsOf(shape);
  return gridOf(mask, shape.length, 1).some(({ frequency, wanted, deviation }) => {
    const amplitude =
      half.reduce((sum, tap, at) => sum + tap * basisAt(shape, offsets[at], frequency), 0) / gain;
    return wanted === 0 && Math.abs(amplitude) > 2 * deviation;
  });
}

/** The taps rounded to the fewest bits with which they still meet the mask. */
export function shortestRounding(mask: Mask, { shape, half }: Fir): Taps | undefined {
  const largest = Math.max(...half.map(Math.abs));
  const first = Math.ceil(-Math.log2(2 * largest));
  for (let fraction = first; fraction <= first + MOST_FRACTION; fraction++) {
    const gain = 2 ** fraction;
    const taps = {
      shape,
      gain,
      half: half.map((tap) => Math.sign(tap) * Math.round(Math.abs(tap) * gain) + 0),
    };
    if (taps.half.some((tap) => tap !== 0) && !missesClearly(mask, taps) && meets(mask, taps)) return taps;
  }
  return undefined;
}

/** Of each length that allows one. The least often leaves so little room that a few taps more save many bits. */
export function roundings(task: FirTask, first: Fir, lengths: readonly number[]): Taps[] {
  return lengths.flatMap((length) => {
    const fir = length === first.shape.length ? first : firOfLength(task, length);
    return (fir?.verdict.isMet && shortestRounding(task.mask, fir)) || [];
  });
}
