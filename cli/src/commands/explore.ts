import { InputError, writeFiles, z } from "@tapfold/core";
import { type Exploration, mergeShards, POINT, rankPoints, sweep } from "@tapfold/pipelines";
import { explorationPage } from "@tapfold/report";
import { defineCommand } from "../command.js";
import { candidatesFor, frontTable, judge, SWEEP_OPTIONS } from "../exploration.js";
import type { Session } from "../session.js";
import { readShards, shardOption } from "../shards.js";

const SHARD = z.object({
  name: z.string(),
  target: z.string(),
  constraints: z.object({ sampleRate: z.number().optional(), clock: z.number().optional() }),
  points: z.array(POINT),
});

function present(exploration: Exploration, folder: string | undefined, session: Session): void {
  judge(exploration, session);
  const files = [
    { name: "explore.json", content: `${JSON.stringify(exploration, undefined, 2)}\n` },
    { name: "explore.html", content: explorationPage(exploration) },
  ];
  if (folder !== undefined) writeFiles(folder, files);
  session.print(exploration, () => [
    ...frontTable(exploration),
    ...(folder === undefined ? [] : ["", `Wrote explore.json, explore.html to ${folder}`]),
  ]);
}

function merge(files: readonly string[]): Exploration {
  const shards = readShards(files, SHARD);
  const [{ name, target, constraints }] = shards;
  const stranger = shards.findIndex(
    (shard) => JSON.stringify(shard.constraints) !== JSON.stringify(constraints),
  );
  if (stranger >= 0) throw new InputError(`shards 1 and ${stranger + 1} were run with different constraints`);
  return rankPoints(name, target, mergeShards(shards.map(({ points }) => points)), constraints);
}

export const explore = defineCommand({
  name: "explore",
  summary: "Sweep pipelines, and print the Pareto front of area, sample rate, latency and error.",
  operands: ["DESIGN", "[SHARDS...]"],
  takesDesignOptions: true,
  options: SWEEP_OPTIONS.extend({
    pipeline: z
      .string()
      .optional()
      .describe("What to sweep, as in 'fast; fold{factor=2|4|8}'. By default, what suits the design."),
    output: z
      .string()
      .min(1)
      .meta({ title: "folder" })
      .optional()
      .describe("Where to write explore.json and explore.html."),
    shard: shardOption.optional().describe("Do only part k of n, and print it as JSON."),
    merge: z.boolean().default(false).describe("Take the files of all shards in place of DESIGN."),
  }),
  async run({ operands, options, designOptions }, session) {
    const { host, recipe } = session;
    const { sampleRate, clock, jobs, shard, pipeline, output } = options;
    if (options.merge) {
      if (shard ?? sampleRate ?? clock ?? pipeline)
        throw new InputError("--merge takes the sweep and the constraints from the shards, and no others");
      return present(merge(operands), output, session);
    }
    if (operands.length > 1) throw new InputError("explore takes one design; to merge shards, add --merge");
    if (shard && output !== undefined)
      throw new InputError("a shard is printed; redirect it to a file, and give -o to --merge");

    const design = await host.load(operands[0], designOptions);
    const constraints = { sampleRate, clock };
    const { job, points } = await sweep(
      design,
      candidatesFor(design, pipeline, constraints, session),
      { recipe, jobs, shard },
      host.context,
    );
    if (!shard)
      return present(rankPoints(design.name, host.target.name, points, constraints), output, session);
    const part = { job, shard, name: design.name, target: host.target.name, constraints, points };
    session.print(part, () => [JSON.stringify(part)]);
  },
});
