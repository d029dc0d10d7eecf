import {
  algorithmPorts,
  type Compilation,
  type Compiler,
  type Context,
  type Design,
  differences,
  Episode,
  exact,
  Random,
  Refusal,
  z,
} from "tapfold/plugin";

const ERROR_SAMPLES = 4096;

const MEASURED = z.object({
  /** An estimated point was measured without its checks. */
  status: z.enum(["checked", "estimated"]),
  /** What was asked for, and the passes that it came to. Either repeats the point. */
  candidate: z.string(),
  pipeline: z.string(),
  area: z.number(),
  period: z.number(),
  /** Samples of one channel in a cycle. */
  samplesPerCycle: z.number(),
  /** In cycles. */
  latency: z.number(),
  isExact: z.boolean(),
  /** The largest difference from the source on random samples, in output LSBs. */
  error: z.number(),
  /** The first warning that a point drew, if it is not bit-exact. Its error then does not tell all. */
  warning: z.string().optional(),
});

export const POINT = z.union([
  MEASURED,
  z.object({ status: z.enum(["refused", "failed"]), candidate: z.string(), message: z.string() }),
]);

export type Point = z.output<typeof POINT>;
export type MeasuredPoint = z.output<typeof MEASURED>;

function largestError({ source, design }: Compilation, { engine, seed }: Context): number {
  const { inputs, outputs } = algorithmPorts(source);
  const episode = Episode.random(inputs, ERROR_SAMPLES, new Random(seed));
  const fractions = new Map(outputs.map(({ name, type }) => [name, type.fraction]));
  let largest = 0;
  for (const { port, expected, actual } of differences(source, design, engine, [episode])) {
    const error = expected.sub(actual).abs();
    largest = Math.max(largest, error.shift(Number(fractions.get(port))).toNumber());
  }
  return largest;
}

/** Only the first line: the rest names a replay file, which differs from run to run. */
export function unmeasured(candidate: string, error: unknown): Point {
  const [message] = (error instanceof Error ? error.message : String(error)).split("\n");
  return { status: error instanceof Refusal ? "refused" : "failed", candidate, message };
}

/** What compiles one candidate at a time. Whatever goes wrong is part of the result, so that a sweep goes on. */
export function pointMeter(
  host: Compiler,
  source: Design,
  check: boolean,
): (candidate: string) => Promise<Point> {
  let warning: string | undefined;
  host.hooks.diagnostic.tap("explore", ({ severity, message }) => {
    if (severity === "warning") warning ??= message;
  });
  return async (candidate) => {
    warning = undefined;
    const point = await measurePoint(host, source, candidate, check);
    return "area" in point && !point.isExact && warning !== undefined ? { ...point, warning } : point;
  };
}

async function measurePoint(
  host: Compiler,
  source: Design,
  candidate: string,
  check: boolean,
): Promise<Point> {
  try {
    const compilation = await host.compile(source, candidate);
    const { pipeline, after, timing, passes } = compilation.report;
    const isExact = passes.every(({ check }) => check.contract === exact().name);
    return {
      status: check ? "checked" : "estimated",
      candidate,
      pipeline,
      area: after.area,
      period: after.criticalPath,
      samplesPerCycle: timing.samplesPerCycle / timing.cyclesPerSample / timing.channels,
      latency: timing.latency,
      isExact,
      error: isExact ? 0 : largestError(compilation, host.context),
    };
  } catch (error) {
    return unmeasured(candidate, error);
  }
}
