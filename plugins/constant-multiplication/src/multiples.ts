/**
 * A multiplier block for any constants. The search takes odd numbers of up to `SEARCH_BITS` bits, so signs and shifts are
 * set aside, and a wider constant is halved by its signed digits until the pieces fit. All pieces are searched together,
 * each with the depth that the adders which join it leave.
 */
import { bitLength, Exact, signedDigits } from "tapfold/plugin";
import { type AdderGraph, digitTerms, GraphBuilder, levelsFor, scaled, type Term } from "./adder-graph.js";
import { cheapest, largest } from "./measures.js";
import { leastAdders } from "./search/exhaustive.js";
import { SEARCH_BITS } from "./search/fundamental.js";
import { ANY_DEPTH, type Goal } from "./search/network.js";
import { type SearchSettings, type Solution, solve } from "./search/solve.js";
import { buildSteps } from "./search/steps.js";

export interface Multiples extends Omit<Solution, "steps"> {
  readonly graph: AdderGraph;
}

export interface MultiplesSettings extends SearchSettings {
  /** The most adders on a path; `Infinity` for any. */
  readonly depth: number;
}

/** The links between fundamentals grow with the cube of their number, so larger sets are solved in parts. */
const MOST_GOALS = 1500;
/** Above this, hardly two successors are equal, and those of more goals would not fit in memory. */
const WIDE = { above: 2 ** 25, mostGoals: 200 };
/** Beyond this many bits in all, only narrow pieces are worth a try. */
const MOST_WIDE_BITS = 2048;
/** The widths of pieces that are tried. Wide pieces need fewer adders to join them, and narrow ones share more. */
const PIECE_WIDTHS = [SEARCH_BITS, 24, 16];

/** The distinct odd magnitudes above 1, rising. */
function fundamentalsOf(constants: readonly Exact[]): bigint[] {
  const odd = new Set(constants.map((constant) => constant.abs().mantissa));
  return [...odd].filter((value) => value > 1n).sort((a, b) => (a < b ? -1 : 1));
}

export function leastDepth(constants: readonly Exact[]): number {
  return largest(constants, ({ mantissa }) => levelsFor(signedDigits(mantissa).length));
}

/** A constant as a tree of sums whose leaves are narrow enough to search. */
type Pieces = Exact | readonly [Pieces, Pieces];

/** Halves the signed digits until each part fits `bits`, and notes the depth that is left for each. */
function split(constant: Exact, bits: number, depth: number, deadlines: Map<number, number>): Pieces {
  const odd = constant.abs().mantissa;
  if (bitLength(odd) <= bits) {
    if (odd > 1n) deadlines.set(Number(odd), Math.min(depth, deadlines.get(Number(odd)) ?? ANY_DEPTH));
    return constant;
  }
  const digits = digitTerms(0, constant);
  const low = digits
    .slice(0, digits.length >> 1)
    .reduce((sum, { shift, sign }) => sum.add(Exact.of(sign, shift)), Exact.ZERO);
  return [split(low, bits, depth - 1, deadlines), split(constant.sub(low), bits, depth - 1, deadlines)];
}

function inPieces(constants: readonly Exact[], bits: number, settings: MultiplesSettings): Multiples {
  const deadlines = new Map<number, number>();
  const trees = constants.map((constant) => split(constant, bits, settings.depth, deadlines));
  const goals = Array.from(deadlines, ([value, deadline]): Goal => ({ value, deadline }));
  goals.sort((a, b) => a.value - b.value);

  const build = new GraphBuilder(1);
  const isWide = goals.some(({ value }) => value > WIDE.above);
  const parts = Math.ceil(goals.length / (isWide ? WIDE.mostGoals : MOST_GOALS));
  const solutions = Array.from({ length: parts }, (_, part) =>
    solve(
      goals.filter((_, at) => at % parts === part),
      { ...settings, effort: settings.effort / parts },
    ),
  );
  const steps = solutions.flatMap((solution) => solution.steps);
  const made = buildSteps(build, steps);
  const place = (term: Term): Term => scaled(made.get(term.node) as Term, term);
  const assemble = (tree: Pieces): Term =>
    tree instanceof Exact
      ? place({ node: Number(tree.abs().mantissa), shift: tree.exponent, sign: tree.sign })
      : build.add(assemble(tree[0]), assemble(tree[1]));
  const graph = build.finish(
    trees.map((tree) => (tree instanceof Exact && tree.isZero ? undefined : assemble(tree))),
  );

  if (parts === 1 && trees.every((tree) => tree instanceof Exact)) {
    const [{ lowerBound, searchedBelow }] = solutions;
    return { graph, lowerBound, searchedBelow };
  }
  return {
    graph,
    lowerBound: leastAdders(fundamentalsOf(constants).map((value) => signedDigits(value).length)),
  };
}

/** A graph from one input to its product by each constant. The depth must be at least `leastDepth`. */
export function multiples(constants: readonly Exact[], settings: MultiplesSettings): Multiples {
  const widest = largest(constants, (constant) => bitLength(constant.abs().mantissa));
  if (widest <= SEARCH_BITS) return inPieces(constants, SEARCH_BITS, settings);
  const isHuge = fundamentalsOf(constants).length * widest > MOST_WIDE_BITS;
  const widths = isHuge ? PIECE_WIDTHS.slice(-1) : PIECE_WIDTHS;
  const share = { ...settings, effort: settings.effort / widths.length };
  const solutions = widths.map((bits) => inPieces(constants, bits, share));
  return cheapest(solutions, ({ graph }) => graph.adders.length);
}
