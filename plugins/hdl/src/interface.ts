import {
  type Context,
  type Design,
  LIMITS,
  NameScope,
  outline,
  type Port,
  type Target,
  z,
} from "tapfold/plugin";
import { levels, type Net } from "./netlist/bits.js";

export const hardwareOptions = z
  .object({
    enable: z.boolean().default(false).describe("Add a clock enable, `en`."),
    reset: z
      .enum(["sync", "async", "none"])
      .default("sync")
      .describe("`none` relies on power-up values, as an FPGA can."),
    resetLevel: z.enum(["high", "low"]).default("high").describe("`low` names the port `rst_n`."),
    valid: z.boolean().default(false).describe("Add the handshake `in_valid`, `in_ready` and `out_valid`."),
    axi: z
      .boolean()
      .default(false)
      .describe("Also write NAME_axis, with AXI4-Stream ports, and its testbench."),
    tlast: z.boolean().default(false).describe("With `axi`: `tlast` travels with its sample."),
    tuser: z
      .int()
      .min(0)
      .max(LIMITS.width)
      .default(0)
      .describe("With `axi`: the bits of `tuser`, which travels likewise."),
    tid: z.boolean().default(false).describe("With `axi`: `tid` gives the channel."),
    memory: z
      .int()
      .min(4)
      .default(256)
      .describe("The fewest untapped words of a delay line that become a memory."),
  })
  .refine(({ axi, tlast, tuser, tid }) => axi || !(tlast || tuser || tid), {
    error: "tlast, tuser and tid are signals of AXI4-Stream, so they need axi=true",
  });

export type HardwareOptions = z.output<typeof hardwareOptions>;

/** A language's rules for names. */
export interface Naming {
  readonly reserved: readonly string[];
  /** Whether a module may read the name of one of its outputs. */
  readonly readsOutputs: boolean;
  /** Maps names that count as the same to one key. */
  fold(name: string): string;
  /** The nearest name that needs no escaping, reserved words aside. */
  legalize(name: string): string;
  escape(name: string): string;
}

export interface Pin {
  readonly direction: "in" | "out";
  readonly net: Net;
}

/** The outside of a generated module, which its testbench and its wrapper must agree with. */
export interface Interface {
  readonly design: Design;
  readonly options: HardwareOptions;
  readonly naming: Naming;
  readonly target: Target;
  /** The module's name, before any escaping. */
  readonly stem: string;
  /** Each is undefined if the module has no such port. */
  readonly clock?: Net;
  readonly reset?: Net;
  /** A vector has a bit for each stage. */
  readonly enable?: Net;
  /** The nets of the design's ports. */
  readonly inputs: readonly Net[];
  readonly outputs: readonly Net[];
  /** All ports of the module, in order. */
  readonly pins: readonly Pin[];
}

export function pinsOf(direction: Pin["direction"], nets: readonly (Net | undefined)[]): Pin[] {
  return nets.flatMap((net) => (net ? { direction, net } : []));
}

/** What goes to each pin of a module in turn: those of `controls` that it has, then `data`. */
export function wiring<T>(
  { clock, reset, enable }: Interface,
  controls: readonly [clock: T, reset: T, enable: T],
  data: readonly T[],
): T[] {
  return [...controls.filter((_, at) => [clock, reset, enable][at]), ...data];
}

/** The classes of SystemVerilog's own package, which Verilator knows even when escaped. Both languages shun them alike. */
const UNUSABLE = ["mailbox", "process", "semaphore", "std"];

function escaped(naming: Naming, name: string): string {
  return naming.reserved.includes(naming.fold(name)) ? naming.escape(name) : name;
}

interface Variant {
  readonly stem?: string;
  /** Makes the clock enable a vector of so many bits. */
  readonly stages?: number;
  /** Further pins, whose names the design's ports must leave free. A module with any has a clock. */
  readonly handshake?: readonly Net[];
  readonly warn?: Context["warn"];
  /** Which of the design's ports, by name, the user will see. */
  readonly only?: (name: string) => boolean;
}

export function interfaceOf(
  design: Design,
  { options, naming, target }: Pick<Interface, "options" | "naming" | "target">,
  { stem = design.name, stages, handshake = [], warn, only = () => true }: Variant,
): Interface {
  const isClocked =
    handshake.length > 0 ||
    outline(design).depths.some((depth) => depth > 0) ||
    design.nodes.some(({ op }) => op.kind === "memory");
  const [clock, reset, enable] = [
    isClocked ? levels("clk") : undefined,
    isClocked && options.reset !== "none"
      ? levels(options.resetLevel === "high" ? "rst" : "rst_n")
      : undefined,
    isClocked && options.enable ? levels("en", stages) : undefined,
  ];
  const controls = [clock, reset, enable].filter((net) => net !== undefined);
  const taken = [...controls, ...handshake].map(({ name }) => name);
  const given = [...design.inputs, ...design.outputs].map(({ name }) => name);
  // Names that can stay are claimed first, so that none is lost to one that is made up.
  const all = new NameScope([...taken, ...UNUSABLE], naming.fold);
  const stays = new Set(
    given.filter((name) => naming.legalize(name) === name && !all.has(name) && all.claim(name)),
  );
  const toNet = ({ name, type }: Port): Net => {
    const own = stays.has(name) ? name : all.claim(naming.legalize(name));
    if (own !== name && only(name)) {
      const reason = taken.includes(name) ? `which has a ${name} of its own` : "where its name is not legal";
      warn?.(`port ${name} is called ${own} in the hardware, ${reason}`);
    }
    return { name: escaped(naming, own), type };
  };
  const [inputs, outputs] = [design.inputs.map(toNet), design.outputs.map(toNet)];
  if ([...controls, ...inputs, ...outputs].some(({ name }) => naming.fold(name) === naming.fold(stem)))
    warn?.(
      `the design and one of its ports are both named ${stem}, which is legal but which Verilator rejects`,
    );
  const pins = [...pinsOf("in", [...controls, ...inputs]), ...pinsOf("out", outputs)];
  return { design, options, naming, target, stem, clock, reset, enable, inputs, outputs, pins };
}

/** The name of a module, or with a suffix that of a companion. */
export function unitName({ stem, naming }: Interface, suffix = ""): string {
  const name = naming.legalize(stem + suffix);
  return UNUSABLE.includes(naming.fold(name)) ? `${name}_1` : escaped(naming, name);
}

/** Hands out names for the inside of a module. */
export function scopeOf({ design, stem, naming, pins, inputs }: Interface): (wanted: string) => string {
  const taken = [design, ...inputs, ...pins.map(({ net }) => net)].map(({ name }) => name);
  const scope = new NameScope([...naming.reserved, stem, ...taken], naming.fold);
  return (wanted) => scope.claim(naming.legalize(wanted));
}
