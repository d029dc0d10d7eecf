import type { Builder, Signal } from "@tapfold/core";
import type { AdderGraph, Term } from "../adder-graph.js";

/**
 * Builds a graph on `inputs`, and returns a maker of each output. Signs are written out as negations,
 * for `absorbSigns` to remove. `names` gives those of the adders.
 */
export function emit(
  build: Builder,
  graph: AdderGraph,
  inputs: readonly Signal[],
  names: readonly string[] = [],
): (output: number) => Signal {
  const nodes = [...inputs];
  const signalOf = ({ node, shift, sign }: Term): Signal => {
    const shifted = build.shift(nodes[node], shift);
    return sign < 0 ? build.neg(shifted) : shifted;
  };
  graph.adders.forEach(([a, b], at) => {
    const sum = build.add(signalOf(a), signalOf(b));
    nodes.push(at < names.length ? build.name(sum, names[at]) : sum);
  });
  return (output) => {
    const term = graph.outputs[output];
    return term ? signalOf(term) : build.constant(0);
  };
}
