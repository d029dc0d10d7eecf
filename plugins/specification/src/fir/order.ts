// A FIR filter for a mask, before any rounding: of a given length, or of the least that meets the mask.
import { figure, InputError, Refusal } from "tapfold/plugin";
import {
  type Band,
  ceiling,
  decibels,
  gapsOf,
  isStop,
  type Mask,
  narrowestTransition,
} from "../mask/mask.js";
import { printFrequency } from "../mask/text.js";
import { describeFigures, describeMiss, judge, usage, type Verdict } from "../mask/verdict.js";
import { leastSquares } from "./least-squares.js";
import { remez } from "./remez.js";
import { mirrored, responseOf, type Shape, type Symmetry } from "./shape.js";
import { kaiser, windowed, WINDOWS } from "./windows.js";

export const FIR_METHODS = [
  "remez",
  "least-squares",
  "kaiser",
  "hamming",
  "hann",
  "blackman",
  "rectangular",
] as const;
export type FirMethod = (typeof FIR_METHODS)[number];

export interface FirTask {
  readonly mask: Mask;
  readonly symmetry: Symmetry;
  readonly method: FirMethod;
}

export interface Fir {
  readonly shape: Shape;
  /** The taps at `offsetsOf(shape)`. */
  readonly half: readonly number[];
  readonly verdict: Verdict;
}

/** A filter is free to soar in a gap that is wider than the narrowest. If it does, gaps are cut to these multiples of that. */
const GAP_LIMITS = [Infinity, 2, 1.5, 1.2, 1];
/** Only the equiripple filter improves with every tap, so the others are tried at so many lengths below the one found. */
const STRAGGLERS = 6;

/** The lengths that a mask allows, as series. Each parity of length forces the amplitude to zero at 0 or at half the rate. */
function seriesOf({ mask, symmetry }: FirTask): { first: number; step: number }[] {
  if (symmetry.isSparse) return [{ first: 3, step: 4 }];
  const last = mask.bands[mask.bands.length - 1];
  const passesTop = last.to === 1 && last.gains[1] > 0;
  const [odd, even] = [3, 2].map((first) => ({ first, step: 2 }));
  // A Hilbert transformer's delay should be whole, so that its partner is a plain delay line.
  if (symmetry.isAntisymmetric) return [passesTop ? even : odd];
  return passesTop ? [odd] : [odd, even];
}

export function allowsLength(task: FirTask, length: number): boolean {
  return seriesOf(task).some(({ first, step }) => length >= first && (length - first) % step === 0);
}

/** The bands, stretched into each gap that is wider than `limit`, from its lower side. */
function narrowed(mask: Mask, limit: number): Band[] {
  const { bands } = mask;
  const filling = gapsOf(mask).flatMap(({ from, to }): Band[] => {
    const [below, above] = [bands.find((band) => band.to === from), bands.find((band) => band.from === to)];
    const room = below && above ? limit : limit / 2;
    if (to - from <= room * (1 + 1e-9)) return [];
    const isUpward = !above || (!!below && below.gains[1] <= above.gains[0]);
    const { gains, deviation } = (isUpward ? below : above) as Band;
    const gain = gains[Number(isUpward)];
    return [
      { ...(isUpward ? { from, to: to - room } : { from: from + room, to }), gains: [gain, gain], deviation },
    ];
  });
  return [...bands, ...filling].sort((a, b) => a.from - b.from);
}

/** Nothing, if the method does not converge. */
export function firOfLength({ mask, symmetry, method }: FirTask, length: number): Fir | undefined {
  const shape = { ...symmetry, length };
  const transition = narrowestTransition(mask);
  const judged = (half: number[]): Fir => ({
    shape,
    half,
    verdict: judge(mask, responseOf(mirrored(shape, half))),
  });
  if (method !== "remez" && method !== "least-squares")
    return judged(
      windowed(shape, mask.bands, method === "kaiser" ? kaiser(length, transition) : WINDOWS[method]),
    );

  let found: Fir | undefined;
  for (const limit of GAP_LIMITS) {
    const bands = narrowed(mask, limit * transition);
    if (limit < Infinity && (symmetry.isSparse || bands.length === mask.bands.length)) continue;
    const half = (method === "remez" ? remez : leastSquares)(shape, bands);
    if (!half) continue;
    found = judged(half);
    const { findings, isMet } = found.verdict;
    if (isMet || findings.some((finding) => !finding.isGap && usage(finding) > 1)) break;
  }
  return found;
}

