/**
 * The taps that meet a mask form a polytope, since the amplitude at each frequency is linear in them. This finds its
 * centre, where a barrier that grows toward every face is least, by Newton's method. The barrier's curvature there says
 * how far each tap may stray, and how the others should follow it: the polytope as a normal distribution.
 *
 * A product of two cosines is a sum of two, so the Hessian takes one sum over the grid for each distance between taps,
 * and not one for each pair.
 */
import { backward, factorise, forward, rowStart } from "../fir/cholesky.js";
import { basisAt, copiesAt, type Shape } from "../fir/shape.js";
import { type Band, gapsOf, type Mask, narrowestTransition, wantedAt } from "../mask/mask.js";

/** A frequency at which the search holds the amplitude. */
export interface Row {
  readonly frequency: number;
  readonly wanted: number;
  readonly deviation: number;
  /** Whether it lies between two rows of its band. */
  readonly isInner: boolean;
}

export interface Centre {
  /** The barrier there, and the largest share of a deviation that is used. */
  readonly energy: number;
  readonly usage: number;
  /** The Cholesky factor of the Hessian. */
  readonly factor: Float64Array;
}

/** Grid points for each ripple. A peak between them may be 5% higher. */
const DENSITY = 5;
/** The tighter band sees more than its half of a transition. */
const CROWDING = 1.5;
/** The barrier's weight for each ripple. It grows with the taps, since each choice must leave room for all that follow. */
const WEIGHT = { perTap: 0.01, least: 0.5, most: 4 };
/** Beyond this share of a deviation the barrier goes on as a parabola, so that Newton may start outside the polytope. */
const KNEE = 0.96;
/** Newton ends when its next step would gain less energy than this. */
const SETTLED = 0.1;
const MOST_HALVINGS = 8;
/** The work of the barrier at one grid point, in multiply-adds. */
const BARRIER_WORK = 12;

/** The middles of the gaps in which the amplitude has room to soar. */
export function wideGaps(mask: Mask): Band[] {
  const transition = narrowestTransition(mask);
  return gapsOf(mask).flatMap((gap): Band[] => {
    const [from, to] = [gap.from && gap.from + transition / 2, gap.to < 1 ? gap.to - transition / 2 : 1];
    return to - from > transition / 4 ? [{ ...gap, from, to }] : [];
  });
}

/**
 * Ripples crowd toward a transition of width w as those of a Chebyshev polynomial do toward its ends: at a distance d,
 * their phase has come as far as √(d² + dw). The rows are even in that phase.
 */
export function gridOf(mask: Mask, length: number, density = DENSITY): Row[] {
  const transition = narrowestTransition(mask);
  return [...mask.bands, ...wideGaps(mask)].flatMap((band) => {
    const { from, to, deviation } = band;
    const lead = (distance: number): number =>
      Math.sqrt(distance * (distance + CROWDING * transition)) - distance;
    const phase = (at: number): number =>
      at + (from > 0 ? lead(at - from) : 0) - (to < 1 ? lead(to - at) : 0);
    const [first, range] = [phase(from), phase(to) - phase(from)];
    const count = Math.ceil(density * (range * (length / 2) + 0.5));
    return Array.from({ length: count + 1 }, (_, at) => {
      let [low, high] = [from, to];
      for (let halvings = 0; halvings < 32; halvings++) {
        const middle = (low + high) / 2;
        [low, high] = phase(middle) < first + (range * at) / count ? [middle, high] : [low, middle];
      }
      return { frequency: low, wanted: wantedAt(band, low), deviation, isInner: at > 0 && at < count };
    });
  });
}

function dot(a: Float64Array, b: Float64Array): number {
  const { length } = a;
  let [p, q, at] = [0, 0, 1];
  for (; at < length; at += 2) {
    p += a[at - 1] * b[at - 1];
    q += a[at] * b[at];
  }
  return p + q + (at === length ? a[at - 1] * b[at - 1] : 0);
}

function addTo(sum: Float64Array, column: Float64Array, weight: number): void {
  for (let at = 0; at < sum.length; at++) sum[at] += weight * column[at];
}

/** The variables are taps by their offsets, and the gain, which has none. A first part of them is free, and the rest fixed. */
export class Centring {
  /** Multiply-adds so far. */
  work = 0;
  /** What each variable adds to the error at each row, in units of the row's deviation. */
  private readonly columns: Float64Array[];
  private readonly cosines: Float64Array[];
  private readonly errors: Float64Array;
  private readonly change: Float64Array;
  private readonly slopes: Float64Array;
  private readonly curvatures: Float64Array;
  private readonly sums: Float64Array;
  private readonly step: Float64Array;
  private readonly isInner: Uint8Array;

