/**
 * Matsubara, Nishikawa and Kiya, "A New Pipelined Architecture of the LMS Algorithm without Degradation of Convergence
 * Characteristics".
 *
 * In delayed LMS the weights lack the last D updates, which slows and unsettles learning. But what an update will add to
 * the output is known before it arrives, from the error that caused it and a correlation of the input:
 *
 *     W(n) = W(n−1) + μ e(n−D) X(n−D)
 *     y(n) = Wᵀ(n−1) X(n) + Σ μ e(n−k) Xᵀ(n−k) X(n)        over the δ oldest, k = D − δ + 1 … D
 *
 * With δ = D this is the output of plain LMS. A smaller δ leaves D − δ registers to pipeline the correction's own loop.
 */
import {
  Builder,
  defineGenerator,
  type Design,
  FixedType,
  InputError,
  nodeCosts,
  Refusal,
  type Signal,
  type Target,
  z,
} from "tapfold/plugin";
import { ticksForLogic } from "../least-delays.js";
import { ceilLog2, chain, Format, formatOptions, type Reporter } from "./format.js";

/** In ticks: a multiplication, an addition, and the logic that fits in a clock period. */
interface Times {
  readonly multiply: number;
  readonly add: number;
  readonly period: number;
}

/** Equation 13: the registers that the products of the input (part A) and the sum of the correction (part B) need. */
function registersNeeded(
  taps: number,
  delta: number,
  { multiply, add, period }: Times,
): { a: number; b: number } {
  const stages = (terms: number): number => Math.ceil((multiply + (terms - 1) * add) / period);
  return { a: stages(taps), b: stages(Math.max(1, delta)) };
}

/** Conditions 14 and 15. */
function canPipeline(taps: number, delay: number, delta: number, times: Times): boolean {
  const { a, b } = registersNeeded(taps, delta, times);
  return delay >= a + b && delay - delta >= b;
}

const schema = z.object({
  ...formatOptions,
  adaptationDelay: z
    .int()
    .min(0)
    .max(4096)
    .optional()
    .describe("The delay D of the update. By default, the number of taps."),
  delta: z
    .int()
    .min(0)
    .max(4096)
    .optional()
    .describe("How much of the delay is corrected, δ from 0 to D. By default all that can be."),
  period: z
    .number()
    .positive()
    .max(1e6)
    .optional()
    .describe("A clock period that the filter must be able to reach by pipelining."),
});

/** xᵀ(n) x(n − lag), as a running sum: two adders whatever the number of taps. */
function correlation(build: Builder, { input, taps }: Format, x: Signal, lag: number): Signal {
  const product = build.mul(x, build.delay(x, lag));
  const sum = build.forward();
  const type = FixedType.of(true, 2 * input.width + ceilLog2(taps), 2 * input.fraction);
  const next = build.add(build.delay(sum), build.sub(product, build.delay(product, taps)));
  return build.define(sum, build.name(build.quantize(next, type), `r${lag}`));
}

function buildFilter(
  options: z.output<typeof schema>,
  delay: number,
  delta: number,
  context: Reporter,
): Design {
  const build = new Builder(options.name ?? "corrected_lms");
  const format = new Format(build, options, context);
  const [x, d] = [build.input("x", format.input), build.input("d", format.output)];
  const weights = format.weights();
  const step = build.forward();

  // Λ: what the oldest δ of the updates still on their way will add to the output. The latest is added last.
  const lags = Array.from({ length: delta }, (_, at) => delay - at);
  const correction = lags.map((lag) => build.mul(build.delay(step, lag), correlation(build, format, x, lag)));
  const products = weights.map((weight, tap) => build.mul(weight, build.delay(x, tap)));
  const filtered = chain(build, products);
  const y = format.toOutput(delta === 0 ? filtered : build.add(filtered, chain(build, correction)), "y");
  const e = format.toOutput(build.sub(d, y), "e");
  build.define(step, format.timesStep(e, "mu_e"));
  weights.forEach((weight, tap) =>
    format.accumulate(weight, build.mul(build.delay(step, delay), build.delay(x, delay + tap)), `w${tap}`),
  );
  build.output("y", y, format.output);
  build.output("e", e, format.output);
  return build.finish();
}

/** The times of a design's slowest multiplier and adder. */
function timesOf(design: Design, target: Target, period: number): Times {
  const { ticks } = nodeCosts(design, target);
  const slowest = (...kinds: string[]): number =>
    design.nodes.reduce(
      (most, { op }, id) => (kinds.includes(op.kind) ? Math.max(most, ticks[id]) : most),
      0,
    );
  return { multiply: slowest("mul"), add: slowest("add", "sub"), period: ticksForLogic(period, target) };
}

export const correctedLms = defineGenerator({
  name: "corrected-lms",
  summary:
    "Matsubara's delayed LMS filter, whose error is corrected for the updates that are still on their way.",
  description:
    "With δ = 0 it is the delayed LMS filter, and with δ = D it learns as LMS does. `pipeline` spreads its delays, and `fold` reuses its operators.",
  example: "--taps 10 --adaptation-delay 10 --delta 5",
  options: schema,
  generate(options, context) {
    const { taps, adaptationDelay: delay = taps, delta, period } = options;
    if (delta !== undefined && delta > delay)
      throw new InputError(`--delta ${delta} is above the adaptation delay of ${delay}`);
    const design = buildFilter(options, delay, delta ?? delay, context);
    if (period === undefined) return design;

    const times = timesOf(design, context.target, period);
    let most = delay;
    while (most >= 0 && !canPipeline(taps, delay, most, times)) most--;
    const chosen = delta ?? Math.max(0, most);
    const { a, b } = registersNeeded(taps, chosen, times);
    const needs = `at a period of ${period}, δ = ${chosen} needs D ≥ ${a} + ${b} and D − δ ≥ ${b}`;
    if (chosen > most) {
      const lower = most >= 0 ? `--delta ${most} or ` : "";
      throw new Refusal(
        `${needs}, but D is ${delay}; use ${lower}--adaptation-delay ${b + Math.max(a, chosen)}`,
      );
    }
    context.note(`${needs}, which D = ${delay} meets`);
    // The first build has given any warning.
    return buildFilter(options, delay, chosen, { warn: () => undefined, note: () => undefined });
  },
});
