/**
 * The plan with the least area whose error is within a budget.
 *
 * It starts where every site adds the same error at the outputs, which would be best if bits came in fractions and all
 * cost the same. Simulated annealing then trades single bits, with the error priced at about what a bit in every site costs.
 */
import type { Random } from "tapfold/plugin";
import type { Errors, Model, Plan } from "./model.js";

/** The error as a share of the budget. */
export type Usage = (errors: Errors) => number;

/** Moves for each site, and the most visits to nodes in all. */
const [MOVES_PER_SITE, MOST_VISITS] = [800, 1.5e7];
/** The first and the last temperature, in columns of an adder. */
const [HOT, COLD] = [0.4, 0.05];
/** The price of an octave of error over and under the budget, beside that of a bit in every site. */
const [OVER, UNDER] = [2, 0.5];
/** The start is sought over this many octaves to either side of 1. */
const OCTAVES = 4096;

/** Each site at the place that gives it about the error `level`, in octaves, at the output that it reaches most. */
export function levelled(model: Model, level: number): Plan {
  const { sites, paths, design } = model;
  const places = Int32Array.from(sites, ({ finest, coarsest }, at) => {
    const gains = paths[at].map(
      ({ squares }, port) => Math.log2(squares) / 2 + design.outputs[port].type.fraction,
    );
    return Math.max(finest, Math.min(coarsest, Math.floor(level - Math.max(...gains))));
  });
  return { places, modes: new Uint8Array(sites.length) };
}

/** Nothing, if even the finest plan is over the budget. */
export function allocate(model: Model, usage: Usage, random: Random): Plan | undefined {
  const { sites, design } = model;
  const isWithin = (level: number): boolean => usage(model.estimate(levelled(model, level))) <= 1;
  let [low, high] = [-OCTAVES, OCTAVES];
  if (!isWithin(low)) return undefined;
  while (high - low > 1 / 16) {
    const middle = (low + high) / 2;
    [low, high] = isWithin(middle) ? [middle, high] : [low, middle];
  }
  const areaAt = (level: number): number => model.estimate(levelled(model, level)).area;
  const octave = Math.max(model.cell, areaAt(low - 1) - areaAt(low));
  const { places, modes } = levelled(model, low);

  let best = { plan: levelled(model, low), area: areaAt(low) };
  const weigh = (): number => {
    const estimate = model.estimate({ places, modes });
    const excess = Math.log2(Math.max(usage(estimate), Number.EPSILON));
    if (excess <= 0 && estimate.area < best.area)
      best = { plan: { places: places.slice(), modes: modes.slice() }, area: estimate.area };
    return estimate.area + octave * Math.max(-1, excess) * (excess > 0 ? OVER : UNDER);
  };
  const moves = Math.min(MOVES_PER_SITE * sites.length, MOST_VISITS / design.nodes.length);
  for (let move = 0, current = weigh(); move < moves; move++) {
    const at = random.integer(0, sites.length - 1);
    const { node, finest, coarsest, modes: choices } = sites[at];
    const [place, mode] = [places[at], modes[at]];
    // A place below the last bit that arrives changes nothing, so a step starts from that bit.
    const from = Math.max(place, Math.min(model.lows[node], coarsest));
    places[at] = Math.max(
      finest,
      Math.min(coarsest, from + random.pick(choices.length > 1 ? [-1, 0, 1] : [-1, 1])),
    );
    modes[at] = random.integer(0, choices.length - 1);
    const next = weigh();
    const temperature = model.cell * HOT * (COLD / HOT) ** (move / moves);
    if (next - current <= -temperature * Math.log(1 - random.uniform())) current = next;
    else [places[at], modes[at]] = [place, mode];
  }
  return best.plan;
}
