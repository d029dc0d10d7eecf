import { eachComponent } from "../graph/components.js";
import { maximumCycleRatio } from "../graph/cycle-ratio.js";
import type { Design } from "../ir/design.js";
import { Rational } from "../number/rational.js";
import { cached } from "../support/cache.js";
import { arrivalTimes, nodeCosts, TICKS_PER_UNIT, toTicks } from "./cost.js";
import type { Target } from "./target.js";

export interface CriticalPath {
  /** The least clock period: the logic's delay and, if the design has registers, their overhead. */
  readonly period: number;
  readonly nodes: readonly number[];
}

export function criticalPath(design: Design, target: Target): CriticalPath {
  const { ticks } = nodeCosts(design, target);
  const arrival = arrivalTimes(design, ticks);
  const last = arrival.reduce((latest, time, id) => (time > arrival[latest] ? id : latest), 0);
  const nodes: number[] = [];
  for (let at: number | undefined = last; at !== undefined;) {
    nodes.push(at);
    const start: number = arrival[at] - ticks[at];
    const { operands } = design.nodes[at] as Design["nodes"][number];
    at = operands.find(
      ({ node, delay }) =>
        delay === 0 && arrival[node] === start && design.nodes[node].op.kind !== "constant",
    )?.node;
  }
  const overhead = design.depths.some((depth) => depth > 0) ? toTicks(target.register.delay) : 0;
  return { period: (arrival[last] + overhead) / TICKS_PER_UNIT, nodes: nodes.reverse() };
}

export interface IterationBound {
  /** The most logic delay per register in any loop, which no retiming or unfolding can beat. Zero without a loop. */
  readonly bound: Rational;
  /** That loop, in the direction of the data. */
  readonly loop: readonly number[];
}

export function iterationBound(design: Design, target: Target): IterationBound {
  const cycle = design.hasLoop
    ? maximumCycleRatio(design.readers, nodeCosts(design, target).ticks)
    : undefined;
  return cycle
    ? { bound: Rational.of(cycle.cost, cycle.weight * TICKS_PER_UNIT), loop: cycle.vertices }
    : { bound: Rational.ZERO, loop: [] };
}

/** The most cycles that a value can take from an input or a register to an output, without going round a loop twice. */
export const memoryOf = cached((design: Design): number => {
  const { components, depths, nodes } = design;
  const reach = new Float64Array(nodes.length);
  eachComponent(components, (members) => {
    let [entry, inside] = [0, 0];
    for (const id of members) {
      let longestInside = 0;
      for (const { node, delay } of nodes[id].operands) {
        if (components.component[node] !== components.component[id])
          entry = Math.max(entry, reach[node] + delay);
        else longestInside = Math.max(longestInside, delay);
      }
      inside += longestInside;
    }
    const registers = members.reduce((sum, id) => sum + depths[id], 0);
    for (const id of members) reach[id] = entry + Math.min(inside, registers);
  });
  return design.outputs.reduce((most, { signal }) => Math.max(most, reach[signal.node] + signal.delay), 0);
});
