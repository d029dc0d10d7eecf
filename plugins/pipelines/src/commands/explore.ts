import { defineCommand, InputError, quote, type Session, writeFiles, z } from "tapfold/plugin";
import { type Exploration, rankPoints, type Units } from "../explore/front.js";
import { POINT } from "../explore/point.js";
import { explorationContent } from "../explore/sections.js";
import { sweep } from "../explore/sweep.js";
import { candidatesFor, folderOption, frontTable, judge, SWEEP_OPTIONS } from "./exploration.js";

const SHARD = z.object({
  name: z.string(),
  target: z.string(),
  constraints: z.object({ sampleRate: z.number().optional(), clock: z.number().optional() }),
  points: z.array(POINT),
});

async function present(
  exploration: Exploration,
  units: Units,
  folder: string | undefined,
  session: Session,
): Promise<void> {
  judge(exploration, session);
  const page = await session.host.renderPage(exploration.name, explorationContent(exploration, units));
  const files = [
    { name: "explore.json", content: `${JSON.stringify(exploration, undefined, 2)}\n` },
    { name: "explore.html", content: page },
  ];
  if (folder !== undefined) writeFiles(folder, files);
  session.print(exploration, () => [
    ...frontTable(exploration, units),
    ...(folder === undefined ? [] : ["", `Wrote explore.json, explore.html to ${folder}`]),
  ]);
}

export const explore = defineCommand({
  name: "explore",
  summary: "Sweep pipelines, and print the Pareto front of area, sample rate, latency and error.",
  operands: ["DESIGN"],
  takesDesignOptions: true,
  options: SWEEP_OPTIONS.extend({
    pipeline: z
      .string()
      .optional()
      .describe("What to sweep, as in 'fast; fold{factor=2|4|8}'. By default, what suits the design."),
    timeout: z
      .number()
      .positive()
      .meta({ title: "seconds" })
      .optional()
      .describe("Give up a point after this long. By default only with a plugin, after 30 s or more."),
    output: folderOption.describe("Where to write explore.json and explore.html."),
  }),
  async run({ operands: [file], options, designOptions, shard }, session) {
    const { host } = session;
    const { sampleRate, clock, jobs, timeout, pipeline, output } = options;
    if (shard && output !== undefined)
      throw new InputError("a shard is printed; redirect it to a file, and give -o to --merge");

    const design = await host.load(file, designOptions);
    const constraints = { sampleRate, clock };
    const candidates = candidatesFor(design, pipeline, constraints, session);
    const { job, points } = await sweep(design, candidates, { jobs, timeout, shard }, session);
    if (shard)
      return session.printShard(job, { name: design.name, target: host.target.name, constraints, points });
    await present(rankPoints(design.name, host.target, points, constraints), host.target, output, session);
  },
  shards: {
    content: SHARD,
    options: ["output", "jobs"],
    merge(shards, { options }, session) {
      const [{ name, target, constraints }] = shards;
      const odd = shards.findIndex(
        (shard) => JSON.stringify(shard.constraints) !== JSON.stringify(constraints),
      );
      if (odd >= 0) throw new InputError(`shards 1 and ${odd + 1} were run with different constraints`);
      const units = session.host.list("targets").find((each) => each.name === target);
      if (!units)
        throw new InputError(`the shards are of the target ${quote(target)}; load its plugin with --plugin`);
      // The candidates were dealt out in turn.
      const points = shards[0].points.flatMap((_, round) =>
        shards.flatMap((shard) => shard.points.slice(round, round + 1)),
      );
      return present(rankPoints(name, units, points, constraints), units, options.output, session);
    },
  },
});
