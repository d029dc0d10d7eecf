import {
  type Compilation,
  type Context,
  defineEmitter,
  type Emitter,
  type OutputFile,
  withRingBuffers,
} from "tapfold/plugin";
import { axiWrapper, BYTE } from "./axi/wrapper.js";
import {
  type HardwareOptions,
  hardwareOptions,
  type Interface,
  interfaceOf,
  type Naming,
} from "./interface.js";
import { buildNetlist } from "./netlist/build.js";
import type { Netlist } from "./netlist/netlist.js";
import { findStages } from "./netlist/stages.js";
import { headerLines } from "./text.js";
import { testRuns, type Vectors, vectorsOf } from "./vectors.js";

/** Cycles without a result, beyond twice the design's own, after which an AXI testbench ends. Its stalls are far shorter. */
const PATIENCE = 200;

/** What a hardware description language must be able to write. Each method gives lines. */
export interface Language {
  readonly extension: string;
  readonly comment: string;
  readonly naming: Naming;
  module(netlist: Netlist): string[];
  testbench(ports: Interface, vectors: Vectors): string[];
  /** It sends `heldBack` more beats than it expects results, and ends after `patience` cycles without one. */
  axiTestbench(ports: Interface, vectors: Vectors, heldBack: number, patience: number): string[];
}

/** The module, its testbench, and on request the AXI4-Stream version with a testbench of its own. */
function hardwareFiles(
  language: Language,
  compilation: Compilation,
  options: HardwareOptions,
  context: Context,
): OutputFile[] {
  const design = withRingBuffers(compilation.design, (words) => words >= options.memory);
  const { target } = context;
  const { naming } = language;
  const file = (suffix: string, what: string, lines: readonly string[], ...notes: string[]): OutputFile => ({
    name: design.name + suffix + language.extension,
    content: `${[...headerLines(compilation, language.comment, what, ...notes), "", ...lines].join("\n")}\n`,
  });
  const ports = interfaceOf(design, { options, naming, target }, { warn: context.warn });
  const runs = testRuns(compilation, context);
  // Without a reset, there is no way back to the initial values.
  const vectors = vectorsOf(design, ports.clock && !ports.reset ? runs.slice(0, 1) : runs, 1);
  const files = [
    file("", "design", language.module(buildNetlist(ports))),
    file("_tb", "testbench of", language.testbench(ports, vectors)),
  ];
  if (!options.axi) return files;

  const stages = findStages(design);
  const { last, heldBack } = stages;
  const core = interfaceOf(
    design,
    { options: { ...options, enable: true, reset: "sync", resetLevel: "low" }, naming, target },
    { stem: `${design.name}_axis_core`, stages: last + 1 },
  );
  const notes =
    heldBack > 0
      ? [`The last ${heldBack} results stay inside until as many further beats push them out.`]
      : [];
  for (const note of notes) context.warn(`${design.name}_axis: ${note}`);
  const wrapper = axiWrapper(core, last);
  const modules = [...language.module(buildNetlist(core, { stages })), "", ...language.module(wrapper)];
  const patience = PATIENCE + 2 * (design.timing.latency + design.timing.cyclesPerSample);
  const bench = language.axiTestbench(wrapper.ports, vectorsOf(design, [runs[0]], BYTE), heldBack, patience);
  return [
    ...files,
    file("_axis", "AXI4-Stream form of", modules, ...notes),
    file("_axis_tb", "AXI4-Stream testbench of", bench),
  ];
}

export function hardwareEmitter(about: Omit<Emitter, "options" | "emit">, language: Language): Emitter {
  return defineEmitter({
    ...about,
    options: hardwareOptions,
    knowsMemories: true,
    hardware: ({ reset, axi, memory }) => ({
      reset: axi || reset !== "none",
      handshake: axi,
      ringWords: memory,
    }),
    emit: (...given) => hardwareFiles(language, ...given),
  });
}
