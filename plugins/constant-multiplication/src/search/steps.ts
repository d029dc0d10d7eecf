import { type GraphBuilder, scaled, type Term, termOf } from "../adder-graph.js";
import { bitsOf, oddPart } from "./fundamental.js";

/** The adder that makes the fundamental `made` of `u` and `v`. */
export interface Step {
  readonly made: number;
  readonly u: number;
  readonly v: number;
}

/** The two terms of a step, with fundamentals for nodes. Of several ways, the one whose operands overlap least. */
export function termsOf(made: number, u: number, v: number): [Term, Term] {
  let best: [Term, Term] | undefined;
  for (let way = 0; way < 4; way++) {
    const [plain, shifted] = way < 2 ? [u, v] : [v, u];
    const sign = way & 1 ? -1 : 1;
    const rest = made - sign * plain;
    if (rest === 0 || oddPart(Math.abs(rest)) !== shifted) continue;
    const shift = bitsOf(Math.abs(rest) / shifted) - 1;
    if (!best || shift > best[1].shift)
      best = [
        { node: plain, shift: 0, sign },
        { node: shifted, shift, sign: Math.sign(rest) },
      ];
  }
  if (best) return best;
  const total = oddPart(u + v) === made ? u + v : u - v;
  const shift = 1 - bitsOf(Math.abs(total) / made);
  return [
    { node: u, shift, sign: Math.sign(total) },
    { node: v, shift, sign: total === u + v ? 1 : -Math.sign(total) },
  ];
}

/** Adds the steps to a graph of one input, and returns each fundamental. Of two ways to one, the shallower counts. */
export function buildSteps(build: GraphBuilder, steps: readonly Step[]): Map<number, Term> {
  const made = new Map([[1, termOf(0)]]);
  for (const step of steps) {
    const [a, b] = termsOf(step.made, step.u, step.v).map((term) =>
      scaled(made.get(term.node) as Term, term),
    );
    const sum = build.add(a, b);
    const earlier = made.get(step.made);
    if (!earlier || build.depthOf(sum.node) < build.depthOf(earlier.node)) made.set(step.made, sum);
  }
  return made;
}
