import { Builder, Exact, FixedType, type Signal } from "tapfold";
import { Random } from "tapfold/unstable";
import type { AdderGraph } from "../src/adder-graph.js";
import { multiples, type MultiplesSettings } from "../src/multiples.js";

export const exacts = (values: readonly (number | bigint)[]) => values.map((value) => Exact.of(value));

export const solveSet = (
  constants: readonly (number | bigint)[],
  settings: Partial<MultiplesSettings> = {},
) =>
  multiples(exacts(constants), {
    depth: Infinity,
    objective: "adders",
    input: FixedType.parse("s16"),
    effort: 1,
    seed: 1,
    ...settings,
  });

export function outputsOf({ adders, outputs }: AdderGraph, inputs: readonly Exact[]) {
  const values = [...inputs];
  const read = (term?: AdderGraph["outputs"][number]) =>
    term ? values[term.node].mul(Exact.of(term.sign, term.shift)) : Exact.ZERO;
  for (const [a, b] of adders) values.push(read(a).add(read(b)));
  return outputs.map(read);
}

/** One output for each constant. */
export const block = (constants: readonly (number | bigint)[], type = "s12") =>
  [`input x: ${type}`, ...constants.map((constant, at) => `y${at} = ${constant}*x\noutput y${at}`)].join(
    "\n",
  );

export const directForm = (taps: readonly number[], more = "") =>
  `input x: s12\ny = ${taps.map((tap, k) => (k > 0 ? `${tap}*x[n-${k}]` : `${tap}*x`)).join(" + ")}\n${more}\noutput y`;

/** Sums of products over a few signals, which share products, partial sums, delay lines, initial values and loops. */
export function randomFilter(seed: number) {
  const random = new Random(seed);
  const build = new Builder(`filter_${seed}`);
  const type = () => FixedType.of(random.chance(0.7), random.integer(1, 8), random.integer(-1, 3));
  const fresh = () => Exact.of(random.integer(-200, 200), random.chance(0.3) ? random.integer(-5, 1) : 0);
  const favourites = [fresh(), fresh(), Exact.ONE];
  const constant = () =>
    random.chance(0.5) ? fresh() : random.pick(favourites).mul(Exact.of(random.pick([1, -1, 2])));
  const hasPast = random.chance(0.5);
  const past = () =>
    hasPast && random.chance(0.5) ? Array.from({ length: random.integer(1, 4) }, fresh) : [];
  const withPast = (signal: Signal) => build.define(build.forward(past()), signal);

  const sources = Array.from({ length: random.integer(1, 3) }, (_, at) =>
    withPast(build.input(`x${at}`, type())),
  );
  const state = random.chance(0.3) ? build.forward(past()) : undefined;
  if (state) sources.push(build.delay(state));
  const longest = random.pick([0, 2, 4]);
  const made: Signal[] = [];
  const term = (): Signal => {
    if (made.length > 0 && random.chance(0.15)) return build.delay(random.pick(made), random.integer(0, 1));
    const source = random.pick(sources);
    const tap = () => build.delay(source, random.integer(0, longest));
    const product = build.mul(constant(), random.chance(0.15) ? build.sub(tap(), tap()) : tap());
    made.push(withPast(random.chance(0.1) ? build.neg(product) : product));
    return made[made.length - 1];
  };
  for (let row = random.integer(1, 4); row > 0; row--) {
    let sum = term();
    for (let count = random.integer(0, 5); count > 0; count--) {
      if (random.chance(0.25)) sum = build.delay(withPast(sum));
      sum = random.chance(0.7) ? build.add(sum, term()) : build.sub(term(), sum);
    }
    build.output(`y${row}`, build.delay(sum, Number(random.chance(0.1))));
    made.push(sum);
    if (random.chance(0.2)) sources.push(sum);
  }
  if (state) build.define(state, build.quantize(made[made.length - 1], type()));
  return build.finish();
}
