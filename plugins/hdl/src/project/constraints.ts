/** Timing constraints. SDC and Vivado's XDC are both Tcl, with the same commands. */
import {
  type Compilation,
  type Context,
  defineEmitter,
  type Emitter,
  frequencyOption,
  Refusal,
  z,
} from "tapfold/plugin";
import type { Interface } from "../interface.js";
import { headerLines } from "../text.js";
import { emittedBy } from "./emitted.js";

const OPTIONS = z.object({
  clock: frequencyOption
    .optional()
    .describe("By default that of --clock, or else what the model says the design can reach."),
});

/** In nanoseconds, to a picosecond, and where it comes from. */
function periodOf({ report }: Compilation, given: number | undefined, { target }: Context): [number, string] {
  const hertz = given ?? report.constraints?.clock;
  if (hertz !== undefined) return [Math.floor(1e12 / hertz) / 1e3, `A clock of ${hertz / 1e6} MHz.`];
  const { criticalPath } = report.after;
  if (target.timeUnit !== "ns" || criticalPath === 0)
    throw new Refusal(
      `the target ${target.name} gives no clock period for this design; give one, as in sdc{clock=100MHz}`,
    );
  return [
    Math.ceil(Number((criticalPath * 1e3).toPrecision(12))) / 1e3,
    `No clock was given, so this is the critical path of the design in Tapfold's model of ${target.name}, without any handshake. Put in your own.`,
  ];
}

/** `timesPorts` is for a module on its own, whose neighbours are taken to be registers on the same clock. */
function commands({ clock, pins }: Interface, period: number, timesPorts: boolean): string[] {
  if (!clock) return [`set_max_delay ${period} -from [all_inputs] -to [all_outputs]`];
  const patterns = pins.flatMap(({ direction, net: { name, type, form } }) => {
    if (direction === "out" || name === clock.name) return [];
    return name.replace(/[\\ ]/g, "") + (type.width > 1 || form === "vector" ? "[*]" : "");
  });
  return [
    `create_clock -name ${clock.name} -period ${period} [get_ports ${clock.name}]`,
    ...(timesPorts
      ? [
          "",
          "# The logic at the ports has the whole period. Put in the share of what is outside.",
          ...(patterns.length > 0
            ? [`set_input_delay -clock ${clock.name} 0 [get_ports {${patterns.join(" ")}}]`]
            : []),
          `set_output_delay -clock ${clock.name} 0 [all_outputs]`,
        ]
      : []),
  ];
}

function constraintsEmitter(name: string, summary: string, timesPorts: boolean): Emitter {
  return defineEmitter({
    name,
    summary,
    example: `${name}{clock=100MHz}`,
    options: OPTIONS,
    knowsMemories: true,
    emit(compilation, { clock }, context, formats) {
      const [period, reason] = periodOf(compilation, clock, context);
      const modules = emittedBy(formats, compilation, context).flatMap(({ forms }) => forms.toReversed());
      const firsts = modules.filter(({ file }, at) => modules.findIndex((each) => each.file === file) === at);
      return firsts.map(({ file, what, ports }) => {
        const head = headerLines(compilation, "#", `timing constraints of the ${what}`);
        const lines = [...head, "", `# ${reason}`, ...commands(ports, period, timesPorts)];
        return { name: `${file}.${name}`, content: `${lines.join("\n")}\n` };
      });
    },
  });
}

export const sdc = constraintsEmitter("sdc", "The clock and the ports' delays in NAME.sdc.", true);
export const xdc = constraintsEmitter("xdc", "The clock in NAME.xdc, for Vivado.", false);
