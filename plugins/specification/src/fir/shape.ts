/**
 * Linear-phase FIR filters. Their taps mirror one another about the centre, so apart from a delay the response is a real
 * amplitude, with a term for each pair of taps at ± an offset:
 *
 *     taps  a b c b a       A(ω) = c + 2b cos ω + 2a cos 2ω
 *     taps  −a −b b a       A(ω) = 2b sin(ω/2) + 2a sin(3ω/2)
 */
import { Exact, Polynomial } from "tapfold/plugin";
import { RationalResponse } from "../mask/response.js";

/** What a kind of filter fixes of its taps. */
export interface Symmetry {
  readonly isAntisymmetric?: boolean;
  /** The taps at even offsets are zero, as in a half-band filter, whose centre is then half its gain. */
  readonly isSparse?: boolean;
}

export interface Shape extends Symmetry {
  readonly length: number;
}

export const isHalfBand = ({ isSparse, isAntisymmetric }: Symmetry): boolean =>
  !!isSparse && !isAntisymmetric;

/** The offsets of the taps that are not bound to be zero, from the centre outward. */
export function offsetsOf({ length, isAntisymmetric, isSparse }: Shape): number[] {
  const all = Array.from({ length: Math.ceil(length / 2) }, (_, at) => at + ((length + 1) % 2) / 2);
  return all.filter((offset) => (offset === 0 ? !isAntisymmetric : !isSparse || offset % 2 === 1));
}

/** How many taps stand at an offset. */
export const copiesAt = (offset: number): number => (offset === 0 ? 1 : 2);

/** What a tap of 1 at an offset, with its mirror image, adds to the amplitude. */
export function basisAt({ isAntisymmetric }: Symmetry, offset: number, frequency: number): number {
  return copiesAt(offset) * (isAntisymmetric ? Math.sin : Math.cos)(Math.PI * frequency * offset);
}

/** All taps, from those at `offsetsOf`. */
export function mirrored(shape: Shape, half: ArrayLike<number>): number[] {
  const taps = new Array<number>(shape.length).fill(0);
  const centre = (shape.length - 1) / 2;
  offsetsOf(shape).forEach((offset, at) => {
    taps[centre - offset] = shape.isAntisymmetric ? 0 - half[at] : half[at];
    taps[centre + offset] = half[at];
  });
  return taps;
}

export function responseOf(taps: readonly number[], gain = 1): RationalResponse {
  return new RationalResponse([Polynomial.of(taps.map((tap) => Exact.fromDouble(tap / gain)))]);
}
