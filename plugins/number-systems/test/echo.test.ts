import { printDesign } from "tapfold";
import { Random } from "tapfold/unstable";
import { describe, expect, test } from "vitest";
import { host, runRaw } from "./support.js";

const SCALE = 2 ** 15;

/** Figure 1 of Tichý, Schier and Gregg in doubles, with the whole of R updated. */
function figure1(u: number[], d: number[], { taps, order, step, regularization }) {
  const at = (k) => u[k] ?? 0;
  const R = Array.from({ length: order }, (_, i) =>
    Array.from({ length: order }, (_, j) => (i === j ? regularization : 0)),
  );
  const p = R.map((_, i) => (i === 0 ? 1 / regularization : 0));
  let epsilon = R.map(() => 0);
  let w = Array(taps).fill(0);
  return d.map((desired, k) => {
    R.forEach((row, i) =>
      row.forEach((_, j) => (row[j] += at(k - i) * at(k - j) - at(k - taps - i) * at(k - taps - j))),
    );
    R.forEach(
      (row, i) =>
        (p[i] = row.reduce((rest, r, j) => (j === i ? rest : rest - r * p[j]), i === 0 ? 1 : 0) / row[i]),
    );
    const pending = epsilon.slice(0, -1).reduce((sum, share, i) => sum + share * R[i + 1][0], 0);
    const y = w.reduce((sum, weight, i) => sum + weight * at(k - i), step * pending);
    epsilon = p.map((element, i) => (desired - y) * element + (epsilon[i - 1] ?? 0));
    w = w.map((weight, i) => weight + step * at(k - order + 1 - i) * epsilon[order - 1]);
    return y;
  });
}

function coloured(count: number, pole: number): number[] {
  const random = new Random(1);
  let level = 0;
  const values = Array.from({ length: count }, () => (level = pole * level + random.gaussian()));
  const peak = Math.max(...values.map(Math.abs));
  return values.map((value) => value / peak);
}

/** Input on the grid of s16.15, and its echo in a decaying random path, with a little noise. */
function echoOf(input: number[], taps: number) {
  const random = new Random(2);
  const onGrid = (value) => Math.min(SCALE - 1, Math.round(value * SCALE)) / SCALE;
  const path = Array.from(
    { length: taps },
    (_, k) => (0.5 * random.gaussian() * Math.exp((-4 * k) / taps)) / Math.sqrt(taps),
  );
  const x = input.map(onGrid);
  return {
    x,
    d: x.map((_, n) =>
      onGrid(path.reduce((sum, tap, k) => sum + tap * (x[n - k] ?? 0), 1e-4 * random.gaussian())),
    ),
  };
}

async function run(name, options, { x, d }) {
  const columns = [x, d].map((values) => values.map((value) => BigInt(value * SCALE)));
  const [y, e] = runRaw(await host.generate(name, options), columns).map((column) =>
    column.map((raw) => Number(raw) / SCALE),
  );
  return { y, e };
}

const decibels = (values: number[]) => 10 * Math.log10(values.reduce((sum, value) => sum + value ** 2, 0));
const farthest = (a: number[], b: number[]) =>
  SCALE * Math.max(...a.map((value, at) => Math.abs(value - b[at])));

describe.each([
  // The tolerance is in units of the last place of s16.15. One unit of lns19 is 22 of those at full scale.
  [{ numberSystem: "lns32" }, 0.6],
  [{ numberSystem: "lns32", correlation: "recursive" }, 0.6],
  [{ numberSystem: "fixed" }, 0.6],
  [{ numberSystem: "lns19" }, 100],
])("%j", (system, tolerance) => {
  const signals = echoOf(coloured(1500, 0.9), 24);

  test.each([
    ["nlms", { step: 0.5 }],
    ["gsfap", { order: 2, step: 0.75 }],
    ["gsfap", { order: 9, step: 1 }],
  ])("%s %j follows figure 1 from the first sample", async (name, given) => {
    const options = { taps: 24, regularization: 0.5, ...given };
    const { y, e } = await run(name, { ...options, ...system }, signals);
    const expected = figure1(signals.x, signals.d, { order: 1, ...options });
    expect(farthest(y, expected)).toBeLessThan(tolerance);
    expect(
      farthest(
        e,
        signals.d.map((d, at) => d - expected[at]),
      ),
    ).toBeLessThan(tolerance);
  });
});

