/**
 * The `exact` contract. It tries the provers, and always simulates: briefly after a proof, as a second opinion, and at
 * length where there is none. Then a solver also searches for a difference.
 */
import type { Design } from "../ir/design.js";
import { workOf } from "../ir/outline.js";
import type { Certificate } from "../prove/gates/certificate.js";
import { BY_INDUCTION, BY_PAIRING, byCertificate, type Prover } from "../prove/prove.js";
import { CheckFailure } from "../support/errors.js";
import { Random } from "../support/random.js";
import { checkComparable, describeDifference, differences } from "./compare.js";
import type { CheckContext, Contract, Evidence } from "./contract.js";
import { searchForDifference } from "./counterexample.js";
import { type Episode, randomEpisode } from "./episodes.js";
import { exhaustiveEpisode } from "./exhaustive.js";
import { algorithmPorts } from "../sim/sample-stream.js";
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
/** A thorough check also runs a counter of 20 bits through its period. */
const LONG_RUN = 2 ** 20 + 64;

/** What a pass may offer towards the proof of its result. */
export interface ProofAids {
  /** For a result in gates. It is not trusted, and is asked for only when the result is checked. */
  readonly certificate?: () => Certificate;
  /** Designs on the way, where each step is easier to prove than the whole. They are not trusted either. */
  readonly via?: readonly Design[];
  /** Tried after core's own. These are trusted, so the report names the one that succeeds. */
  readonly provers?: readonly Prover[];
}

/** How two designs were proved equal, or why they were not. An exhaustive proof holds once `episode` has been run. */
type Verdict =
  | { readonly method: string; readonly episode?: Episode }
  | { readonly method?: undefined; readonly reason: string; readonly episode?: undefined };

const WORDING = new Map([
  [BY_PAIRING.name, "linear forms"],
  ["certificate", "a checked certificate"],
]);

function samplesIn(episodes: readonly Episode[]): number {
  return episodes.reduce((sum, { length }) => sum + length, 0);
}

function workPerSample(design: Design): number {
  return (workOf(design) * design.timing.cyclesPerSample) / design.timing.samplesPerCycle;
}

function prove(before: Design, after: Design, { certificate, via = [], provers = [] }: ProofAids): Verdict {
  const reasons: string[] = [];
  const proves = (prover: Prover, from = before, to = after): boolean => {
    const answer = prover.prove(from, to);
    if (typeof answer === "string") reasons.push(answer);
    return answer === true;
  };
  const first = [...(certificate ? [byCertificate(certificate)] : []), BY_PAIRING].find((each) => proves(each));
  if (first) return { method: first.name };
  const episode = exhaustiveEpisode(before, after);
  if (episode) return { method: "exhaustive", episode };

  if (via.length > 0) {
    const steps = [before, ...via].map((from, at) => {
      const to = via.at(at) ?? after;
      checkComparable(from, to);
      return [BY_PAIRING, BY_INDUCTION].find((each) => proves(each, from, to));
    });
    if (!steps.includes(undefined)) return { method: (steps.includes(BY_INDUCTION) ? BY_INDUCTION : BY_PAIRING).name };
  }
  const last = [BY_INDUCTION, ...provers].find((each) => proves(each));
  return last ? { method: last.name } : { reason: reasons[0] ?? "no prover applies" };
}

function stimulusFor(before: Design, after: Design, { engine, seed, source }: CheckContext, isProved: boolean, isThorough: boolean): Episode[] {
  const effort = isProved ? "proved" : "unproved";
  const budget = Math.max(LEAST_BUDGET, WORK[effort] / (workPerSample(before) + workPerSample(after)));
  const settings = { engine, seed, budget, length: LENGTH[effort], mayTruncate: isProved };
  const episodes = searchingStimulus([before, source, after], settings);
  // Folding makes loops too, but those of the source are the ones that gather.
  if (isProved || !(source.hasLoop || (after.hasLoop && after.timing.cyclesPerSample === 1))) return episodes;
  const longest = longestEpisode([before, after], budget);
  const spare = Math.floor((budget - samplesIn(episodes)) / STEPS_IN_SPARE_BUDGET);
  if (spare > 0) episodes.push(...longSteps(before, Math.min(LONG_STEP, spare, longest)));
  if (isThorough && spare > LONG_STEP)
    episodes.push(randomEpisode(algorithmPorts(before).inputs, Math.min(LONG_RUN, spare, longest), new Random(seed)));
  return episodes;
}

/** `isThorough` is for a check that the user has asked for by itself, and is ready to wait some seconds for. */
export async function checkExact(before: Design, after: Design, context: CheckContext, aids: ProofAids, isThorough = false): Promise<Evidence> {
  checkComparable(before, after);
  const simulate = (episodes: readonly Episode[]): number => {
    for (const difference of differences(before, after, context.engine, episodes))
      throw new CheckFailure(describeDifference(before, difference));
    return samplesIn(episodes);
  };
  const verdict = prove(before, after, aids);
  const { method, episode } = verdict;
  const samples = simulate(episode ? [episode] : stimulusFor(before, after, context, method !== undefined, isThorough));
  if (verdict.method !== undefined) {
    const summary = episode
      ? `bit-exact: proved on all ${samples} inputs`
      : `bit-exact: proved by ${WORDING.get(verdict.method) ?? method}, and simulated on ${samples} samples`;
    return { method: verdict.method, proved: true, samples, summary };
  }

  const { reason } = verdict;
  const { counterexample, searched } = await searchForDifference(before, after, isThorough);
  if (counterexample) simulate(counterexample);
  const bound = searched > 0 ? `, nor for any input in the first ${searched}` : "";
  const summary = `no difference in ${samples} simulated samples${bound} (not a proof: ${reason})`;
  return { method: "simulation", proved: false, samples, searched, reason, summary };
}

const EXACT = exact({});

/** The same output bits from sample 0, under the timing that each design declares. */
export function exact(aids?: ProofAids): Contract {
  return aids ? { name: "exact", check: (before, after, context) => checkExact(before, after, context, aids) } : EXACT;
}
