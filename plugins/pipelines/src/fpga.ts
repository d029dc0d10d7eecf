/**
 * Plans a design for an FPGA from its sample rate and clock.
 *
 * Their ratio says what can be tried: with cycles to spare, folding onto memories; with a sample a cycle, chains of DSP
 * blocks; with more, lanes side by side. Of the results that meet the clock, those that fit the device come first, and
 * of these the smallest, where a DSP block and a RAM count as the LUTs that the target says they are worth. One that
 * only just meets the clock gives way to a faster one of about its size, since the target's delays know no wires.
 */
import {
  type Context,
  definePipeline,
  type Design,
  type Fabric,
  fieldLabel,
  frequencyOption,
  type Hardware,
  InputError,
  LIMITS,
  measure,
  type Metrics,
  Refusal,
  type Resources,
  z,
} from "tapfold/plugin";
import { describeConstraints, describeFrequency } from "./commands/exploration.js";
import { isModest } from "./gates.js";
import { countProducts } from "./routes.js";

export const FPGA_OPTIONS = {
  channels: z
    .int()
    .min(1)
    .max(LIMITS.delay)
    .optional()
    .describe("Channels that take turns on the ports. The sample rate is that of one."),
  maxDsps: z.int().min(0).optional().describe("The most DSP blocks to use, on an FPGA."),
};

export interface Demands {
  readonly sampleRate?: number;
  readonly clock?: number;
  readonly channels?: number;
  readonly maxDsps?: number;
}

interface Option {
  readonly pipeline: string;
  readonly design: Design;
  readonly metrics: Metrics & Resources;
}

export type Choice = {
  readonly pipeline: string;
  readonly reason: string;
  readonly tried: readonly (Resources & { readonly pipeline: string; readonly period: number })[];
};

const RESOURCES = ["luts", "flipflops", "dsps", "rams"] as const;
const MOST_LANES = 64;
/** The share of the period to leave for wires, and the growth in area that this is worth. */
const SLACK = { share: 0.1, growth: 1.05 };
/** A ratio of frequencies that is this near to a whole number is one. */
const TOLERANCE = 1 + 1e-9;

const counted = (count: number, noun: string): string =>
  `${count} ${count === 1 ? noun.replace(/s$/, "") : noun}`;
const listed = (resources: Resources): string =>
  RESOURCES.map((key) => counted(resources[key], fieldLabel(key))).join(", ");

/** What a design needs beyond what the device has, with both numbers. */
export function excesses(resources: Partial<Resources>, { capacity, device }: Fabric): string[] {
  return RESOURCES.flatMap((key) =>
    (resources[key] ?? 0) > capacity[key]
      ? `${resources[key]} ${fieldLabel(key)}, and the ${device} has ${capacity[key]}`
      : [],
  );
}

class Planner {
  readonly clock: number;
  readonly period: number;
  /** The cycles of the clock for each cycle of the design. */
  readonly ratio: number;

  constructor(
    private readonly design: Design,
    private readonly demands: Demands,
    private readonly hardware: Hardware,
    private readonly fabric: Fabric,
    private readonly context: Context,
    slack = 0,
  ) {
    const { sampleRate, clock, channels = 1 } = demands;
    const { timing } = design;
    const needed =
      sampleRate &&
      (sampleRate * channels * timing.channels * timing.cyclesPerSample) / timing.samplesPerCycle;
    this.clock = clock ?? Math.max(fabric.clock, Math.min(needed ?? 0, 2 * fabric.clock));
    this.period = Math.floor(((1 - slack) * 1e12) / this.clock) / 1000;
    this.ratio = needed ? this.clock / needed : clock ? LIMITS.delay / timing.cyclesPerSample : 1;
  }

  get cycles(): number {
    return Math.min(LIMITS.delay, Math.floor(this.ratio * TOLERANCE));
  }

  get lanes(): number {
    return Math.ceil(1 / (this.ratio * TOLERANCE));
  }

  /** Without a rate or a clock, the design may run at its own pace. */
  get isTimed(): boolean {
    return (this.demands.clock ?? this.demands.sampleRate) !== undefined;
  }

  isFastEnough({ metrics }: Option): boolean {
    return metrics.criticalPath <= this.period || !this.isTimed;
  }

  isAllowed(option: Option): boolean {
    return this.isFastEnough(option) && option.metrics.dsps <= (this.demands.maxDsps ?? Infinity);
  }

  fits({ metrics }: Option): boolean {
    return excesses(metrics, this.fabric).length === 0;
  }

  /** All that is worth trying, whether or not it meets the demands. */
  async options(): Promise<Option[]> {
    const { design, fabric } = this;
    const options = this.cycles >= 2 ? await this.folded(this.cycles) : [];
    if (options.some(({ metrics }) => metrics.dsps > fabric.capacity.dsps))
      options.push(...(await this.folded(this.cycles, fabric.capacity.dsps)));
    // One multiplier for many products leaves the chains no chance, and they take long to build.
    const { constant, general } = countProducts(design);
    const isClear = (option: Option): boolean =>
      this.isAllowed(option) &&
      this.fits(option) &&
      8 * Math.max(1, option.metrics.dsps) <= constant + general;
    if (!options.some(isClear)) options.push(...(await this.unfolded()));

    return options;
  }

