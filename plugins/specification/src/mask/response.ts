/**
 * Bounds on a filter's magnitude that hold at every frequency of a band, and not only on a grid.
 *
 * The band is cut into cells. Over each, Taylor models of the squared numerator P and denominator Q give the squared
 * magnitude as its value s at the centre, plus (P − sQ) / Q, in which all that is flat has cancelled. A cell whose bound
 * goes beyond the extremes seen so far is halved, until bounds and extremes agree.
 */
import type { Polynomial } from "tapfold/plugin";
import { type Band, isStop, wantedAt } from "./mask.js";
import { Factor, type Model, plus, sizeOf, times } from "./taylor.js";

/** Bounds on the magnitude less the wanted one, and the frequencies at which it comes nearest to them. */
export interface Span {
  readonly min: number;
  readonly max: number;
  readonly minAt: number;
  readonly maxAt: number;
}

/** What a mask is held against. `span` may overshoot by the share `precision` of the band's deviation. */
export interface Response {
  span(band: Band, scale: number, precision: number): Span;
  /** Points to draw, as frequency and magnitude. */
  curve(): [number, number][];
}

/** Halving ends here, with bounds that are loose but still hold. */
const MOST_CELLS = 100_000;
const MOST_HALVINGS = 44;
/** The points of a curve: some for each ripple, within these limits. */
const CURVE = { perOrder: 6, least: 1024, most: 8192 };

const ONE: Model = { terms: [1], rest: 0 };

/** The response of a product of polynomials over another. */
export class RationalResponse implements Response {
  private readonly sides: readonly (readonly Factor[])[];
  private readonly order: number;
  /** No bound can be tighter than this. */
  private readonly noise: number;

  constructor(numerators: readonly Polynomial[], denominators: readonly Polynomial[] = []) {
    const isRatio = denominators.length > 0;
    this.sides = [numerators, denominators].map((side) => side.map((each) => new Factor(each, isRatio)));
    this.order = Math.max(1, ...[...numerators, ...denominators].map(({ degree }) => degree));
    this.noise = isRatio ? 0 : 8 * this.sides[0][0].noise;
  }

  span(band: Band, scale: number, precision: number): Span {
    const slack = Math.max(this.noise, precision * band.deviation * scale);
    const hasFloor = !isStop(band);
    const count = Math.ceil((band.to - band.from) * (this.order + 8));
    let radius = (band.to - band.from) / (2 * count);
    let centres = Array.from({ length: count }, (_, at) => band.from + (2 * at + 1) * radius);
    const seen = { min: Infinity, max: -Infinity, minAt: band.from, maxAt: band.from };
    let [min, max] = [hasFloor ? Infinity : 0, -Infinity];

    for (let halvings = 0, spent = 0; centres.length > 0; halvings++) {
      const cells = centres.map((centre) => {
        const cell = this.cell(band, scale, centre, radius);
        if (cell.value > seen.max) [seen.max, seen.maxAt] = [cell.value, centre];
        if (cell.value < seen.min) [seen.min, seen.minAt] = [cell.value, centre];
        return { centre, ...cell };
      });
      const isLast = halvings === MOST_HALVINGS || (spent += cells.length) > MOST_CELLS;
      radius /= 2;
      centres = cells.flatMap(({ centre, low, high }) => {
        const isSettled = high <= seen.max + slack && (!hasFloor || low >= seen.min - slack);
        if (!isSettled && !isLast) return [centre - radius, centre + radius];
        [min, max] = [Math.min(min, low), Math.max(max, high)];
        return [];
      });
    }
    return { ...seen, min, max };
  }

  curve(): [number, number][] {
    const count = Math.min(CURVE.most, Math.max(CURVE.least, CURVE.perOrder * this.order));
    return Array.from({ length: count + 1 }, (_, at) => [at / count, this.magnitudeAt(at / count)]);
  }

  magnitudeAt(frequency: number): number {
    const [top, bottom] = this.powers(frequency, Number.EPSILON);
    return Math.sqrt(top.terms[0] / bottom.terms[0]);
  }

  private powers(frequency: number, radius: number): Model[] {
    return this.sides.map((side) =>
      side.reduce((all, factor) => times(all, factor.power(Math.PI * frequency, Math.PI * radius)), ONE),
    );
  }

  /** The magnitude less the wanted one: at the centre of a cell, and bounds on it over the cell. */
  private cell(
    band: Band,
    scale: number,
    centre: number,
    radius: number,
  ): Record<"value" | "low" | "high", number> {
    const [top, bottom] = this.powers(centre, radius);
    const power = top.terms[0] / bottom.terms[0];
    const magnitude = Math.sqrt(power);
    const [left, middle, right] = [-1, 0, 1].map((t) => scale * wantedAt(band, centre + t * radius));
    const least = bottom.terms[0] - sizeOf(bottom.terms.slice(1)) - bottom.rest;
    if (!(least > 0)) return { value: magnitude - middle, low: -Infinity, high: Infinity };

    const change = plus(top, bottom, -power);
    const slope = change.terms[1] / bottom.terms[0];
    const bend = plus(change, { terms: [0, ...bottom.terms], rest: bottom.rest }, -slope);
    const rest = (sizeOf(bend.terms) + bend.rest) / least;
    // The square root is concave, and so is a roll-off: each lies above its chord, and below its tangent.
    const sag = 2 * Math.max(0, middle - (left + right) / 2);
    const under = (t: number): number => Math.sqrt(Math.max(0, power + t * slope - rest));
    const over = (t: number): number => magnitude + (t * slope + rest) / (2 * magnitude);
    const coarse = Math.sqrt(power + Math.abs(slope) + rest) - Math.min(left, right);
    const isClear = power - Math.abs(slope) - rest > 0;
    return {
      value: magnitude - middle,
      low: isClear ? Math.min(under(-1) - left, under(1) - right) - sag : -Math.max(left, right),
      high: magnitude > 0 ? Math.min(coarse, Math.max(over(-1) - left, over(1) - right)) : coarse,
    };
  }
}
