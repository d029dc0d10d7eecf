import type { FixedType } from "@tapfold/core";
import type { AdderGraph, Term } from "../adder-graph.js";
import { cellsOf, priceOf, type Span } from "../bit-cost.js";
import { nodeRows } from "./matrix.js";

/** The full adders of a graph, inverters included, with each difference taken the cheaper way round. */
export function bitPrice(graph: AdderGraph, inputs: readonly FixedType[]): number {
  const spans = nodeRows(graph).map((row): Span => {
    let [low, peak] = [Infinity, 0];
    for (const [column, weight] of row) {
      low = Math.min(low, weight.exponent - inputs[column].fraction);
      peak += Math.abs(weight.toNumber()) * 2 ** inputs[column].integerBits;
    }
    return row.size === 0 ? { low: 0, high: 0 } : { low, high: Math.ceil(Math.log2(peak)) };
  });
  const spanOf = ({ node, shift }: Term): Span => ({ low: spans[node].low + shift, high: spans[node].high + shift });
  return graph.adders.reduce((sum, terms, at) => {
    const [a, b] = terms.map(spanOf).sort((p, q) => p.low - q.low);
    return sum + priceOf(cellsOf(a, b, terms[0].sign !== terms[1].sign, spans[graph.inputs + at].high));
  }, 0);
}

/** The registers when each adder has one, is put as early as it can be, and all outputs leave together. */
export function pipelinePrice({ inputs, adders, outputs }: AdderGraph): number {
  const levels = new Array<number>(inputs).fill(0);
  const last = [...levels];
  for (const terms of adders) {
    const level = Math.max(...terms.map(({ node }) => levels[node]));
    for (const { node } of terms) last[node] = Math.max(last[node], level);
    levels.push(level + 1);
    last.push(level + 1);
  }
  const depth = levels.reduce((most, level) => Math.max(most, level), 0);
  for (const term of outputs) if (term) last[term.node] = depth;
  return last.reduce((sum, level, node) => sum + level - levels[node], adders.length);
}