/** Kaiser's estimate for an equiripple filter. */
function estimatedOrder(mask: Mask): number {
  const tightest = (bands: readonly Band[]): number => Math.min(...bands.map(({ deviation }) => deviation));
  const pass = tightest(mask.bands.filter((band) => !isStop(band)));
  const stop = mask.bands.some(isStop) ? tightest(mask.bands.filter(isStop)) : pass;
  const depth = -decibels(Math.sqrt(pass * stop) / ceiling(mask));
  return Math.max(2, Math.ceil((depth - 13) / (7.3 * narrowestTransition(mask))));
}

function diverged({ method }: FirTask, length: number, advice: string): Refusal {
  const failure = method === "remez" ? "the exchange does not converge" : "the equations are singular";
  return new Refusal(`${failure} at order ${length - 1}; ${advice}`);
}

function outOfReach(task: FirTask, best: Fir): Refusal {
  const { mask, method } = task;
  const [order, needed] = [best.shape.length - 1, estimatedOrder(mask)];
  const transition = narrowestTransition(mask);
  const [width, wider] = [1, (1.05 * needed) / order].map((factor) =>
    printFrequency(transition * factor, mask.rate, 3),
  );
  const remedy =
    needed > order
      ? `its transition of ${width} needs an order of about ${figure(needed, 3)}${method === "remez" ? "" : " with --method remez"}, or must widen to about ${wider}`
      : method === "remez" || mask.bands.some(({ isCosine }) => isCosine)
        ? "ask for no more than that, or raise --max-order"
        : `--method remez needs an order of about ${needed}`;
  return new Refusal(
    `no order up to ${order} meets the mask: ${describeMiss(mask, best.verdict)}. That order reaches ${describeFigures(best.verdict)}; ${remedy}`,
  );
}

/** The shortest filter that meets the mask. */
export function shortestFir(task: FirTask, mostOrder: number): Fir {
  const tried = new Map<number, Fir | undefined>();
  const at = (length: number): Fir | undefined => {
    if (!tried.has(length)) tried.set(length, firOfLength(task, length));
    return tried.get(length);
  };
  let best: Fir | undefined;
  for (const { first, step } of seriesOf(task)) {
    if (!best && tried.size > 0 && estimatedOrder(task.mask) > 2 * mostOrder) break;
    const count = Math.floor(((best?.shape.length ?? mostOrder + 1) - first) / step) + 1;
    // An exchange fails where its error is lost in rounding, so a failure counts as too long.
    const isEnough = (index: number): boolean => at(first + step * index)?.verdict.isMet ?? true;
    let [low, high] = [-1, count];
    let probe = best ? count - 1 : Math.round((estimatedOrder(task.mask) - first) / step);
    for (let stride = best ? 1 : Math.ceil(probe / 32) || 1; high - low > 1; stride *= 2) {
      probe = Math.max(low + 1, Math.min(high - 1, probe));
      if (isEnough(probe)) high = probe;
      else low = probe;
      probe = low < 0 ? high - stride : high === count ? low + stride : (low + high) >> 1;
    }
    const last = Math.min(count - 1, high + STRAGGLERS);
    for (let index = Math.max(0, high - (task.method === "remez" ? 0 : STRAGGLERS)); index <= last; index++) {
      const fir = at(first + step * index);
      if (!fir?.verdict.isMet) continue;
      best = fir;
      break;
    }
  }
  if (best) return best;
  if (tried.size === 0) throw new InputError(`no such filter has an order of ${mostOrder} or less`);
  const failed = [...tried].flatMap(([length, fir]) => (fir ? [] : length));
  if (failed.length > 0)
    throw diverged(
      task,
      Math.min(...failed),
      "no lower order meets the mask. Try --method kaiser, or gaps of equal width",
    );
  throw outOfReach(task, tried.get(Math.max(...tried.keys())) as Fir);
}

/** The filter of an order that the user chose, whether or not it meets the mask. */
export function firOfOrder(task: FirTask, order: number): Fir {
  if (!allowsLength(task, order + 1)) {
    const near = [-3, -2, -1, 1, 2, 3]
      .map((step) => order + step)
      .filter((each) => allowsLength(task, each + 1));
    const nearest = [near.findLast((each) => each < order), near.find((each) => each > order)];
    throw new InputError(
      `a linear-phase filter of this kind cannot be of order ${order}; take ${nearest.filter(Boolean).join(" or ")}`,
    );
  }
  const fir = firOfLength(task, order + 1);
  if (fir) return fir;
  throw diverged(task, order + 1, "its error is probably too small for doubles, so take a lower order");
}
