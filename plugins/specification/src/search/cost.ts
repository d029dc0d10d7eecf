// What a FIR filter with integer taps costs: as a quick estimate for the search, and as the host would build it.
import {
  areaOf,
  bitLength,
  Builder,
  cached,
  type Context,
  type Design,
  entry,
  FixedType,
  measure,
} from "tapfold/plugin";
import { copiesAt, mirrored, offsetsOf, type Shape } from "../fir/shape.js";
import { fundamentalOf } from "./fundamentals.js";

export const COSTS = ["adders", "area", "multipliers"] as const;
export type Cost = (typeof COSTS)[number];

/** Integer taps at `offsetsOf(shape)`, and the gain at which they meet the mask. */
export interface Taps {
  readonly shape: Shape;
  readonly half: readonly number[];
  readonly gain: number;
  /** A guess at the adders of their multiplier block, beyond one for each fundamental. */
  readonly helpers?: number;
}

/** The bits of the widest tap, with its sign. */
export const widthOf = ({ shape, half }: Taps): number =>
  1 + Math.max(...half.map((tap) => bitLength(BigInt(shape.isAntisymmetric ? Math.abs(tap) : tap))));

/** Mirrored taps share one. */
export const multipliersOf = ({ half }: Taps): number => half.filter((tap) => tap !== 0).length;

/** The adders that join the products. */
export function structuralOf({ shape, half }: Taps): number {
  return offsetsOf(shape).reduce((sum, offset, at) => sum + (half[at] === 0 ? 0 : copiesAt(offset)), -1);
}

/** Without the zeros at both ends. */
export function lengthOf({ shape, half }: Taps): number {
  return 2 * offsetsOf(shape)[half.findLastIndex((tap) => tap !== 0)] + 1;
}

/** Area only settles a tie between counts of adders. */
const TIE = 1e-3;
/** Enough for nearly all blocks to get their least graph, since the search leaves few fundamentals to find. */
const ADDER_GRAPH = "mcm{form=transposed,effort=0.02}";

/** The most filters that get an adder graph, and about the most taps in all of them. */
const PRICED = { most: 16, taps: 1500 };

/** With more distinct taps and more bits than these together, even a first adder graph can take minutes. */
const MODEST = { taps: 48, width: 21 };

const isModest = (taps: Taps): boolean => taps.half.length <= MODEST.taps || widthOf(taps) <= MODEST.width;

export class Pricing {
  private readonly products = new Map<number, number>();
  private readonly built = cached((taps: Taps): Promise<Design> => {
    const build = new Builder("taps");
    const x = build.input("x", this.input);
    const all = mirrored(taps.shape, taps.half);
    const first = all.findIndex((tap) => tap !== 0);
    build.output(
      "y",
      build.sum(all.flatMap((tap, k) => (tap === 0 ? [] : build.mul(tap, build.delay(x, k - first))))),
    );
    return this.context.attempt(build.finish(), ADDER_GRAPH);
  });

  constructor(
    readonly cost: Cost,
    private readonly input: FixedType,
    private readonly context: Context,
  ) {}

  estimate(taps: Taps): number {
    const { input, cost } = this;
    const { register, part } = this.context.target;
    const [width, delays] = [widthOf(taps), lengthOf(taps) - 1];
    if (cost === "multipliers")
      return (
        multipliersOf(taps) * (this.productArea(width) + width * register.area) +
        delays * input.width * register.area
      );
    const block = new Set([0, 1, ...taps.half.map(fundamentalOf)]).size - 2 + (taps.helpers ?? 0);
    const sum = input.width + Math.log2(taps.gain);
    const area =
      structuralOf(taps) * part("add", Math.round(sum)).area +
      block * part("add", input.width + 2).area +
      delays * sum * register.area;
    return this.priceOf(structuralOf(taps) + block, area);
  }

  ranked(choices: readonly Taps[]): Taps[] {
    const estimates = new Map(choices.map((taps) => [taps, this.estimate(taps)]));
    return choices.toSorted((a, b) => Number(estimates.get(a)) - Number(estimates.get(b)));
  }

  /** The cheapest of the best estimates and of `rival`, each with a real adder graph. */
  async cheapest(choices: readonly Taps[], rival?: Taps): Promise<Taps | undefined> {
    const count = Math.min(PRICED.most, Math.ceil(PRICED.taps / (choices[0]?.shape.length ?? 1)));
    const finalists = [...(rival ? [rival] : []), ...this.ranked(choices).slice(0, count)];
    if (this.cost === "multipliers" || !finalists.every(isModest)) return this.ranked(finalists).at(0);
    const prices: number[] = [];
    for (const taps of finalists) prices.push(await this.exact(taps));
    return finalists[prices.indexOf(Math.min(...prices))];
  }

  private async exact(taps: Taps): Promise<number> {
    const { adders, area } = measure(await this.built(taps), this.context.target);
    return this.priceOf(adders, area);
  }

  /** Nothing, where their adder graph would take too long to find. */
  async adders(taps: Taps): Promise<number | undefined> {
    return isModest(taps) ? measure(await this.built(taps), this.context.target).adders : undefined;
  }

  private priceOf(adders: number, area: number): number {
    return this.cost === "area" ? area : adders + TIE * Math.log1p(area);
  }

  /** Of a sample by any tap of this width, as where taps take turns on a multiplier. */
  private productArea(width: number): number {
    return entry(this.products, width, () => {
      const build = new Builder("product");
      build.output(
        "y",
        build.mul(build.input("x", this.input), build.input("tap", FixedType.of(true, width))),
      );
      return areaOf(build.finish(), this.context.target);
    });
  }
}
