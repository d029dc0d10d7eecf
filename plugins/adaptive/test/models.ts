// The papers' equations on doubles, which hold these word lengths exactly.
import { algorithmPorts, type Design } from "tapfold";
import { ENGINES, Random, SampleStream } from "tapfold/unstable";

export type Quantizer = (value: number) => number;

/** Truncation and wrapping. */
export const fixed =
  (width: number, fraction: number): Quantizer =>
  (value) => {
    const raw = Math.floor(value * 2 ** fraction) + 2 ** (width - 1);
    return (raw - Math.floor(raw / 2 ** width) * 2 ** width - 2 ** (width - 1)) / 2 ** fraction + 0;
  };

export const range = (length: number) => Array.from({ length }, (_, at) => at);
export const total = (values: number[]) => values.reduce((a, b) => a + b, 0);
export const decibels = (errors: number[]) =>
  10 * Math.log10(total(errors.map((e) => e * e)) / errors.length);

/** Table II of Meher and Park for L = W = 16, Li = 2, Wi = 0. */
export function tableII(taps: number) {
  return { x: fixed(16, 14), w: fixed(16, 16), y: fixed(16, 14 - Math.ceil(Math.log2(taps))) };
}

/** Their equation 4, centred. */
export function bandPass(taps: number): number[] {
  return range(taps).map((n) => {
    const t = Math.PI * (n - (taps - 1) / 2);
    return t === 0 ? 0.4 : (Math.sin(0.7 * t) - Math.sin(0.3 * t)) / t;
  });
}

/** Gaussian input through `system`. `ideal` is the desired signal before it is quantized. */
export function identification(
  system: number[],
  length: number,
  seed: number,
  { noise = 0, types = tableII(system.length), rms = 0.25 } = {},
) {
  const random = new Random(seed);
  const input = range(length).map(() => rms * random.gaussian());
  const ideal = input.map((_, n) =>
    system.reduce((sum, h, k) => (k > n ? sum : sum + h * input[n - k]), noise * random.gaussian()),
  );
  return { x: input.map(types.x), d: ideal.map(types.y), ideal };
}

export function runDesign(design: Design, stimulus: Record<string, number[]>): Record<string, number[]> {
  const { inputs, outputs } = algorithmPorts(design);
  const columns = inputs.map(({ name, type }) =>
    BigInt64Array.from(stimulus[name], (value) => BigInt(value * 2 ** type.fraction)),
  );
  const results = new SampleStream(design, ENGINES.compiled).runFromReset(columns, columns[0].length);
  return Object.fromEntries(
    outputs.map(({ name, type }, port) => [
      name,
      Array.from(results[port], (raw) => Number(raw) / 2 ** type.fraction),
    ]),
  );
}

/** Equation 29 of Shanbhag's survey. `increment` and `update` hold the design's own quantizers. */
export function equation29(
  { x, d },
  {
    taps,
    step = 0,
    d1 = 0,
    d2 = 1,
    la = 1,
    types = tableII(taps),
    initial = range(taps).map(() => 0),
    increment = (e: number, sample: number) => types.w(step * e * sample),
    update = (old: number, sum: number) => types.w(old + sum),
  },
) {
  const [W, y, e]: [number[][], number[], number[]] = [[], [], []];
  for (const n of range(x.length)) {
    const old = W[n - d2] ?? initial;
    y[n] = types.y(total(old.map((w, k) => w * (x[n - k] ?? 0))));
    e[n] = types.y(d[n] - y[n]);
    const times = range(la)
      .map((i) => n - d1 - i)
      .filter((time) => time >= 0);
    W[n] = old.map((w, k) => update(w, total(times.map((time) => increment(e[time], x[time - k] ?? 0)))));
  }
  return { y, e };
}

/** Equations 48 to 51, relaxed in the same way. */
export function complexEquation29({ x_re, x_im, d_re, d_im }, { taps, step, d1 = 0, d2 = 1, la = 1 }) {
  const { w: toW, y: toY } = tableII(taps);
  const [C, D, y_re, y_im, e_re, e_im] = [[], [], [], [], [], []];
  const zeros = range(taps).map(() => 0);
  const [xr, xi] = [(n) => x_re[n] ?? 0, (n) => x_im[n] ?? 0];
  for (const n of range(x_re.length)) {
    const [c, s] = [C[n - d2] ?? zeros, D[n - d2] ?? zeros];
    y_re[n] = toY(total(range(taps).map((k) => c[k] * xr(n - k) + s[k] * xi(n - k))));
    y_im[n] = toY(total(range(taps).map((k) => c[k] * xi(n - k) - s[k] * xr(n - k))));
    [e_re[n], e_im[n]] = [toY(d_re[n] - y_re[n]), toY(d_im[n] - y_im[n])];
    const times = range(la)
      .map((i) => n - d1 - i)
      .filter((time) => time >= 0);
    C[n] = c.map((w, k) =>
      toW(w + total(times.map((t) => toW(step * (e_re[t] * xr(t - k) + e_im[t] * xi(t - k)))))),
    );
    D[n] = s.map((w, k) =>
      toW(w + total(times.map((t) => toW(step * (e_re[t] * xi(t - k) - e_im[t] * xr(t - k)))))),
    );
  }
  return { y_re, y_im, e_re, e_im };
}

/** Block LMS: one update for each block, with μ/L. */
export function blockLms({ x, d }, { taps, step, block }) {
  const types = tableII(taps);
  const [y, e]: number[][] = [[], []];
  let w = range(taps).map(() => 0);
  for (const n of range(x.length)) {
    y[n] = types.y(total(w.map((each, k) => each * (x[n - k] ?? 0))));
    e[n] = types.y(d[n] - y[n]);
    if ((n + 1) % block > 0) continue;
    w = w.map((each, k) =>
      types.w(
        each + types.w((step / block) * total(range(block).map((i) => e[n - i] * (x[n - i - k] ?? 0)))),
      ),
    );
  }
  return { y, e };
}

/** Equation 3 of Meher and Park. `product` is a multiplication in the filter. */
export function delayedLms(
  { x, d },
  { taps, step, n1, n2, types = tableII(taps), product = (w: number, sample: number) => w * sample },
) {
  const [y, e]: number[][] = [[], []];
  const w = [range(taps).map(() => 0)];
  for (const n of range(x.length)) {
    y[n] = types.y(total(w[Math.max(0, n - n2)].map((each, k) => product(each, x[n - k] ?? 0))));
    e[n] = types.y(d[n] - y[n]);
    w[n + 1] = w[n].map((each, k) => types.w(each + types.w(step * (e[n - n1] ?? 0) * (x[n - n1 - k] ?? 0))));
  }
  return { y, e };
}

/** Equations 7 to 9 of Matsubara, Nishikawa and Kiya, at n = m + D. */
export function correctedLms({ x, d }, { taps, step, D, delta }) {
  const types = tableII(taps);
  const X = (n: number) => range(taps).map((k) => x[n - k] ?? 0);
  const dot = (a: number[], b: number[]) => total(a.map((each, k) => each * b[k]));
  const [y, e]: number[][] = [[], []];
  let w = range(taps).map(() => 0);
  for (const m of range(x.length)) {
    const lambda = total(range(delta).map((i) => step * (e[m - D + i] ?? 0) * dot(X(m), X(m - D + i))));
    y[m] = types.y(dot(X(m), w) + lambda);
    e[m] = types.y(d[m] - y[m]);
    w = w.map((each, k) => types.w(each + types.w(step * (e[m - D] ?? 0) * (x[m - D - k] ?? 0))));
  }
  return { y, e };
}
