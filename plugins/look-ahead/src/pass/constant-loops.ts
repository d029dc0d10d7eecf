/**
 * Look-ahead in loops with constant coefficients, from design to design:
 *
 *     carve.ts        cuts out the linear part round the chosen loops
 *     plan.ts         rewrites its equations, with exact coefficients
 *     precision.ts    chooses the fractional bits
 *     rebuild.ts      builds the new part, which then goes back into the design
 *     side-effects.ts warns of bias, noise and overflow
 *
 * The contract `linear` checks the new part against the old. The cut and the joint are checked to be bit-exact.
 */
import { Budget, linear, LinearSystem, Refusal, type Rounding } from "tapfold/plugin";
import { notLinear } from "../terms.js";
import { carve } from "./carve.js";
import { describeLoop } from "./describe.js";
import { type Choice, chosenLoops } from "./loops.js";
import type { Request } from "./options.js";
import { exactStep, type Outcome } from "./outcome.js";
import { type Plan, planLookAhead } from "./plan.js";
import { type Precision, PrecisionSearch, realise } from "./precision.js";
import { rebuild } from "./rebuild.js";
import { addedBias, warnOfNoise, warnOfOverflow } from "./side-effects.js";

/** The word lengths, and the error to promise for each output: its limit, unless given coefficient bits exceed that. */
function choosePrecision(
  plan: Plan,
  limits: readonly number[],
  { maxError, coefficientBits }: Request,
  budget: Budget,
): { precision: Precision; bounds: readonly number[] } {
  const search = new PrecisionSearch(plan, limits, budget);
  const found = search.search();
  if (!found) {
    const limit = maxError === undefined ? "the original's own bound" : `max-error=${maxError}`;
    throw new Refusal(
      `no word lengths keep the error within ${limit}, since the outputs and the other quantizers must still round; give a larger max-error`,
    );
  }
  if (coefficientBits === undefined) return { precision: found, bounds: limits };

  const bits = coefficientBits === "exact" ? Infinity : coefficientBits;
  const precision = {
    ...found,
    coefficients: new Map([...found.coefficients.keys()].map((at) => [at, bits])),
  };
  for (const { name, radius, location } of realise(plan, precision).instabilities(budget))
    throw new Refusal(
      `with ${bits} fractional bits in its coefficients, ${name} has a pole of radius ${radius} and is unstable; give more coefficient-bits`,
      location,
    );
  const errors = search.errorsOf(precision, budget.work);
  return { precision, bounds: limits.map((limit, port) => Math.max(limit, errors[port])) };
}

/** A plan with its word lengths. */
interface Fitted {
  readonly plan: Plan;
  readonly system: LinearSystem;
  readonly bounds: readonly number[];
  /** The factor by which the options let the error grow. */
  readonly leeway: number;
  /** The warning of a bias that it adds. */
  readonly bias?: string;
}

/** Look-ahead in the chosen loops that have constant coefficients. */
export function transformConstantLoops(outcome: Outcome, isChosen: Choice, request: Request): void {
  const { design } = outcome;
  const chosen = chosenLoops(design, "constant", isChosen);
  if (chosen.length === 0) return;
  const { part, restore } = carve(design, chosen);

  const budget = new Budget();
  const original = LinearSystem.of(part, budget);
  const wrapper = original.wrapsByDesign(budget);
  if (wrapper) throw new Refusal(notLinear(wrapper), wrapper.location);
  for (const { name, radius, location } of original.instabilities(budget))
    throw new Refusal(
      `the loop of ${name} is not stable: it has a pole of radius ${radius}, so the poles that look-ahead adds would never die away`,
      location,
    );
  const planWith = (round?: Rounding): Plan =>
    planLookAhead(original, chosenLoops(part, "constant", isChosen), { ...request, round }, budget);
  const first = planWith(request.round);
  if (first.loops.length === 0) return;

  const own = original.roundOff(original.outputGains(budget)).map(({ error }) => error.peak);
  const limits = own.map((bound, port) =>
    request.maxError === undefined ? bound : request.maxError / original.inLastPlaces(port, 1),
  );
  const fit = (plan: Plan): Fitted => {
    const { precision, bounds } = choosePrecision(plan, limits, request, budget);
    const system = realise(plan, precision);
    const leeway = Math.max(1, ...bounds.map((bound, port) => bound / own[port] || 1));
    return { plan, system, bounds, leeway, bias: addedBias(original, system, leeway, budget) };
  };
  // Error feedback cancels the bias of truncation, and the new loop has none, so it must round to the nearest.
  const alike = fit(first);
  const { plan, system, bounds, leeway, bias } =
    alike.bias && !request.round ? fit(planWith("half-even")) : alike;
  const atRisk = original.overflows(budget);
  const faster = rebuild(plan, system, atRisk, budget);
  const maxError = bounds.map((bound, port) => original.inLastPlaces(port, bound));
  outcome.advance(restore(faster), [
    ...(part === design ? [] : [exactStep(design, restore(part))]),
    { contract: linear({ maxError, unrounded: plan.system }), before: part, after: faster },
  ]);
  for (const loop of plan.loops) outcome.loops.push(describeLoop(plan, system, loop));
  if (bias) outcome.warn(bias);
  warnOfNoise(outcome, original, system, leeway);
  warnOfOverflow(outcome, plan, atRisk);
}
