import { type Design, definePass, exact, z } from "@tapfold/core";
import { findComplexSums } from "./find-complex.js";
import { countProducts, reduceComplexSums } from "./reduce-complex.js";
import { findFastFilters, reduceFilters } from "./reduce-parallel.js";

const multipliers = ({ nodes }: Design): number => nodes.filter(({ op }) => op.kind === "mul").length;

export const strengthReduce = definePass({
  name: "strength-reduce",
  summary: "Trades multipliers for adders in complex products and in parallel FIR filters.",
  example: "strength-reduce",
  options: z.object({}),
  contract: exact(),
  run(source) {
    const filters = findFastFilters(source);
    const fast = reduceFilters(source, filters);
    const sums = findComplexSums(fast);
    const design = reduceComplexSums(fast, sums);
    return {
      design,
      details: {
        complexProducts: countProducts(sums),
        multipliersSaved: multipliers(source) - multipliers(design),
      },
    };
  },
});
