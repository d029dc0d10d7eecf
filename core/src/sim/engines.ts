import type { Design } from "../ir/design.js";
import { CompiledSimulation } from "./compiled.js";
import { ReferenceSimulation } from "./reference.js";
import type { Simulation } from "./samples.js";

/** Starts a simulation of a design, cycle by cycle. */
export type Engine = (design: Design) => Simulation;

export const ENGINES = {
  compiled: (design) => new CompiledSimulation(design),
  reference: (design) => new ReferenceSimulation(design),
} as const satisfies Record<string, Engine>;

export type EngineName = keyof typeof ENGINES;
