import type { Design } from "../ir/design.js";
import { workOf } from "../ir/outline.js";
import { CheckFailure } from "../support/errors.js";
import { checkComparable, describeDifference, differences } from "./compare.js";
import type { CheckContext, Contract, Evidence } from "./contract.js";
import { exhaustiveEpisode } from "./exhaustive.js";
import { proveByLinearForms } from "./linear-proof.js";
import { searchingStimulus } from "./stimulus.js";

/** Node evaluations spent on simulation: as a second opinion on a proof, and as the only evidence. */
const WORK = { proved: 2e7, unproved: 2e9 };

function workPerSample(design: Design): number {
  return (workOf(design) * design.timing.cyclesPerSample) / design.timing.samplesPerCycle;
}

function checkExact(before: Design, after: Design, { engine, seed, source }: CheckContext): Evidence {
  checkComparable(before, after);
  const isLinear = proveByLinearForms(before, after);
  const everyInput = isLinear ? undefined : exhaustiveEpisode(before, after);
  const isProved = isLinear || everyInput !== undefined;

  const budget = Math.max(
    64,
    (isProved ? WORK.proved : WORK.unproved) / (workPerSample(before) + workPerSample(after)),
  );
  const episodes = everyInput
    ? [everyInput]
    : searchingStimulus([before, source, after], {
        engine,
        seed,
        budget,
        length: isProved ? 1024 : 16384,
        mayTruncate: isProved,
      });
  for (const difference of differences(before, after, engine, episodes))
    throw new CheckFailure(describeDifference(before, difference));

  const samples = episodes.reduce((sum, { length }) => sum + length, 0);
  if (isLinear)
    return {
      method: "linear-forms",
      samples,
      summary: `bit-exact: proved by linear forms, and simulated on ${samples} samples`,
    };
  if (everyInput)
    return { method: "exhaustive", samples, summary: `bit-exact: proved on all ${samples} inputs` };
  return {
    method: "simulation",
    samples,
    summary: `bit-exact on ${samples} simulated samples (not a proof)`,
  };
}

const EXACT = { name: "exact", check: checkExact };

/** The same output bits from sample 0, under the timing that each design declares. */
export function exact(): Contract {
  return EXACT;
}
