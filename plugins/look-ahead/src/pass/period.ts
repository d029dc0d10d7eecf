import {
  type Context,
  criticalPath,
  type Design,
  figure,
  nodeCosts,
  Refusal,
  TICKS_PER_UNIT,
  toTicks,
} from "tapfold/plugin";
import { UnstableForm } from "./forms.js";
import { boundOf, type Choice, loopsOf, nameOf, refusalOf } from "./loops.js";
import type { Request } from "./options.js";
import { Outcome } from "./outcome.js";
import { primeFactors } from "./recursions.js";
import { transform } from "./transform.js";

/** A limit on time: each count of stages is a whole transformation. */
const MOST_TRIED = 64;
/** Where an operator is slower than the period, each trial lowers the whole design, so there are few. */
const MOST_MISSES = 6;

/** The result of `work`, or the refusal of the given kind that it ends in. */
async function orRefusal<T, Kind extends Refusal>(
  work: Promise<T>,
  kind: new (message: string) => Kind,
): Promise<T | Kind> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof kind) return error;
    throw error;
  }
}

/** Places the registers, inside the operators if need be. */
async function clock(outcome: Outcome, period: number, context: Context): Promise<void> {
  if (criticalPath(outcome.design, context.target).period > period)
    outcome.advance(await context.attempt(outcome.design, `meet-period{period=${period}}`));
}

/** Tries exact passes alone, and then ever more stages. Loops that are fast enough are left as they are. */
export async function meetPeriod(
  design: Design,
  period: number,
  isNamed: Choice,
  request: Request,
  context: Context,
): Promise<{ outcome: Outcome; factors: readonly number[] }> {
  const { target } = context;
  const logicTicks = toTicks(period) - toTicks(target.register.delay);
  if (logicTicks <= 0)
    throw new Refusal(`a period of ${period} cannot be met: a register alone takes ${target.register.delay}`);
  const unchanged = new Outcome(design);
  if (request.block === 1 && !(await orRefusal(clock(unchanged, period, context), Refusal)))
    return { outcome: unchanged, factors: [] };
  const isSlow: Choice = (whole, loop) => boundOf(whole, loop, target) > logicTicks;
  const stuck = loopsOf(design).find((loop) => isSlow(design, loop) && !isNamed(design, loop));
  if (stuck)
    throw new Refusal(
      `the loop of ${nameOf(design, stuck)} is too slow for a period of ${period}, and is not among the named loops`,
    );

  // Registers cannot cut operators, so a loop within the bound may still miss the period.
  const choices: Choice[] = [
    (whole, loop, isUnfolded) =>
      isNamed(whole, loop, isUnfolded) &&
      (isSlow(whole, loop) || (request.block > 1 && loop.kind !== "unfit")),
    (whole, loop, isUnfolded) => isNamed(whole, loop, isUnfolded) && loop.kind !== "unfit",
  ];
  const counts = choices.map((choice) => loopsOf(design).filter((loop) => choice(design, loop)).length);
  const misses: number[] = [];
  let reason = "";
  for (let stages = 1; stages <= MOST_TRIED; stages++) {
    context.progress("look-ahead stages", stages, MOST_TRIED);
    const factors = primeFactors(stages);
    for (const isChosen of counts[1] > counts[0] && stages > 1 ? choices : choices.slice(0, 1)) {
      const outcome = await orRefusal(
        transform(design, isChosen, { ...request, factors }, context),
        UnstableForm,
      );
      if (outcome instanceof Refusal) {
        reason = outcome.message;
        break;
      }
      const slow = loopsOf(outcome.design).find((loop) => isSlow(outcome.design, loop));
      if (slow) {
        reason = `the loop of ${nameOf(outcome.design, slow)} still needs ${figure(boundOf(outcome.design, slow, target) / TICKS_PER_UNIT)} for its logic`;
        if (slow.kind === "unfit") throw refusalOf(outcome.design, slow);
        break;
      }
      const refusal = await orRefusal(clock(outcome, period, context), Refusal);
      if (!refusal) return { outcome, factors };
      reason = refusal.message;
      const needsGates = nodeCosts(outcome.design, target).ticks.some((ticks) => ticks > logicTicks);
      if (needsGates && misses.push(stages) === MOST_MISSES)
        throw new Refusal(
          `stages=${misses[0]} lets the loops meet ${period}, but the operators do not fit: ${reason}`,
        );
    }
  }
  throw new Refusal(`a period of ${period} cannot be met with up to ${MOST_TRIED} stages: ${reason}`);
}
