/**
 * The `exact` contract. It tries a proof by linear forms, then a proof by running every input, and always simulates:
 * briefly after a proof by linear forms, as a second opinion, and at length where there is no proof.
 */
import type { Design } from "../ir/design.js";
import { workOf } from "../ir/outline.js";
import { CheckFailure } from "../support/errors.js";
import { checkComparable, describeDifference, differences } from "./compare.js";
import type { CheckContext, Contract, Evidence } from "./contract.js";
import type { Episode } from "./episodes.js";
import { exhaustiveEpisode } from "./exhaustive.js";
import { proveByLinearForms } from "./linear-proof.js";
import { longestEpisode, longSteps, searchingStimulus } from "./stimulus.js";

/** Node evaluations spent on simulation: as a second opinion on a proof, and as the only evidence. */
const WORK = { proved: 2e7, unproved: 2e9 };

/** The samples in the main run of random data, likewise. Both pairs are round figures that trade time for rare faults. */
const LENGTH = { proved: 1024, unproved: 16384 };
/** Samples to simulate however large the designs are. */
const LEAST_BUDGET = 64;

/** Long enough to fill an accumulator that has 16 bits more than its input. */
const LONG_STEP = 2 ** 16 + 64;
/** The two long steps are an extra, so together they get a quarter of the budget that is left. */
const STEPS_IN_SPARE_BUDGET = 8;

function samplesIn(episodes: readonly Episode[]): number {
  return episodes.reduce((sum, { length }) => sum + length, 0);
}

function workPerSample(design: Design): number {
  return (workOf(design) * design.timing.cyclesPerSample) / design.timing.samplesPerCycle;
}

function checkExact(before: Design, after: Design, { engine, seed, source }: CheckContext): Evidence {
  checkComparable(before, after);
  const isLinear = proveByLinearForms(before, after);
  const everyInput = isLinear ? undefined : exhaustiveEpisode(before, after);
  const isProved = isLinear || everyInput !== undefined;

  const effort = isProved ? "proved" : "unproved";
  const budget = Math.max(LEAST_BUDGET, WORK[effort] / (workPerSample(before) + workPerSample(after)));
  const episodes = everyInput
    ? [everyInput]
    : searchingStimulus([before, source, after], {
        engine,
        seed,
        budget,
        length: LENGTH[effort],
        mayTruncate: isProved,
      });
  // Folding makes loops too, but those of the source are the ones that gather.
  if (!isProved && (source.hasLoop || (after.hasLoop && after.timing.cyclesPerSample === 1))) {
    const spare = Math.floor((budget - samplesIn(episodes)) / STEPS_IN_SPARE_BUDGET);
    const length = Math.min(LONG_STEP, spare, longestEpisode([before, after], budget));
    if (length > 0) episodes.push(...longSteps(before, length));
  }
  for (const difference of differences(before, after, engine, episodes))
    throw new CheckFailure(describeDifference(before, difference));

  const samples = samplesIn(episodes);
  const [method, summary] = isLinear
    ? ["linear-forms", `bit-exact: proved by linear forms, and simulated on ${samples} samples`]
    : everyInput
      ? ["exhaustive", `bit-exact: proved on all ${samples} inputs`]
      : ["simulation", `bit-exact on ${samples} simulated samples (not a proof)`];
  return { method, samples, summary };
}

const EXACT = { name: "exact", check: checkExact };

/** The same output bits from sample 0, under the timing that each design declares. */
export function exact(): Contract {
  return EXACT;
}
