import { Builder, checkLimit, defineGenerator, type Signal, z } from "tapfold/plugin";
import { chain, Format, formatOptions } from "./format.js";

/** A real number, or the real and the imaginary part of a complex one. */
type Parts = readonly Signal[];

/** The conjugate of `a`, times `b`. */
function conjugateTimes(build: Builder, a: Parts, b: Parts): Parts {
  if (a.length === 1) return [build.mul(a[0], b[0])];
  return [
    build.add(build.mul(a[0], b[0]), build.mul(a[1], b[1])),
    build.sub(build.mul(a[0], b[1]), build.mul(a[1], b[0])),
  ];
}

/** About how many nodes a real tap takes, to refuse a filter before it is built. A complex one has four products for one. */
const NODES_PER_TAP = 4;

export const lms = defineGenerator({
  name: "lms",
  summary: "An LMS adaptive filter, real or complex, serial or in blocks, from x and d to y and e.",
  description:
    "y(n) = Wᴴ(n−1) X(n), e(n) = d(n) − y(n) and W(n) = W(n−1) + μ e*(n) X(n). A complex filter has the ports x_re, x_im and so on.",
  example: "--taps 8 --step 0.125",
  options: z.object({
    ...formatOptions,
    complex: z.boolean().default(false).describe("Make the signals and the weights complex."),
    block: z
      .int()
      .min(1)
      .max(256)
      .default(1)
      .describe("Take this many samples in a cycle, and update once with their mean increment."),
  }),
  generate(options, context) {
    const { taps, complex, block, name } = options;
    checkLimit("nodes", taps * block * NODES_PER_TAP * (complex ? 4 : 1), "the number of nodes");
    const build = new Builder(name ?? "lms");
    build.timing = { ...build.timing, samplesPerCycle: block };
    const format = new Format(build, options, context, options);
    const parts = complex ? ["_re", "_im"] : [""];
    const lanes = Array.from({ length: block }, (_, lane) => (block === 1 ? "" : `_${lane}`));
    const sum = (terms: readonly Parts[]): Parts =>
      parts.map((_, part) => terms.map((term) => term[part])).map((column) => chain(build, column));

    const x = lanes.map((lane) => parts.map((part) => build.input(`x${part}${lane}`, format.input)));
    const d = lanes.map((lane) => parts.map((part) => build.input(`d${part}${lane}`, format.output)));
    const sample = (lane: number, tap: number): Parts => {
      const cycles = Math.ceil((tap - lane) / block);
      return x[lane - tap + cycles * block].map((signal) => build.delay(signal, Math.abs(cycles)));
    };
    const rows = parts.map(() => format.weights());
    const weights = rows[0].map((_, tap): Parts => rows.map((row) => row[tap]));

    const steps = lanes.map((suffix, lane) => {
      const y = sum(weights.map((weight, tap) => conjugateTimes(build, weight, sample(lane, tap)))).map(
        (signal, at) => format.toOutput(signal, `y${parts[at]}${suffix}`),
      );
      const e = y.map((signal, at) =>
        format.toOutput(build.sub(d[lane][at], signal), `e${parts[at]}${suffix}`),
      );
      parts.forEach((part, at) => build.output(`y${part}${suffix}`, y[at], format.output));
      parts.forEach((part, at) => build.output(`e${part}${suffix}`, e[at], format.output));
      return e.map((signal, at) => format.timesStep(signal, `mu_e${parts[at]}${suffix}`));
    });
    weights.forEach((weight, tap) =>
      sum(steps.map((step, lane) => conjugateTimes(build, step, sample(lane, tap)))).forEach(
        (increment, at) => format.accumulate(weight[at], increment, `w${tap}${parts[at]}`),
      ),
    );
    return build.finish();
  },
});
