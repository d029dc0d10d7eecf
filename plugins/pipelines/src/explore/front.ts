import type { Target } from "tapfold/plugin";
import type { MeasuredPoint, Point } from "./point.js";

/** In hertz. They need a target whose time is in nanoseconds. */
export type Constraints = { readonly sampleRate?: number; readonly clock?: number };

/** What the figures of a sweep are measured in. */
export type Units = Pick<Target, "name" | "timeUnit" | "areaUnit">;

export type RatedPoint = MeasuredPoint & {
  /** Samples in a second at the given clock, or else at the point's fastest. Where time is a count, samples in a unit of it. */
  readonly sampleRate: number;
  readonly meetsConstraints: boolean;
};

export type Exploration = {
  readonly name: string;
  readonly target: string;
  readonly constraints: Constraints;
  readonly points: readonly (RatedPoint | Exclude<Point, MeasuredPoint>)[];
  /** The points that no other beats in area, sample rate, latency and error at once, smallest first. */
  readonly front: readonly RatedPoint[];
  /** The smallest point that meets the constraints, if there are any. One with a warning is taken only if it alone was asked for. */
  readonly choice?: RatedPoint;
};

/** Periods are whole picoseconds, so this only absorbs the rounding of doubles. */
const TOLERANCE = 1 + 1e-9;
const LEAST_PERIOD = 0.001;

function rate(
  point: MeasuredPoint,
  { sampleRate: needed = 0, clock }: Constraints,
  isTimed: boolean,
): RatedPoint {
  const fastest = (isTimed ? 1e9 : 1) / Math.max(LEAST_PERIOD, point.period);
  const sampleRate = Math.min(fastest, clock ?? Infinity) * point.samplesPerCycle;
  return {
    ...point,
    sampleRate,
    meetsConstraints: fastest * TOLERANCE >= (clock ?? 0) && sampleRate * TOLERANCE >= needed,
  };
}

/** Less is better in each. */
function objectives({
  area,
  sampleRate,
  latency,
  isExact,
  error,
  warning,
  meetsConstraints,
}: RatedPoint): number[] {
  return [area, -sampleRate, latency, isExact ? -1 : error, Number(!meetsConstraints), Number(!!warning)];
}

/** Of equal points, the one with the shortest pipeline stands for all. */
function paretoFront(points: readonly RatedPoint[]): RatedPoint[] {
  const compare = (a: RatedPoint, b: RatedPoint): number[] =>
    objectives(a).map((value, at) => value - objectives(b)[at]);
  const sorted = points.toSorted(
    (a, b) => compare(a, b).find((gap) => gap !== 0) ?? a.pipeline.length - b.pipeline.length,
  );
  return sorted.filter(
    (point, at) => !sorted.slice(0, at).some((earlier) => compare(earlier, point).every((gap) => gap <= 0)),
  );
}

export function rankPoints(
  name: string,
  target: Units,
  measured: readonly Point[],
  constraints: Constraints,
): Exploration {
  const points = measured.map((point) =>
    "area" in point ? rate(point, constraints, target.timeUnit !== "") : point,
  );
  const front = paretoFront(points.filter((point) => "area" in point));
  const isConstrained = constraints.sampleRate !== undefined || constraints.clock !== undefined;
  return {
    name,
    target: target.name,
    constraints,
    points,
    front,
    choice: isConstrained
      ? front.find(({ meetsConstraints, warning }) => meetsConstraints && (!warning || points.length === 1))
      : undefined,
  };
}
