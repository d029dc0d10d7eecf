import { definePass, entry, exact, Refusal, type Signal, type Weighted, z } from "@tapfold/core";
import { depthOf } from "./adder-graph.js";
import { emit } from "./design/emit.js";
import { toDirectForm, toTransposedForm } from "./design/forms.js";
import { absorbSigns } from "./design/signs.js";
import { constantProducts, keyOf, scalings } from "./design/sums.js";
import { leastDepth, multiples } from "./multiples.js";

export const mcm = definePass({
  name: "mcm",
  summary: "Replaces products by constants with one shared graph of shifts and adders.",
  example: "mcm{depth=min}",
  options: z.object({
    depth: z
      .union([z.enum(["any", "min"]), z.int().min(0).max(4096)])
      .default("any")
      .describe("The most adders on a path through a block."),
    cost: z.enum(["adders", "bits"]).default("adders").describe("What to minimise."),
    pipelined: z.boolean().default(false).describe("Count the registers of a pipeline too."),
    form: z
      .enum(["auto", "direct", "transposed"])
      .default("auto")
      .describe("Where the registers of a filter go."),
    effort: z.number().min(0).max(1000).default(1).describe("Scales the work of the search."),
  }),
  contract: exact(),
  run(given, { depth, cost, pipelined, form, effort }, { seed }) {
    if (constantProducts(given).length === 0) return { design: given, details: { blocks: [] } };
    const source = form === "direct" ? toDirectForm(given) : toTransposedForm(given);
    const scales = scalings(source) as Weighted[];
    const columns = new Map<string, number[]>();
    for (const id of constantProducts(source)) entry(columns, keyOf(scales[id].signal), () => []).push(id);
    const blocks = [...columns.values()].map((ids) => {
      const constants = ids.map((id) => scales[id].weight);
      const { signal } = scales[ids[0]];
      const least = leastDepth(constants);
      const bound = depth === "any" ? Infinity : depth === "min" ? least : depth;
      if (bound < least) throw new Refusal(`the constants need a depth of ${least}, not ${bound}`);
      const objective = pipelined ? "pipeline" : cost;
      const { width } = source.typeOf(signal.node);
      return { ids, signal, ...multiples(constants, { depth: bound, objective, width, effort, seed }) };
    });
    const places = new Map(
      blocks.flatMap((block) => block.ids.map((id, at) => [id, { block, at }] as const)),
    );
    const built = new Map<object, (output: number) => Signal>();
    const design = source.rewrite(({ id, translate }, build) => {
      const place = places.get(id);
      if (!place) return undefined;
      const { block, at } = place;
      return entry(built, block, () => emit(build, block.graph, [translate(block.signal)]))(at);
    });
    return {
      design: absorbSigns(design),
      details: {
        blocks: blocks.map(({ graph, lowerBound }) => ({
          adders: graph.adders.length,
          depth: depthOf(graph),
          lowerBound,
        })),
      },
    };
  },
});
