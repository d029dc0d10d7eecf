// What look-ahead can do to a filter while it keeps within the bound on the error.
import { Budget, figure, type LinearSystem } from "tapfold/plugin";
import type { Outcome } from "./outcome.js";
import type { Plan } from "./plan.js";

/** Spending the bound in full can cost a bit or so in a band. A loss of noise shaping costs far more. */
const MOST_RISE_DB = 10;
/** A bias may grow this many times, and by this many last places, as it does when truncations are rearranged. */
const MOST_BIAS = { times: 2, places: 0.25 };

/** Saturation and wrapping now act on what leaves a loop, and no longer on what it feeds back. */
export function warnOfOverflow(
  outcome: Outcome,
  { system, roles }: Plan,
  atRisk: ReadonlyMap<number, string>,
): void {
  for (const at of roles.keys()) {
    const { name, limit, location, node } = system.variables[at];
    if (node === undefined) continue;
    const { op } = system.design.nodes[node];
    if (limit && atRisk.has(at)) {
      const message = `${atRisk.get(at)}. It will still ${limit.overflow} on its way out, but the new state is wide enough not to: the result is no longer fed back, so after an overflow the two designs differ by more than the stated error`;
      outcome.warn(message, location);
    } else if (op.kind === "quantize" && op.overflow === "saturate") {
      const message = `${name} saturates inside a loop, and look-ahead drops that saturation; that changes nothing here, since no input can reach it`;
      outcome.note(message, location);
    }
  }
}

/** Says which output has gained a bias, if one has. `leeway` is the factor by which the user let the error grow. */
export function addedBias(
  original: LinearSystem,
  system: LinearSystem,
  leeway: number,
  budget: Budget,
): string | undefined {
  const [before, after] = [original, system].map((each) =>
    each.roundOff(each.outputGains(budget)).map(({ bias }, port) => original.inLastPlaces(port, bias)),
  );
  const port = after.findIndex(
    (bias, at) => Math.abs(bias) > leeway * (MOST_BIAS.times * Math.abs(before[at]) + MOST_BIAS.places),
  );
  if (port < 0) return undefined;
  const [was, is] = [before, after].map((biases) => Number(biases[port].toFixed(2)) || 0);
  return `${original.design.outputs[port].name} now has a bias of ${is} LSB, where it had ${was}; give round=half-even`;
}

/** Warns where the noise has grown in the pass band. */
export function warnOfNoise(
  outcome: Outcome,
  original: LinearSystem,
  system: LinearSystem,
  leeway: number,
): void {
  const found = new Budget().attempt((budget) => ({ rise: system.noiseRiseOver(original, budget) }));
  if (!found)
    return outcome.note(
      "the spectrum of the round-off noise is too costly to work out, so any noise shaping may be lost",
    );
  const { rise } = found;
  if (!rise || rise.decibels <= MOST_RISE_DB + 20 * Math.log10(leeway)) return;
  const { output, decibels, from, to } = rise;
  outcome.warn(
    `the round-off noise of ${output} rises by ${decibels} dB in its pass band, from ${figure(from, 2)} to ${figure(to, 2)} of the sample rate: look-ahead keeps the worst-case error, but not the noise shaping; give ${output} more fractional bits, or keep the loop as it is`,
  );
}
