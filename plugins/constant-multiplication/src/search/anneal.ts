import type { Random } from "@tapfold/core";
import type { Network } from "./network.js";
import { type Repair, T } from "./repair.js";

/** Removes helpers that the goals can do without. Those in `old` go first, so that a new one can replace them. */
export function prune(network: Network, random: Random, old: readonly number[] = []): void {
  const order = network.helpers
    .map((value) => ({ value, rank: random.uniform() + Number(!old.includes(value)) }))
    .sort((a, b) => a.rank - b.rank);
  for (const { value } of order) if (network.canSpare(value)) network.remove(value);
}

export interface Annealing {
  /** The cost of the network as it stands, in adders or their like. It may drop helpers that it does not use. */
  cost(): number;
  /** Whether a helper that is not needed may still lower the cost. */
  readonly keepsSpares: boolean;
  /** A cost that cannot be beaten. */
  readonly bound: number;
  readonly work: number;
}

/** Simulated annealing over sets of helpers: remove a few, repair, prune. Leaves the best set in the network. */
export function anneal(network: Network, repair: Repair, random: Random, plan: Annealing): void {
  const end = network.work + plan.work;
  let current = { cost: plan.cost(), helpers: network.helpers };
  let best = current;
  while (best.cost > plan.bound && network.work < end) {
    const removed: number[] = [];
    const isKick = current.helpers.length === 0 || random.chance(T.kick);
    if (isKick) {
      const helper = repair.alternative();
      if (helper !== undefined) network.add(helper);
    } else {
      do {
        removed.push(random.pick(network.helpers));
        network.remove(removed[removed.length - 1]);
      } while (removed.length < current.helpers.length && random.chance(T.ruin));
      repair.run(removed);
    }
    if (!plan.keepsSpares || (!isKick && random.chance(0.5))) prune(network, random, current.helpers);
    network.work += 500;

    const cost = plan.cost();
    if (cost <= current.cost || random.chance(Math.exp((current.cost - cost) / T.temp)))
      current = { cost, helpers: network.helpers };
    else network.setHelpers(current.helpers);
    if (current.cost < best.cost) best = current;
  }
  network.setHelpers(best.helpers);
}
