/**
 * Holds each step of a pipeline against what it is for.
 *
 * A step's own figures do not settle that. `fold` halves a filter of multipliers, and yet `fold,small` can be larger
 * than `small`, since a shared multiplier has no constant left to exploit. So where a step's figures raise a doubt, the
 * rest of the pipeline is run without it, and the two ends are compared.
 */
import { areaOf, measure } from "../analysis/metrics.js";
import { criticalPath, iterationBound } from "../analysis/paths.js";
import type { Design } from "../ir/design.js";
import { workOf } from "../ir/outline.js";
import type { Target } from "../ir/target.js";
import { figure } from "../support/figure.js";

const periodOf = (design: Design, target: Target): number => criticalPath(design, target).period;
const cyclesOf = ({ timing }: Design): number => timing.cyclesPerSample / timing.samplesPerCycle;

const MEASURES = {
  area: areaOf,
  "register bits": (design, target) => measure(design, target).registerBits,
  "clock period": periodOf,
  "time per sample": (design, target) => periodOf(design, target) * cyclesOf(design),
  "iteration bound": (design, target) => iterationBound(design, target).bound.toNumber() * cyclesOf(design),
  "area × period": (design, target) => areaOf(design, target) * periodOf(design, target),
} satisfies Record<string, (design: Design, target: Target) => number>;

export const AIM_NAMES = Object.keys(MEASURES);

/** What a step is for: a figure to lower, or a clock period to meet. The iteration bound counts for one sample. */
export type Aim =
  | "area"
  | "register bits"
  | "clock period"
  | "time per sample"
  | "iteration bound"
  | "area × period"
  | { readonly period: number };

/** A step that has run. */
export interface AimedStep {
  readonly text: string;
  readonly aim: Aim | undefined;
  readonly before: Design;
  readonly after: Design;
}

/** The model is no more accurate than this. */
const MARGIN = 1.02;
/** The passes behind a step are not expected to make up for a gain of this factor. */
const CLEAR_GAIN = 5;
/** In nodes. For a larger design, a second run of the pipeline is too dear for a warning. */
const MOST_RETRIED = 2000;

const timed = (period: number, { timeUnit }: Target): string => `${period} ${timeUnit}`.trim();

/** Says by how much a design misses the period that an aim states, if it does. */
export function missedPeriod(aim: Aim | undefined, design: Design, target: Target): string | undefined {
  if (typeof aim !== "object" || periodOf(design, target) <= aim.period) return undefined;
  return `the period is ${timed(periodOf(design, target), target)}, not ${timed(aim.period, target)}`;
}

/**
 * Says how the steps behind the last stated period have undone it, if they have. Where they change the cycles that a
 * sample takes, the period was stated for another clock.
 */
export function undonePeriod(
  steps: readonly AimedStep[],
  target: Target,
): { message: string; isSameClock: boolean } | undefined {
  const at = steps.findLastIndex(({ aim }) => typeof aim === "object");
  if (at < 0) return undefined;
  const [{ text, aim, after }, result] = [steps[at], steps[steps.length - 1].after];
  const missed = missedPeriod(aim, result, target);
  if (!missed) return undefined;
  const rest = steps.slice(at + 1).map((each) => each.text);
  return {
    message: `${rest.join(",")} undoes ${text}: ${missed}; state the period last, or in a run of its own`,
    isSameClock: cyclesOf(after) === cyclesOf(result),
  };
}

/** A warning for each step that works against its aim. `attempt` runs a pipeline, and gives nothing if that is refused. */
export async function* failedAims(
  steps: readonly AimedStep[],
  target: Target,
  attempt: (design: Design, pipeline: string) => Promise<Design | undefined>,
): AsyncGenerator<string> {
  for (const [at, { text, aim, before, after }] of steps.entries()) {
    const rest = steps.slice(at + 1).map((each) => each.text);
    const result = steps[steps.length - 1].after;
    if (typeof aim !== "string" || after === before) continue;

    const figuresOf = (...designs: Design[]): number[] => designs.map((each) => MEASURES[aim](each, target));
    let [without, own] = figuresOf(before, after);
    const isSlower = cyclesOf(after) > cyclesOf(before);
    // A step that costs cycles must gain something for them.
    const margin = isSlower ? 1 : MARGIN;
    const isInDoubt = own * (isSlower ? CLEAR_GAIN : 1) > without * margin;
    if (isInDoubt && rest.length > 0 && workOf(before) <= MOST_RETRIED) {
      const other = await attempt(before, rest.join(","));
      // If the rest needs this step, that is what it is there for.
      if (!other) continue;
      [without, own] = figuresOf(other, result);
    }
    if (own <= without * margin) continue;
    const pace = isSlower
      ? `, and it takes ${figure(cyclesOf(after) / cyclesOf(before), 6)} times the cycles`
      : "";
    yield `${text} works against its aim: the ${aim} is ${figure(own, 6)} with it and ${figure(without, 6)} without it${pace}`;
  }
}