  constructor(
    private readonly shape: Shape,
    rows: readonly Row[],
    private readonly offsets: readonly (number | undefined)[],
  ) {
    this.columns = offsets.map((offset) =>
      Float64Array.from(
        rows,
        ({ frequency, wanted, deviation }) =>
          (offset === undefined ? -wanted : basisAt(shape, offset, frequency)) / deviation,
      ),
    );
    this.cosines = Array.from({ length: shape.length }, (_, distance) =>
      Float64Array.from(
        rows,
        ({ frequency, deviation }) => Math.cos(Math.PI * frequency * distance) / deviation ** 2,
      ),
    );
    [this.errors, this.change, this.slopes, this.curvatures] = [0, 1, 2, 3].map(
      () => new Float64Array(rows.length),
    );
    this.isInner = Uint8Array.from(rows, ({ isInner }) => Number(isInner));
    this.sums = new Float64Array(shape.length);
    this.step = new Float64Array(offsets.length);
  }

  /** Moves the first `free` of the values toward the centre. Deviations are in units of `gain`. */
  centre(values: Float64Array, free: number, gain: number, mostSteps: number): Centre | undefined {
    const { columns, errors, change, slopes, step } = this;
    errors.fill(0);
    change.fill(0);
    columns.forEach((column, at) => addTo(errors, column, values[at] / gain));
    this.work += columns.length * errors.length;
    let energy = this.barrier(0);
    const factor = new Float64Array(rowStart(free));
    for (let round = 0; free > 0; round++) {
      this.hessian(factor, free, gain);
      if (!factorise(factor, free)) return undefined;
      for (let at = 0; at < free; at++) step[at] = -dot(columns[at], slopes) / gain;
      const promised = forward(factor, free, step) / 2;
      backward(factor, free, step);
      change.fill(0);
      for (let at = 0; at < free; at++) addTo(change, columns[at], step[at] / gain);
      this.work += 2 * free * errors.length + free ** 3 / 6 + 4 * free ** 2;

      let [share, next] = [1, this.barrier(1)];
      for (let halvings = 0; next > energy && halvings < MOST_HALVINGS; halvings++)
        next = this.barrier((share /= 2));
      addTo(errors, change, share);
      for (let at = 0; at < free; at++) values[at] += share * step[at];
      energy = next;
      if (promised < SETTLED || round === mostSteps) break;
    }
    return { energy, usage: this.usage(), factor };
  }

  /** The largest error, with the peaks between rows found by parabolas. */
  private usage(): number {
    const { errors, isInner } = this;
    let most = 0;
    for (let at = 0; at < errors.length; at++) {
      const size = Math.abs(errors[at]);
      if (size < 0.9 * most) continue;
      const [slope, bend] = isInner[at]
        ? [(errors[at + 1] - errors[at - 1]) / 2, errors[at + 1] + errors[at - 1] - 2 * errors[at]]
        : [0, 0];
      const isPeak = 2 * Math.abs(slope) < Math.abs(bend) && bend * errors[at] < 0;
      most = Math.max(most, isPeak ? size + (slope * slope) / (2 * Math.abs(bend)) : size);
    }
    return most;
  }

  /** The sum of e² / (1 − e²), a `share` of the way along the step. It leaves its derivatives at each row. */
  private barrier(share: number): number {
    const { errors, change, slopes, curvatures } = this;
    const weight = Math.max(WEIGHT.least, Math.min(WEIGHT.most, WEIGHT.perTap * this.shape.length)) / DENSITY;
    let sum = 0;
    for (let at = 0; at < errors.length; at++) {
      const error = errors[at] + share * change[at];
      const inner = error > KNEE ? KNEE : error < -KNEE ? -KNEE : error;
      const beyond = error - inner;
      const pole = 1 / (1 - inner * inner);
      const slope = 2 * inner * pole * pole;
      const curvature = (2 + 6 * inner * inner) * pole * pole * pole;
      sum += pole - 1 + beyond * (slope + (beyond * curvature) / 2);
      slopes[at] = weight * (slope + beyond * curvature);
      curvatures[at] = weight * curvature;
    }
    this.work += BARRIER_WORK * errors.length;
    return weight * sum;
  }

  private hessian(matrix: Float64Array, free: number, gain: number): void {
    const { offsets, columns, cosines, curvatures, sums, change } = this;
    const sign = this.shape.isAntisymmetric ? -1 : 1;
    const scale = 1 / gain ** 2;
    let reach = 0;
    for (let at = 0; at < free; at++) reach = Math.max(reach, 2 * (offsets[at] ?? 0));
    for (let distance = 0; distance <= reach; distance++)
      sums[distance] = (scale * dot(cosines[distance], curvatures)) / 2;
    // A gain that is free is the first variable.
    const first = Number(offsets[0] === undefined);
    if (first)
      for (let at = 0; at < change.length; at++) change[at] = scale * curvatures[at] * columns[0][at];
    for (let row = 0; row < free; row++) {
      const start = rowStart(row);
      if (first) matrix[start] = dot(columns[row], change);
      const a = offsets[row] as number;
      for (let column = first; column <= row; column++) {
        const b = offsets[column] as number;
        matrix[start + column] = copiesAt(a) * copiesAt(b) * (sums[Math.abs(a - b)] + sign * sums[a + b]);
      }
    }
    this.work += (reach + first * free) * change.length;
  }
}
