import {
  type Design,
  fieldLabel,
  formatTable,
  frequencyOption,
  InputError,
  Refusal,
  type Session,
  z,
} from "tapfold/plugin";
import { defaultSweep, expandSweep } from "../explore/candidates.js";
import type { Constraints, Exploration, RatedPoint, Units } from "../explore/front.js";

/** What `explore` and `compile` share. */
export const SWEEP_OPTIONS = z.object({
  sampleRate: frequencyOption
    .optional()
    .describe("Pick the smallest design that keeps up with this, such as 48kHz."),
  clock: frequencyOption.optional().describe("Pick the smallest design that runs at this, such as 100MHz."),
  jobs: z.int().min(1).max(256).optional().describe("Worker threads. By default, one for each core."),
});

export const folderOption = z.string().min(1).meta({ title: "folder" }).optional();

/** To four digits. A figure that is offered as reachable must be rounded down. */
export function describeFrequency(hertz: number, round = Math.round): string {
  const power = Math.max(0, Math.min(3, Math.floor(Math.log10(hertz) / 3)));
  const unit = 10 ** (Math.floor(Math.log10(hertz)) - 3);
  const rounded = round(Number((hertz / unit).toPrecision(12))) * unit;
  return `${Number((rounded / 1000 ** power).toPrecision(4))} ${["", "k", "M", "G"][power]}Hz`;
}

/** The pipelines to try: those of the user's sweep, or else the ones that suit the design. */
export function candidatesFor(
  design: Design,
  sweep: string | undefined,
  constraints: Constraints,
  { host }: Session,
): string[] {
  if (host.target.timeUnit === "" && (constraints.sampleRate ?? constraints.clock)) {
    const timed = host.list("targets").flatMap(({ name, timeUnit }) => (timeUnit ? [name] : []));
    throw new InputError(
      `--sample-rate and --clock need real time, which the target ${host.target.name} has not; use ${timed.join(" or ")}`,
    );
  }
  const candidates = expandSweep(sweep ?? defaultSweep(design, host.target, constraints));
  for (const candidate of candidates) host.validate(candidate);
  return candidates;
}

export function describeConstraints({ sampleRate, clock }: Constraints): string {
  return [
    sampleRate && `a sample rate of ${describeFrequency(sampleRate)}`,
    clock && `a clock of ${describeFrequency(clock)}`,
  ]
    .filter(Boolean)
    .join(" and ");
}

/** Warns of the points that failed, and throws if there is no design to offer. */
export function judge({ points, front, choice, constraints }: Exploration, { host }: Session): void {
  const others = points.filter((point) => "message" in point);
  for (const { status, candidate, message } of others)
    if (status === "failed") host.context.warn(`the point ${candidate} failed: ${message}`);
  if (front.length === 0) throw new Refusal(`no pipeline gave a design; ${others[0].message}`);
  if (choice || describeConstraints(constraints) === "") return;

  const doubted = front.find(({ meetsConstraints }) => meetsConstraints);
  if (doubted)
    throw new Refusal(
      `only designs that behave unlike the source meet ${describeConstraints(constraints)}; to take the smallest all the same, give -p '${doubted.candidate}'\n${doubted.warning}`,
    );
  const best = front.reduce((a, b) => (b.sampleRate > a.sampleRate ? b : a));
  const refusal = others.findLast(
    ({ status, candidate }) => status === "refused" && candidate.includes("period="),
  );
  throw new Refusal(
    `no design meets ${describeConstraints(constraints)}; the nearest, ${best.pipeline}, has a period of ${best.period} ns and takes samples at ${describeFrequency(best.sampleRate)}${refusal ? `\n${refusal.message}` : ""}`,
  );
}

export function frontTable(
  { name, target, points, front, choice, constraints }: Exploration,
  model: Units,
): string[] {
  const row = (point: RatedPoint): (string | number)[] => [
    point === choice ? "*" : !point.meetsConstraints ? "x" : point.warning ? "!" : "",
    point.area,
    point.period,
    model.timeUnit ? describeFrequency(point.sampleRate) : point.sampleRate.toPrecision(3),
    point.latency,
    point.isExact ? "exact" : Number(point.error.toPrecision(3)),
    point.pipeline,
  ];
  const counts = ["checked", "refused", "failed"].flatMap((status) => {
    const { length } = points.filter((point) => point.status === status);
    return length > 0 ? [`${length} ${status}`] : [];
  });
  const period = `period${model.timeUnit && ` (${model.timeUnit})`}`;
  const head = ["", fieldLabel("area", model), period, "sample rate", "latency", "error (LSB)", "pipeline"];
  const warned = front.find((point) => point !== choice && point.meetsConstraints && point.warning);
  const key = `* The smallest design that meets ${describeConstraints(constraints)}. An x marks those that do not.`;
  return [
    `${name}: the Pareto front of ${points.length} points (${counts.join(", ")}) under the ${target} model`,
    "",
    ...formatTable([head, ...front.map(row)], [1, 2, 3, 4, 5]),
    ...(choice ? ["", key] : []),
    ...(warned ? ["", `! Not bit-exact, and with a warning, such as: ${warned.warning}`] : []),
  ];
}
