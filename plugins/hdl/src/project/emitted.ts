/** What the files beside the HDL need to know of it: its modules, as the HDL emitters of the same run write them. */
import { type Compilation, type Context, type Emitter, type Formats } from "tapfold/plugin";
import { type Form, formsOf, type Language } from "../hardware.js";
import { type HardwareOptions, hardwareOptions } from "../interface.js";
import { VERILOG, verilog } from "../verilog/emitter.js";
import { VHDL, vhdl } from "../vhdl/emitter.js";

export interface Emitted {
  readonly language: Language;
  readonly forms: readonly Form[];
}

/** The same context, for repeating what an HDL emitter has done and said. */
export function quietly(context: Context): Context {
  return { ...context, warn: () => undefined, note: () => undefined };
}

/** Verilog first, which is always there. */
export function emittedBy(
  formats: Formats | undefined,
  compilation: Compilation,
  context: Context,
): Emitted[] {
  const languages: [Emitter, Language][] = [
    [verilog, VERILOG],
    [vhdl, VHDL],
  ];
  return languages.flatMap(([emitter, language]) => {
    const options = formats?.get(emitter) ?? (emitter === verilog ? hardwareOptions.parse({}) : undefined);
    return options
      ? { language, forms: formsOf(language, compilation, options as HardwareOptions, quietly(context)) }
      : [];
  });
}
