import { entry, type Literal } from "@tapfold/core";
import { Diagrams } from "./bdd.js";
import type { Arc, Ring } from "./ring.js";
import type { Budget, Instance } from "./unroll.js";

/** A weighted sum of the results of some gates, as a weighted sum of their inputs and a residue. */
export interface Linearization {
  /** The inputs on which the residue does not depend, with their weights. */
  readonly weights: ReadonlyMap<number, bigint>;
  readonly others: readonly number[];
  /** The most by which two values of the residue differ. */
  readonly spread: bigint;
}

/** The diagrams recurse once for each input. */
const MOST_INPUTS = 1024;

/** The inputs as a search from the lightest result meets them. In an adder, that keeps each column together. */
function orderInputs(
  instances: readonly Instance[],
  inside: ReadonlySet<number>,
  results: readonly number[],
): number[] {
  const inputs: number[] = [];
  const seen = new Set([0]);
  const pending = results.toReversed();
  for (let at = pending.pop(); at !== undefined; at = pending.pop()) {
    if (seen.has(at)) continue;
    seen.add(at);
    if (inside.has(at)) pending.push(...instances[at].operands.map((literal) => literal >> 1));
    else inputs.push(at);
  }
  return inputs;
}

function functionOf(
  diagrams: Diagrams,
  instances: readonly Instance[],
  at: number,
  known: Map<number, number>,
): number {
  const { kind, operands } = instances[at];
  const read = (literal: Literal): number => diagrams.xor(known.get(literal >> 1) ?? 0, literal & 1);
  const isResult = kind === "sum" || kind === "carry";
  const [a, b = 0, c = 0] = (isResult ? instances[operands[0] >> 1].operands : operands).map(read);
  if (kind === "and") return diagrams.and(a, b);
  const differ = diagrams.xor(a, b);
  return kind === "carry"
    ? diagrams.xor(diagrams.and(a, b), diagrams.and(differ, c))
    : diagrams.xor(differ, c);
}

/**
 * What is left of `Σ weights·functions` after `Σ slopes·variables` is taken away. It is built as an edge-valued
 * diagram, which is canonical, so it names just the variables that it depends on.
 */
function residueOf(
  diagrams: Diagrams,
  { functions, weights }: { functions: readonly number[]; weights: readonly bigint[] },
  slopes: readonly bigint[],
  ring: Ring,
  budget: Budget,
): { support: Set<number>; spread: bigint } {
  type Edge = { readonly node: number; readonly offset: bigint };
  const support = new Set<number>();
  const values: Arc[] = [{ start: 0n, length: 0n }];
  const unique = new Map<string, number>();
  const known = new Map<string, Edge>();

  const branch = (level: number, open: readonly number[]): Edge => {
    if (level === slopes.length || (budget.left -= open.length) < 0) return { node: 0, offset: 0n };
    const [low, high] = [0, 1].map((value) =>
      visit(
        level + 1,
        open.map((f) => diagrams.restrict(f, level, value)),
      ),
    );
    const step = ring.reduce(high.offset - low.offset - slopes[level]);
    if (low.node === high.node && step === 0n) return low;
    support.add(level);
    const { start, length } = values[high.node];
    const node = entry(
      unique,
      `${level} ${low.node} ${high.node} ${step}`,
      () => values.push(ring.cover(values[low.node], { start: start + step, length })) - 1,
    );
    return { node, offset: low.offset };
  };
  const visit = (level: number, all: readonly number[]): Edge => {
    const open = all.map((f) => (f === 1 ? 0 : f));
    const { node, offset } = entry(known, `${level} ${open.join()}`, () => branch(level, open));
    return { node, offset: all.reduce((sum, f, at) => (f === 1 ? sum + weights[at] : sum), offset) };
  };
  return { support, spread: values[visit(0, functions).node].length };
}

/**
 * Proves that a block of gates adds, whatever its architecture. `members` come readers first.
 * Undefined if it is linear in none of its inputs, or the budget does not suffice.
 */
export function linearize(
  instances: readonly Instance[],
  members: readonly number[],
  weightOf: readonly bigint[],
  ring: Ring,
  budget: Budget,
): Linearization | undefined {
  const results = members
    .filter((at) => weightOf[at] !== 0n)
    .sort((a, b) => Number(ring.magnitude(weightOf[a]) - ring.magnitude(weightOf[b])));
  const inputs = orderInputs(instances, new Set(members), results);
  if (inputs.length > MOST_INPUTS) return undefined;

  const diagrams = new Diagrams(budget);
  const known = new Map(inputs.map((at, level) => [at, diagrams.variable(level)]));
  for (const at of members.toReversed())
    if (instances[at].kind !== "adder") known.set(at, functionOf(diagrams, instances, at, known));
  const sum = {
    functions: results.map((at) => known.get(at) ?? 0),
    weights: results.map((at) => weightOf[at]),
  };
  const sumAt = (level: number): bigint =>
    sum.functions.reduce(
      (total, f, at) => (diagrams.valueAt(f, level) ? total + sum.weights[at] : total),
      0n,
    );

  const atZero = sumAt(-1);
  const guesses = inputs.map((_, level) => sumAt(level) - atZero);
  const { support } = residueOf(diagrams, sum, guesses, ring, budget);
  if (support.size === inputs.length) return undefined;
  const slopes = guesses.map((slope, level) => (support.has(level) ? 0n : slope));
  const spread = support.size === 0 ? 0n : residueOf(diagrams, sum, slopes, ring, budget).spread;
  if (budget.left < 0) return undefined;
  return {
    weights: new Map(inputs.flatMap((at, level) => (support.has(level) ? [] : [[at, slopes[level]]]))),
    others: inputs.filter((_, level) => support.has(level)),
    spread,
  };
}
