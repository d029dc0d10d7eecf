import type { Metrics } from "../analysis/metrics.js";
import type { Design } from "../ir/design.js";
import type { Port } from "../ir/ports.js";
import type { Resources } from "../ir/target.js";
import type { Timing } from "../ir/timing.js";
import type { JsonObject } from "../support/json.js";
import type { Evidence } from "../verify/contract.js";
import type { Coefficients } from "./coefficients.js";

/** What the check of a pass established, and under which contract. */
export type CheckReport = Evidence & {
  readonly contract: string;
  /** Whether the pass is proved bit-exact. */
  readonly proved: boolean;
  readonly seconds: number;
};

/** One pass of a run. */
export interface PassReport {
  readonly name: string;
  readonly options: JsonObject;
  readonly seconds: number;
  readonly details: JsonObject;
  readonly check: CheckReport;
}

/** Ports, with their types as text. */
export type PortsReport = Record<"inputs" | "outputs", { readonly name: string; readonly type: string }[]>;

/** The content of `report.json`. */
export interface Report {
  /** The version of this layout. */
  readonly format: 1;
  readonly name: string;
  readonly version: string;
  readonly target: string;
  readonly seed: number;
  /** The passes that ran, as text that repeats the run. */
  readonly pipeline: string;
  readonly ports: PortsReport;
  readonly timing: Timing;
  readonly before: Metrics & Partial<Resources>;
  readonly after: Metrics & Partial<Resources>;
  readonly passes: readonly PassReport[];
  /** Whether every pass is proved bit-exact. */
  readonly proved: boolean;
  /** How the result meets what the design itself requires, if it requires anything. */
  readonly requirements?: readonly CheckReport[];
  readonly files: readonly string[];
  /** The sample rate of one channel and the clock that were asked for, in hertz. */
  readonly constraints?: { readonly sampleRate?: number; readonly clock?: number };
  /** On an FPGA, why this pipeline was chosen, and what else was tried. */
  readonly choice?: JsonObject;
  /** The sweep that chose the pipeline, where constraints did. */
  readonly exploration?: JsonObject;
}

/** What `tapfold analyze --json` prints. */
export interface AnalysisReport {
  readonly name: string;
  readonly ports: PortsReport;
  readonly timing: Timing;
  /** Core's metrics, and what the plugins' analyses add. */
  readonly metrics: Metrics & JsonObject;
  /** Node names, in the direction of the data. */
  readonly paths: { readonly critical: readonly string[]; readonly criticalLoop: readonly string[] };
}

/** A design before and after a pipeline, and the report of the run. */
export interface Compilation {
  readonly source: Design;
  /** What the source was generated from, before any rounding. */
  readonly coefficients?: Coefficients;
  /** The earliest design with the same output bits as the result: what a testbench should expect. */
  readonly reference: Design;
  readonly design: Design;
  readonly report: Report;
}

export function reportPorts({ inputs, outputs }: Design): PortsReport {
  const describe = ({ name, type }: Port): { name: string; type: string } => ({
    name,
    type: type.toString(),
  });
  return { inputs: inputs.map(describe), outputs: outputs.map(describe) };
}
