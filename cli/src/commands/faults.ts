import { basename, dirname } from "node:path";
import { algorithmPorts, InputError, isSameFile, parseOptions, writeFiles, z } from "@tapfold/core";
import {
  CAMPAIGN_OPTIONS,
  FAULT_REPORT,
  type FaultReport,
  mergeFaultReports,
  runCampaign,
  significanceMap,
} from "@tapfold/fault-tolerance";
import { readEpisode } from "@tapfold/formats";
import { isDeepStrictEqual } from "node:util";
import { defineCommand } from "../command.js";
import { table } from "../layout.js";
import { readShards, shardOption } from "../shards.js";

const SHOWN_FAULTS = 5;
const GROUP_LABELS = { stuckAt: "stuck-at", upsets: "upsets", voters: "in voters" };

/** Rounded down, so that 100% means all. */
function percent(part: number, whole: number): string {
  return `${(Math.floor((1000 * part) / whole) / 10).toFixed(1)}%`;
}

function describe(report: FaultReport): string[] {
  const { name, injected, faults, sites, samples, tolerance, groups, worstFaults } = report;
  const counts = Object.entries(GROUP_LABELS).flatMap(([key, label]) => {
    const { injected: count, masked, beyondTolerance, worstError } = groups[key as keyof typeof groups];
    return count === 0 ? [] : [[label, count, percent(masked, count), beyondTolerance, worstError]];
  });
  const worst = worstFaults
    .slice(0, SHOWN_FAULTS)
    .map(({ site, kind, cycle, output, error }) => [
      site,
      cycle === undefined ? kind : `${kind} in cycle ${cycle}`,
      output,
      error,
    ]);
  const yields = report.yield.map(({ defectRate, chips, good }) => [
    defectRate.toExponential(),
    percent(good, chips),
    `${good}/${chips}`,
  ]);
  return [
    `${name}: ${injected === faults ? "all" : `${injected} of`} ${faults} single faults at ${sites} sites, each run on ${samples} samples`,
    "",
    ...table(
      [["faults", "injected", "masked", `error > ${tolerance}`, "worst error"], ...counts],
      [1, 2, 3, 4],
    ),
    "",
    ...(worst.length === 0
      ? [`  No fault ${groups.voters.injected > 0 ? "outside a voter " : ""}changed an output.`]
      : table([["worst faults", "", "output", "error"], ...worst], [3])),
    ...(yields.length === 0
      ? []
      : ["", ...table([["defects per site", "yield", "chips"], ...yields], [1, 2])]),
  ];
}

const fileOption = z.string().min(1).meta({ title: "file" }).optional();

const OPTIONS = CAMPAIGN_OPTIONS.extend({
  pipeline: z.string().optional().describe("Run this on the design first, as in 'hardened' or 'lower'."),
  stimulus: fileOption.describe("Your own samples: CSV, $readmemh words, or WAV."),
  map: fileOption.describe("Where to write the significance map, as SVG."),
  jobs: z
    .int()
    .min(1)
    .max(256)
    .optional()
    .describe("Worker threads. By default one for each core, if there is work enough."),
  shard: shardOption.optional().describe("Do only part k of n, and print it as JSON."),
  merge: z.boolean().default(false).describe("Take the files of all shards in place of DESIGN."),
});

export const faults = defineCommand({
  name: "faults",
  summary: "Inject stuck-at faults and upsets, and report what is masked, the worst errors and the yield.",
  operands: ["DESIGN", "[SHARDS...]"],
  takesDesignOptions: true,
  options: OPTIONS,
  async run({ operands, options, designOptions }, session) {
    const { host } = session;
    const { pipeline, stimulus: samplesFile, map, merge, ...settings } = options;
    if (merge) {
      if (
        !isDeepStrictEqual(options, parseOptions(OPTIONS, { merge }, "faults")) ||
        Object.keys(designOptions).length > 0
      )
        throw new InputError("--merge takes the campaign's options from the shards, and no others");
      const report = mergeFaultReports(readShards(operands, FAULT_REPORT));
      return session.print(report, () => describe(report));
    }
    if (operands.length > 1) throw new InputError("faults takes one design; to merge shards, add --merge");
    if (
      map !== undefined &&
      [operands[0], samplesFile].some((input) => input !== undefined && isSameFile(input, map))
    )
      throw new InputError("this is an input, and would be overwritten; write to another file", {
        file: map,
      });

    const source = await host.load(operands[0], designOptions);
    const design = pipeline === undefined ? source : (await host.compile(source, pipeline)).design;
    const stimulus =
      samplesFile === undefined
        ? undefined
        : readEpisode(samplesFile, algorithmPorts(design).inputs, host.context, settings.samples);
    if (map !== undefined)
      writeFiles(dirname(map), [{ name: basename(map), content: significanceMap(design) }]);

    const { report, job } = await runCampaign(design, { ...settings, stimulus }, host.context);
    if (!settings.shard) return session.print(report, () => describe(report));
    const part = { job, shard: settings.shard, ...report };
    session.print(part, () => [JSON.stringify(part)]);
  },
});
