import { type Design, labelOf, Refusal } from "tapfold/plugin";

/** Says that the design has no `what`, and what in it shows why. */
export function nothingToSerialize({ nodes }: Design, what: string): Refusal {
  const words = nodes.filter(({ op }) => ["add", "sub", "neg", "mul"].includes(op.kind));
  const kept = words.find(({ keep }) => keep);
  const hasGates = nodes.some(({ op }) => op.kind === "logic");
  const hasComposites = nodes.some(({ op }) => op.kind === "composite");
  const cause = kept
    ? ` that it may change: ${labelOf(kept)} is marked keep, as the copies of tmr are; put this pass before tmr`
    : words.length > 0
      ? ""
      : hasGates
        ? ", only gates; put this pass before lower"
        : hasComposites
          ? " outside composite operations; put expand before this pass"
          : "";
  return new Refusal(`the design has no ${what}${cause}`, kept?.location);
}
