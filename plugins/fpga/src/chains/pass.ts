import {
  definePass,
  type Design,
  exact,
  expandComposites,
  nodeCosts,
  Operation,
  outline,
  type Target,
  toTicks,
  z,
} from "tapfold/plugin";
import { best, candidateOf, COMMON_OPTIONS, periodFor } from "../options.js";
import { type DirectForm, directForm } from "../sums/direct-form.js";
import { pairUp } from "../sums/pairs.js";
import { pipelined } from "./pipeline.js";
import { LAYOUTS, planChains } from "./plan.js";

/** The direct form for chains, with quantizers and slow composite operations opened so that registers can cut them. */
export function chainForm(source: Design, target: Target, period: number): DirectForm {
  const design = outline(source);
  const { ticks } = nodeCosts(design, target);
  const isSlow = (id: number): boolean =>
    Operation.isLarge(design.nodes[id].op) && ticks[id] > toTicks(period - target.register.delay);
  return directForm(outline(expandComposites(design, (_, id) => isSlow(id))), {
    splitsLoops: true,
    takesWideTerms: true,
  });
}

export const dspChains = definePass({
  name: "dsp-chains",
  summary: "Builds sums of products as systolic chains that fit DSP blocks, at one sample a cycle.",
  description:
    "Each product gets the registers, the pre-adder and the adder that a block has, and one that is too wide for a block is cut. Other logic is pipelined to the period, but a loop gains no register.",
  example: "dsp-chains{max-dsps=8}",
  options: z.object({
    ...COMMON_OPTIONS,
    layout: z
      .enum(LAYOUTS)
      .optional()
      .describe(
        "The direct form with pre-adders for mirrored taps (`pairs`) or without (`direct`), or the transposed form, in which they share a product (`shared`). By default, the smallest.",
      ),
  }),
  contract: exact(),
  knowsMemories: true,
  aim: ({ period }) => (period === undefined ? undefined : { period }),
  run(source, { maxDsps = Infinity, reset, handshake, layout, ...rest }, context) {
    const { target } = context;
    const period = periodFor(rest.period, context);
    const form = chainForm(source, target, period);
    const hasPairs = [...form.sums.values()].some((terms) => pairUp(terms).length < terms.length);
    const candidates = (layout ? [layout] : LAYOUTS.filter((each) => hasPairs || each !== "pairs")).map(
      (each) => {
        const chains = planChains(form, each, target.fabric?.dsp, maxDsps);
        const products = new Set([...chains.values()].flat().map(({ product }) => product));
        const details = {
          layout: each,
          chains: chains.size,
          products: products.size,
          productsInLogic: [...products].filter(({ multiplier }) => multiplier === "adders").length,
        };
        return {
          ...candidateOf(pipelined(form, chains, { target, period }), context, { reset, handshake }),
          details,
        };
      },
    );
    const { design, details } = best(candidates, period);
    return { design, details: { ...details, addedLatency: design.timing.latency - source.timing.latency } };
  },
});
