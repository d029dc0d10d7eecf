import type { Complex } from "tapfold/plugin";
import { type Cascade, GRID, peakMagnitude, sampledResponse } from "./filter.js";

/** A pole this near to the unit circle lies on it: the ten digits of a printed coefficient cannot say otherwise. */
const ON_CIRCLE = 1e-9;
/** Where the response is sampled around a pole, in units of its distance from the circle. */
const AROUND = [-2, -1, -0.5, 0, 0.5, 1, 2];

const isOnCircle = ({ magnitude }: Complex): boolean => Math.abs(magnitude - 1) <= ON_CIRCLE;
const angleOf = ({ re, im }: Complex): number => Math.abs(Math.atan2(im, re));

/** Compares rounded filters with the one that was designed. */
export class Accuracy {
  /** Whether the design has a pole on the unit circle, as an integrator has. */
  readonly isMarginal: boolean;
  private readonly frequencies: number[];
  private wanted: Complex[] | undefined;

  constructor(private readonly designed: Cascade) {
    const poles = designed.sections.flatMap(({ a }) => a.roots()).filter(({ im }) => im >= 0);
    const unbounded = poles.filter(isOnCircle).map(angleOf);
    this.isMarginal = unbounded.length > 0;
    // A notch may be narrower than the grid, and only its poles say where it is.
    const near = poles.flatMap((pole) => AROUND.map((step) => angleOf(pole) + step * (1 - pole.magnitude)));
    this.frequencies = [...GRID, ...near].filter((frequency) =>
      unbounded.every((angle) => Math.abs(angle - frequency) > Math.sqrt(ON_CIRCLE)),
    );
  }

  /** The radius of a pole that is out of bounds. One may lie on the circle only if the design has one there. */
  strayPole({ sections }: Cascade): number | undefined {
    return sections
      .flatMap(({ a }) => (a.isStable() ? [] : [a.rootRadius()]))
      .find((radius) => !this.isMarginal || radius > 1 + ON_CIRCLE);
  }

  /**
   * The largest difference from the designed response, as a share of its peak. A marginal filter has no peak, so there
   * it is a share of the response at that frequency, or of the median response where that is more.
   */
  deviation(rounded: Cascade): number {
    const wanted = (this.wanted ??= sampledResponse(this.designed, this.frequencies));
    const sizes = wanted.map(({ magnitude }) => magnitude);
    const floor = this.isMarginal
      ? sizes.toSorted((a, b) => a - b)[sizes.length >> 1]
      : peakMagnitude(wanted);
    const shares = sampledResponse(rounded, this.frequencies).map(
      (value, at) => value.sub(wanted[at]).magnitude / Math.max(floor, sizes[at]),
    );
    return Math.max(...shares);
  }
}
