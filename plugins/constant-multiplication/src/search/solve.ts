import { Random } from "@tapfold/core";
import { anneal, prune } from "./anneal.js";
import { leastAdders, searchAll } from "./exhaustive.js";
import { weightOf } from "./fundamental.js";
import { ANY_DEPTH, type Goal, Network } from "./network.js";
import { Repair } from "./repair.js";
import { bitPrices, PIPELINE_PRICES, type Prices, type Step, wire } from "./wiring.js";

export type Objective = "adders" | "bits" | "pipeline";

export interface SearchSettings {
  readonly objective: Objective;
  /** The bits of the input. */
  readonly width: number;
  readonly effort: number;
  readonly seed: number;
}

export interface Solution {
  readonly steps: readonly Step[];
  /** No graph has fewer adders. */
  readonly lowerBound: number;
  /** Set where the bound rests on a search of all graphs whose fundamentals are below this. */
  readonly searchedBelow?: number;
}

/** Steps of the search at effort 1, for each helper in its first solution. */
const WORK_PER_HELPER = 8e6;
const MOST_WORK = 120e6;
/** One more helper multiplies the work of an exhaustive search by at least this. */
const GROWTH = 30;

/** Leaves in the network the fewest helpers that the budget finds, and returns a bound on their number. */
function fewestHelpers(
  network: Network,
  repair: Repair,
  random: Random,
  least: number,
  work: number,
): number {
  const end = network.work + work;
  const improve = (share: number): void =>
    anneal(network, repair, random, {
      cost: () => network.helpers.length,
      keepsSpares: false,
      bound: least,
      work: share,
    });
  improve(work / 20);

  let best = network.helpers;
  // A single constant is settled whatever it takes, as long as five adders are enough.
  const allowance = (): number =>
    network.goals.length === 1 && least <= 4 && network.limit <= 2 ** 20 ? Infinity : work / 4;
  for (let spent = 0; least < best.length && spent * GROWTH <= allowance();) {
    const start = network.work;
    network.setHelpers([]);
    const outcome = searchAll(network, repair.successors, least, work > 0 ? allowance() : 0);
    spent = network.work - start;
    if (outcome === "unfinished") break;
    if (outcome === "found") best = network.helpers;
    else least++;
  }
  network.setHelpers(best);
  improve(end - network.work);
  return least;
}

/** Finds adders that make distinct fundamentals above 1. Each deadline must allow for its goal's signed digits. */
export function solve(goals: readonly Goal[], { objective, width, effort, seed }: SearchSettings): Solution {
  const network = new Network(goals);
  const random = new Random(seed);
  const repair = new Repair(network, random);
  repair.run();
  prune(network, random);

  const work = effort * Math.min(MOST_WORK, WORK_PER_HELPER * (network.helpers.length + 1));
  const counted = leastAdders(goals.map(({ value }) => weightOf(value)));
  const share = objective === "adders" ? work : work / 2;
  const lowerBound = goals.length + fewestHelpers(network, repair, random, counted - goals.length, share);

  const prices: Prices = objective === "pipeline" ? PIPELINE_PRICES : bitPrices(width);
  const depth = (): number =>
    objective === "bits" || (objective === "pipeline" && network.deadline < ANY_DEPTH)
      ? network.deadline
      : goals.reduce((most, _, at) => Math.max(most, network.depths[at + 1]), 0);
  if (objective !== "adders") {
    const unit = objective === "bits" ? width : 1;
    const cost = (): number => {
      const wiring = wire(network, prices, depth());
      const used = new Set(wiring.steps.map(({ made }) => made));
      network.setHelpers(network.helpers.filter((value) => used.has(value)));
      return wiring.cost / unit;
    };
    anneal(network, repair, random, { cost, keepsSpares: true, bound: 0, work: share });
  }
  return {
    steps: wire(network, prices, depth()).steps,
    lowerBound,
    searchedBelow: lowerBound > counted ? network.limit : undefined,
  };
}