  best(options: readonly Option[]): Option | undefined {
    const lateness = ({ metrics }: Option): number => Math.max(this.period, metrics.criticalPath);
    return options
      .filter((option) => this.isAllowed(option))
      .sort(
        (a, b) =>
          Number(this.fits(b)) - Number(this.fits(a)) ||
          lateness(a) - lateness(b) ||
          a.metrics.area - b.metrics.area,
      )
      .at(0);
  }

  folded(cycles: number, maxDsps = this.demands.maxDsps): Promise<Option[]> {
    return this.attempt(`fold-mac{cycles=${cycles},${this.common(maxDsps)}}`);
  }

  /** The ways to take a sample in every cycle. Later ones are tried only if the first leaves something to gain. */
  async unfolded(): Promise<Option[]> {
    const { design, lanes, period, fabric, demands, context } = this;
    if (lanes > MOST_LANES) return [];
    const start = lanes > 1 ? `unfold{factor=${lanes}},` : "";
    const chains = (maxDsps?: number): string =>
      `${start}dsp-chains{${this.common(maxDsps)}}`.replace("{}", "");
    const options = await this.withRings(chains(demands.maxDsps));
    const isLimited =
      demands.maxDsps !== undefined || options.some(({ metrics }) => metrics.dsps > fabric.capacity.dsps);
    if (options.some(({ metrics }) => metrics.dsps > fabric.capacity.dsps))
      options.push(...(await this.withRings(chains(fabric.capacity.dsps))));
    if (!options.some((option) => this.isFastEnough(option)))
      options.push(...(await this.withRings(`${start}cleanup,pipeline{period=${period}}`)));
    // Without blocks, products that share their adders are the smaller.
    if (
      (isLimited || !options.some((option) => this.isFastEnough(option))) &&
      countProducts(design).constant > 0
    ) {
      const effort = isModest(design, context.target) ? "" : ",effort=0.05";
      options.push(
        ...(await this.withRings(`${start}cleanup,mcm{depth=min${effort}},pipeline{period=${period}}`)),
      );
    }
    return options;
  }

  private common(maxDsps: number | undefined): string {
    const { reset, handshake } = this.hardware;
    const options = [
      this.isTimed && `period=${this.period}`,
      maxDsps !== undefined && `max-dsps=${maxDsps}`,
      !reset && "reset=false",
      handshake && "handshake=true",
    ];
    return options.filter(Boolean).join();
  }

  private async withRings(steps: string): Promise<Option[]> {
    const [plain] = await this.attempt(steps);
    const [rings] = plain
      ? await this.attempt(`${steps},ring-buffers${this.hardware.reset ? "" : "{reset=false}"}`)
      : [];
    if (!plain) return [];
    return [
      rings &&
      rings.metrics.area < plain.metrics.area &&
      this.isFastEnough(rings) &&
      rings.metrics.rams <= this.fabric.capacity.rams
        ? rings
        : plain,
    ];
  }

  private async attempt(steps: string): Promise<Option[]> {
    const { channels = 1 } = this.demands;
    const pipeline = channels > 1 ? `interleave{channels=${channels}},${steps}` : steps;
    try {
      const design = await this.context.attempt(this.design, pipeline);
      return [
        {
          pipeline,
          design,
          metrics: measure(design, this.context.target, this.hardware) as Option["metrics"],
        },
      ];
    } catch (error) {
      if (error instanceof Refusal) return [];
      throw error;
    }
  }
}

/** The rates that can be had instead: a slower clock for the fastest option, or fewer samples at this clock. */
async function nearest(
  planner: Planner,
  options: readonly Option[],
  { maxDsps }: Demands,
): Promise<string[]> {
  const rateOf = ({ design: { timing } }: Option, clock: number): string =>
    describeFrequency(
      (clock * timing.samplesPerCycle) / (timing.cyclesPerSample * timing.channels),
      Math.floor,
    );
  const ways: string[] = [];
  const leanest = options.filter((option) => planner.isFastEnough(option)).map(({ metrics }) => metrics.dsps);
  if (leanest.length > 0) ways.push(`it can be met with ${counted(Math.min(...leanest), "DSPs")}`);

  let [slow] = (await planner.folded(LIMITS.delay)).filter((option) => planner.isAllowed(option));
  for (let tooFew = Math.max(1, planner.cycles); slow && slow.design.timing.cyclesPerSample - tooFew > 1;) {
    const middle = (tooFew + slow.design.timing.cyclesPerSample) >> 1;
    const [faster] = (await planner.folded(middle)).filter((option) => planner.isAllowed(option));
    if (faster && faster.design.timing.cyclesPerSample < slow.design.timing.cyclesPerSample) slow = faster;
    else tooFew = middle;
  }
  if (slow) ways.push(`this clock allows a sample rate of ${rateOf(slow, planner.clock)}`);

  const within = options.filter(({ metrics }) => metrics.dsps <= (maxDsps ?? Infinity));
  if (within.length > 0) {
    const fastest = within.reduce((a, b) => (b.metrics.criticalPath < a.metrics.criticalPath ? b : a));
    const clock = 1e9 / fastest.metrics.criticalPath;
    ways.push(
      `${fastest.pipeline} runs at ${describeFrequency(clock, Math.floor)} and then takes samples at ${rateOf(fastest, clock)}`,
    );
  }
  return ways;
}

