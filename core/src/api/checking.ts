// Checking: contracts, stimulus, and simulation of words and of gates.
import * as episodes from "../verify/episodes.js";
import { searchingStimulus } from "../verify/stimulus.js";

/** Stimulus for one run from reset: a column for each input of the algorithm. */
export type Episode = episodes.Episode;
/** Makes and runs episodes. */
export const Episode = {
  of: episodes.episodeOf,
  random: episodes.randomEpisode,
  searching: searchingStimulus,
  interleave: episodes.interleaveEpisodes,
  run: episodes.runEpisodes,
};

export type { BitHeap, Certificate, Lemma, Net, Step, StepNumber } from "../prove/gates/certificate.js";
export { type ProofAids, prove, type Prover, type Verdict } from "../prove/prove.js";
export type { Engine, EngineName } from "../sim/engines.js";
export { runRandom } from "../sim/random-run.js";
export { SampleStream } from "../sim/sample-stream.js";
export { type Column, createColumn, type Simulation } from "../sim/samples.js";
export { simulate } from "../sim/simulate.js";
export { blast, type Blasted, type Site } from "../sim/sliced/blast.js";
export { GateBuilder, type GateNetwork, NetKind } from "../sim/sliced/network.js";
export { SlicedSimulation } from "../sim/sliced/simulation.js";
export { describeDifference, type Difference, differences } from "../verify/compare.js";
export type { CheckContext, Contract, Evidence } from "../verify/contract.js";
export type { Accumulator, Edge } from "../verify/converges/accumulators.js";
export { AdaptiveFilter } from "../verify/converges/adaptive-filter.js";
export { convergenceOptions, type ConvergenceTolerance, converges } from "../verify/converges/contract.js";
export { exact } from "../verify/exact.js";
export { linear, type LinearSettings } from "../verify/linear.js";
