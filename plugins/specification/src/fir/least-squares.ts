import { type Band, wantedAt } from "../mask/mask.js";
import { backward, factorise, forward, rowStart } from "./cholesky.js";
import { copiesAt, isHalfBand, offsetsOf, type Shape } from "./shape.js";

/** The shares of its diagonal that are added to the matrix, in turn, where wide gaps between the bands make it singular. */
const RIDGES = [0, 1e-15, 1e-13, 1e-11];

/** The integral over a band of what it wants, times the cosine or the sine of ω · `offset`. */
export function projection(band: Band, offset: number, isSine = false): number {
  const { from, to, gains, isCosine } = band;
  const [middle, half] = [(from + to) / 2, (to - from) / 2];
  const phase = Math.PI * offset * middle - (isSine ? Math.PI / 2 : 0);
  const turn = Math.PI * offset * half;
  const sinc = (x: number): number => (x === 0 ? 1 : Math.sin(x) / x);
  if (isCosine) {
    const beat = (shift: number): number => Math.cos(phase + shift) * sinc(turn + shift);
    return half * (beat(Math.PI / 4) + beat(-Math.PI / 4));
  }
  const tilt = turn === 0 ? 0 : (Math.cos(turn) - sinc(turn)) / turn;
  return (
    half *
    (2 * wantedAt(band, middle) * Math.cos(phase) * sinc(turn) +
      (gains[1] - gains[0]) * Math.sin(phase) * tilt)
  );
}

/**
 * The taps at `offsetsOf(shape)` with the least squared error over the bands, each in units of its deviation. A product
 * of two cosines is a sum of two, so the normal equations need only one integral for each distance between taps.
 */
export function leastSquares(shape: Shape, bands: readonly Band[]): number[] | undefined {
  const offsets = offsetsOf(shape);
  const { length: size } = offsets;
  const weighted = (integral: (band: Band) => number): number =>
    bands.reduce((sum, band) => sum + integral(band) / band.deviation ** 2, 0);
  const cosines = Array.from({ length: shape.length }, (_, distance) =>
    weighted((band) => projection({ ...band, gains: [1, 1], isCosine: false }, distance)),
  );
  const sign = shape.isAntisymmetric ? -1 : 1;
  for (const ridge of RIDGES) {
    const matrix = new Float64Array(rowStart(size));
    offsets.forEach((a, row) => {
      for (let column = 0; column <= row; column++)
        matrix[rowStart(row) + column] =
          (cosines[a - offsets[column]] + sign * cosines[a + offsets[column]]) / 2;
      matrix[rowStart(row) + row] *= 1 + ridge;
    });
    if (!factorise(matrix, size)) continue;
    const terms = Float64Array.from(offsets, (offset) =>
      weighted((band) => projection(band, offset, shape.isAntisymmetric)),
    );
    forward(matrix, size, terms);
    backward(matrix, size, terms);
    return offsets.map((offset, at) =>
      offset === 0 && isHalfBand(shape) ? 0.5 : terms[at] / copiesAt(offset),
    );
  }
  return undefined;
}
