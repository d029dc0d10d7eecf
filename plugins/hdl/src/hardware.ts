import {
  type Compilation,
  type Context,
  defineEmitter,
  type Emitter,
  type OutputFile,
  withRingBuffers,
} from "tapfold/plugin";
import type { Bench } from "./handshake/bench.js";
import { axiHandshake, validHandshake } from "./handshake/ports.js";
import { wrap } from "./handshake/wrap.js";
import {
  type HardwareOptions,
  hardwareOptions,
  type Interface,
  interfaceOf,
  type Naming,
} from "./interface.js";
import { buildNetlist } from "./netlist/build.js";
import type { Netlist } from "./netlist/netlist.js";
import { headerLines } from "./text.js";
import { runsFor, type Vectors, vectorsOf } from "./vectors.js";

/** What a hardware description language must be able to write. Each method gives lines. */
export interface Language {
  readonly extension: string;
  readonly comment: string;
  readonly naming: Naming;
  module(netlist: Netlist): string[];
  testbench(ports: Interface, vectors: Vectors): string[];
  streamTestbench(bench: Bench): string[];
}

/** The module, its testbench, and on request the AXI4-Stream version with a testbench of its own. */
async function hardwareFiles(
  language: Language,
  compilation: Compilation,
  options: HardwareOptions,
  context: Context,
): Promise<OutputFile[]> {
  const design = withRingBuffers(compilation.design, (words) => words >= options.memory);
  const { target, warn } = context;
  const { naming } = language;
  const file = (suffix: string, what: string, lines: readonly string[], ...notes: string[]): OutputFile => ({
    name: design.name + suffix + language.extension,
    content: `${[...headerLines(compilation, language.comment, what, ...notes), "", ...lines].join("\n")}\n`,
  });
  const ports = interfaceOf(design, { options, naming, target }, options.valid ? {} : { warn });
  const plain = (): OutputFile[] => [
    file("", "design", language.module(buildNetlist(ports))),
    file(
      "_tb",
      "testbench of",
      language.testbench(ports, vectorsOf(ports, runsFor(ports, compilation, context))),
    ),
  ];
  const wrapped = async (suffix: string, what: string, form: typeof axiHandshake): Promise<OutputFile[]> => {
    const { core, wrapper, bench, notes } = await wrap(form(ports, warn), compilation, context);
    return [
      file(suffix, what, [...language.module(core), "", ...language.module(wrapper)], ...notes),
      ...(bench ? [file(`${suffix}_tb`, `testbench of the ${what}`, language.streamTestbench(bench))] : []),
    ];
  };
  return [
    ...(options.valid ? await wrapped("", "design", validHandshake) : plain()),
    ...(options.axi ? await wrapped("_axis", "AXI4-Stream form of", axiHandshake) : []),
  ];
}

export function hardwareEmitter(about: Omit<Emitter, "options" | "emit">, language: Language): Emitter {
  return defineEmitter({
    ...about,
    options: hardwareOptions,
    knowsMemories: true,
    hardware: ({ reset, axi, valid, memory }) => ({
      reset: axi || reset !== "none",
      handshake: axi || valid,
      ringWords: memory,
    }),
    emit: (...given) => hardwareFiles(language, ...given),
  });
}