test("on coloured input, GSFAP leaves at least 9 dB less echo than NLMS after half a second", async () => {
  const signals = echoOf(coloured(16_000, 0.95), 500);
  const nlms = await run("nlms", { taps: 500 }, signals);
  const gsfap = await run("gsfap", { taps: 500, order: 9 }, signals);
  expect(decibels(nlms.e.slice(8000)) - decibels(gsfap.e.slice(8000))).toBeGreaterThan(9);
});

test.each([
  ["an rms of 1/8", 1 / 8, "lns32"],
  ["an rms of 1/8", 1 / 8, "fixed"],
  ["an rms of 1/16", 1 / 16, "lns32"],
  ["full scale", 1 / 3, "lns32"],
])(
  "by default, GSFAP is 9 dB ahead of NLMS on coloured noise at %s (%d, %s)",
  async (_, rms, numberSystem) => {
    const input = coloured(700, 0.95);
    const gain = rms / Math.sqrt(10 ** (decibels(input) / 10) / input.length);
    const signals = echoOf(
      input.map((value) => Math.max(-1, gain * value)),
      32,
    );
    const nlms = await run("nlms", { taps: 32, numberSystem }, signals);
    const gsfap = await run("gsfap", { taps: 32, order: 4, numberSystem }, signals);
    expect(decibels(nlms.e.slice(350)) - decibels(gsfap.e.slice(350))).toBeGreaterThan(9);
  },
);

test.each([
  ["clipped noise", coloured(4000, 0.95).map((value) => Math.max(-1, Math.min(1, 3 * value)))],
  [
    "tones between silences",
    Array.from({ length: 4000 }, (_, n) =>
      n % 1000 < 600 ? Math.sin(n * (0.02 + 0.4 * Math.floor(n / 1000))) : 0,
    ),
  ],
  ["a constant −1", Array(4000).fill(-1)],
])("the default regularisation suits full-scale %s", async (_, input) => {
  const signals = echoOf(input, 64);
  for (const numberSystem of ["lns32", "lns19", "fixed"]) {
    const { e } = await run("gsfap", { taps: 64, order: 9, numberSystem }, signals);
    expect(decibels(e) - decibels(signals.d), numberSystem).toBeLessThan(-15);
  }
});

test("both filters fold onto two adders, four multipliers and a divider", async () => {
  const fold = "fold{units=lns_add:2+lns_mul:4+lns_div:1,depth=lns_add:8+lns_mul:1+lns_div:1}";
  for (const [name, options] of [
    ["nlms", {}],
    ["gsfap", { order: 3 }],
  ] as const) {
    const source = await host.generate(name, {
      taps: 12,
      numberSystem: "lns19",
      correlation: "recursive",
      ...options,
    });
    const text = printDesign((await host.compile(source, fold)).design);
    const [adders, multipliers, dividers] = ["add", "mul", "div"].map(
      (unit) => text.split(`lns_${unit}(`).length - 1,
    );
    expect([adders <= 2, multipliers <= 4, dividers]).toEqual([true, true, 1]);
    expect(printDesign(host.parse(text))).toBe(text);
  }
});

test.each([
  [{ step: 2 }, /step/],
  [{ order: 9 }, /order, 9, may not exceed/],
  [{ numberSystem: "binary32" }, /expected fixed, lns32/],
  [{ numberSystem: "lns8.4", taps: 500, regularization: 1 }, /energy of full-scale input.*more whole bits/],
  [{ numberSystem: "fixed", wordLength: 8, regularization: 1e-4 }, /larger word-length/],
  [{ numberSystem: "fixed", correlation: "recursive" }, /for logarithmic/],
  [{ wordLength: 20 }, /for fixed point/],
])("%j is refused", (options, message) =>
  expect(host.generate("gsfap", { taps: 8, order: 2, ...options })).rejects.toThrow(message),
);
