import type { Design } from "../ir/design.js";
import { flatten } from "../ir/flatten.js";
import { storedTypes } from "../ir/stored-types.js";
import { arrivalTimes, nodeCosts } from "./cost.js";
import { criticalPath, iterationBound } from "./paths.js";
import type { Target } from "./target.js";

export type Metrics = {
  /** Additions and subtractions. Counts look inside composite operations. */
  readonly adders: number;
  readonly multipliers: number;
  /** The most adders on a path without a register. */
  readonly adderDepth: number;
  readonly gates: number;
  /** Words, shared at fan-outs. */
  readonly registers: number;
  readonly registerBits: number;
  readonly area: number;
  readonly criticalPath: number;
  /** An exact fraction where time is a count, and a decimal where it has a unit. */
  readonly iterationBound: string;
};

/** The area of the logic and the registers. */
export function areaOf(design: Design, target: Target): number {
  const { area } = nodeCosts(design, target);
  const types = storedTypes(design);
  return design.depths.reduce((sum, depth, id) => {
    const packed = target.packsRegisters && depth > 0 && area[id] > 0 ? 1 : 0;
    return sum + area[id] + (depth - packed) * types[id].width * target.register.area;
  }, 0);
}

export function measure(design: Design, target: Target): Metrics {
  const flat = flatten(design);
  const isAdder = Uint8Array.from(flat.nodes, ({ op }) => Number(op.kind === "add" || op.kind === "sub"));
  const types = storedTypes(design);
  const { bound } = iterationBound(design, target);
  return {
    adders: isAdder.reduce((sum, one) => sum + one, 0),
    multipliers: flat.nodes.filter(({ op }) => op.kind === "mul").length,
    adderDepth: arrivalTimes(flat, isAdder).reduce((most, depth) => Math.max(most, depth), 0),
    gates: flat.nodes.reduce((sum, { op }) => sum + (op.kind === "logic" ? op.type.width : 0), 0),
    registers: design.depths.reduce((sum, depth) => sum + depth, 0),
    registerBits: design.depths.reduce((sum, depth, id) => sum + depth * types[id].width, 0),
    area: Math.round(areaOf(design, target)),
    criticalPath: criticalPath(design, target).period,
    iterationBound: target.timeUnit === "" ? bound.toString() : String(Number(bound.toNumber().toFixed(3))),
  };
}