function reasonFor(
  chosen: Option,
  others: readonly Option[],
  planner: Planner,
  { sampleRate }: Demands,
): string {
  const { cycles, lanes, clock } = planner;
  const { cyclesPerSample } = chosen.design.timing;
  const pace =
    sampleRate === undefined
      ? "no sample rate is given"
      : `${describeFrequency(clock)} ${lanes > 1 ? `needs ${lanes} samples in each cycle` : `leaves ${counted(cycles, "cycles")} for each sample`}`;
  const use =
    cyclesPerSample > 1
      ? `this design takes ${cyclesPerSample}${sampleRate === undefined ? " cycles" : ""}`
      : "this design takes new input in every cycle";
  const against = (other: Option): string =>
    !planner.isFastEnough(other) ? `a period of ${other.metrics.criticalPath} ns` : listed(other.metrics);
  return [
    `${pace}; ${use}, with ${listed(chosen.metrics)}`,
    ...others.map((other) => `${other.pipeline} would have ${against(other)}`),
  ].join("\n");
}

/** The pipeline that meets the demands with the least of the target's fabric. */
export async function planForFpga(
  design: Design,
  demands: Demands,
  hardware: Hardware,
  context: Context,
): Promise<Choice> {
  const { fabric, name } = context.target;
  if (!fabric)
    throw new InputError(
      `the target ${name} has no DSP blocks or RAM to plan for; choose an FPGA with --target`,
    );
  const planner = new Planner(design, demands, hardware, fabric, context);
  const options = await planner.options();
  let chosen = planner.best(options);
  if (!chosen) {
    const limit = demands.maxDsps === undefined ? [] : [`at most ${counted(demands.maxDsps, "DSPs")}`];
    const asked = [describeConstraints(demands), ...limit].filter(Boolean).join(", with ");
    const ways = await nearest(planner, options, demands);
    const hint = design.hasLoop
      ? "\na loop sets the pace; look-ahead can shorten it, with other rounding"
      : "";
    throw new Refusal(
      `no design for ${name} meets ${asked}${ways.map((way, at) => `${at === 0 ? "; the nearest:" : ", or"}\n  ${way}`).join("")}${hint}`,
    );
  }
  const careful = new Planner(design, demands, hardware, fabric, context, SLACK.share);
  if (!careful.isFastEnough(chosen)) {
    const safer = careful.best(await careful.options());
    // A margin is no reason to trade DSP blocks for LUTs.
    const { dsps, area } = chosen.metrics;
    if (safer?.metrics.dsps === dsps && careful.fits(safer) && safer.metrics.area <= SLACK.growth * area)
      options[options.indexOf(chosen)] = chosen = safer;
  }
  const caution = careful.isFastEnough(chosen)
    ? ""
    : `\nits period, about ${chosen.metrics.criticalPath} of ${planner.period} ns, leaves little for wires: confirm it by place and route`;
  return {
    pipeline: chosen.pipeline,
    reason:
      reasonFor(
        chosen,
        options.filter((option) => option !== chosen),
        planner,
        demands,
      ) + caution,
    tried: options.map(({ pipeline, metrics: { luts, flipflops, dsps, rams, criticalPath } }) => ({
      pipeline,
      luts,
      flipflops,
      dsps,
      rams,
      period: criticalPath,
    })),
  };
}

export const fpga = definePipeline({
  name: "fpga",
  summary: "The smallest core for a sample rate and a clock, from an FPGA's DSP blocks and RAM. Bit-exact.",
  description:
    "`compile` runs it on an FPGA target when no pipeline is named, with its own flags and what `--emit` says of the hardware.",
  example: "fpga{sample-rate=48kHz,clock=48MHz,reset=false}",
  options: z.object({
    sampleRate: frequencyOption
      .optional()
      .describe("That of one channel. With neither this nor a clock, a sample in every cycle."),
    clock: frequencyOption.optional().describe("By default, the usual one of the target."),
    ...FPGA_OPTIONS,
    reset: z.boolean().default(true).describe("`false` if the hardware will have none."),
    handshake: z.boolean().default(false).describe("`true` if samples will come with a valid signal."),
  }),
  async plan(design, { reset, handshake, ...demands }, context) {
    const { pipeline, reason } = await planForFpga(
      design,
      demands,
      { reset, handshake, ringWords: Infinity },
      context,
    );
    context.note(reason);
    return pipeline;
  },
});
