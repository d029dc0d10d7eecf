import { join } from "node:path";
import { Complex, frequencyResponses, LinearSystem, Random } from "tapfold/plugin";
import { describe, expect, test } from "vitest";
import { expectHardwareMatches } from "../../../test/support/hardware.js";
import { needing, ROOT } from "../../../test/support/tools.js";
import {
  asCoefficients,
  convolve,
  impulse,
  largestGap,
  lfilter,
  listeningHost,
  noise,
  randomSections,
  rationals,
  run,
  throughSections,
  worstCase,
} from "./support.js";

const ratio = (b: number[], a: number[]) => ({ kind: "iir", b: rationals(b), a: rationals(a) });
const stateSpace = (matrices: Record<string, number[][]>) => ({
  kind: "state-space",
  ...Object.fromEntries(Object.entries(matrices).map(([name, rows]) => [name, rows.map(rationals)])),
});

async function generate(coefficients: unknown, options = {}) {
  const { host, messages } = listeningHost();
  return {
    design: await host.generate("iir", { ...(coefficients && { coefficients }), ...options }),
    messages,
    host,
  };
}

describe.each([
  { form: "direct1" },
  { form: "direct2" },
  { form: "transposed" },
  { section: "direct1" },
  { section: "direct2" },
  { section: "transposed" },
])("%o", (options) => {
  test.each([1, 4, 5])("order %i stays within one last place, also at its worst-case peak", async (order) => {
    const sections = randomSections(new Random(order), order);
    const { design } = await generate(asCoefficients(sections), { ...options, coefficientType: "s40.32" });
    const x = [...noise(200, 32767), ...worstCase(throughSections(sections, impulse(300)), 32767)];
    expect(largestGap(run(design, x), throughSections(sections, x))).toBeLessThanOrEqual(
      2 ** -design.outputs[0].type.fraction,
    );
  });
});

test("a state is sized by its own gain, though the output fits", async () => {
  const [b, a] = [
    [0.003074, 0.006148, 0.003074],
    [1, -1.97391, 0.986207],
  ];
  const { design, host } = await generate(ratio(b, a), { form: "direct2", coefficientType: "s32.30" });
  const { quantizers } = (await host.analyze(design)).metrics.linear;
  const state = quantizers.find(({ name }) => name === "w");
  expect(state.gain).toBeCloseTo(832, -1);
  expect(design.typeOf(design.nodes.findIndex(({ name }) => name === "w")).integerBits).toBe(16 + 10);
  const x = worstCase(lfilter([1], a, impulse(3000)), 32767);
  expect(largestGap(run(design, x), lfilter(b, a, x))).toBeLessThan(1.1);
});

test("narrow types bring a warning, and saturate", async () => {
  const { design, messages } = await generate(ratio([1], [1, -0.75]), { inputType: "s8", stateType: "s9" });
  expect(messages[1]).toMatch(/^warning: w may reach 514 \(worst-case gain 4\), which needs s11 .* saturate/);
  expect(run(design, new Array(50).fill(127)).at(-1)).toBe(255);
});

test("a long denominator becomes a cascade with the same response", async () => {
  const sections = [0.2, 0.25, 0.3].map((angle) => ({
    b: [0.02, 0.04, 0.02],
    a: [1, -1.9 * Math.cos(angle), 0.9025],
  }));
  const [b, a] = [
    [0, ...sections.map(({ b }) => b).reduce(convolve)],
    sections.map(({ a }) => a).reduce(convolve),
  ];
  const { design, messages } = await generate(ratio(b, a), { coefficientType: "s28.24" });
  expect(messages).toEqual([expect.stringMatching(/IIR, order 7, 3 sections in direct form I/)]);
  const x = noise(400, 30000);
  expect(largestGap(run(design, x), lfilter(b, a, x))).toBeLessThan(2);
});

test.each(["state-space", "direct2", "cascade"])("a state space as %s", async (form) => {
  const matrices = {
    a: [
      [0.5, -0.625],
      [0.625, 0.5],
    ],
    b: [[1], [0.25]],
    c: [[0.75, -1]],
    d: [[0.125]],
  };
  const { design } = await generate(stateSpace(matrices), { form, coefficientType: "s24.20" });
  const x = noise(200, 32767);
  let [u, v] = [0, 0];
  const ideal = x.map((input) => {
    const y = 0.75 * u - v + 0.125 * input;
    [u, v] = [0.5 * u - 0.625 * v + input, 0.625 * u + 0.5 * v + 0.25 * input];
    return y;
  });
  expect(largestGap(run(design, x), ideal)).toBeLessThanOrEqual(1);
});

test("a state space with two inputs has two ports", async () => {
  const { design } = await generate(stateSpace({ a: [[0.5]], b: [[1, -3]], c: [[1]], d: [[0, 0]] }));
  expect(frequencyResponses(design).map(({ input, magnitudes }) => [input, magnitudes[0]])).toEqual([
    ["x0", 2],
    ["x1", 6],
  ]);
});

test("it says what it read", async () => {
  const { messages } = await generate(ratio([0.2], [2, -1.6]));
  expect(messages).toEqual([
    expect.stringMatching(
      /^note: IIR, order 1, direct form I, coefficients as s16\.18, s16\.15, rounded with a largest error of .*, DC gain 0\.4999/,
    ),
  ]);
});

describe("narrow filters at 48 kHz get the bits that they need", () => {
  /** The magnitude of the built filter, from the transfer function of its graph. */
  const gainAt = (design, hertz) => {
    const [{ numerator, denominators }] = LinearSystem.of(design).paths();
    const at = (p) => p.evaluator()(Complex.polar(1, (-2 * Math.PI * hertz) / 48000)).magnitude;
    return denominators.reduce((gain, each) => gain / at(each), at(numerator));
  };

  // scipy: butter(2, 18, "high", fs=48000).
  test("a high-pass that 16 bits make unstable", async () => {
    const b = [0.9983353060398784, -1.9966706120797568, 0.9983353060398784];
    const { design, messages } = await generate(ratio(b, [1, -1.9966678408718557, 0.9966733832876572]));
    expect(messages[1]).toMatch(
      /^note: the coefficients take 2\d bits, since rounding to 16 makes the filter unstable/,
    );
    expect(Math.abs(gainAt(design, 18) - Math.SQRT1_2)).toBeLessThan(0.01);
  });

  // The notch of Orfanidis, as scipy's iirnotch has it. The last is far narrower than a grid of frequencies.
  test.each([
    [50, 20],
    [60, 2],
    [7001, 0.5],
  ])("a notch at %d Hz, %d Hz wide", async (hertz, width) => {
    const g = 1 / (1 + Math.tan((Math.PI * width) / 48000));
    const middle = -2 * g * Math.cos((2 * Math.PI * hertz) / 48000);
    const { design, messages } = await generate(ratio([g, middle, g], [1, middle, 2 * g - 1]));
    expect(messages.slice(1)).toEqual([expect.stringMatching(/^note: the coefficients take \d+ bits/)]);
    expect(gainAt(design, hertz)).toBeLessThan(0.001);
  });

  test("but not against a given type", async () => {
    const [b, a] = [
      [0.99869, -1.997337, 0.99869],
      [1, -1.997337, 0.99738],
    ];
    const { messages } = await generate(ratio(b, a), { coefficientType: "s18.16" });
    expect(messages[1]).toMatch(/^warning: rounding the coefficients changes the response/);
  });
});

describe("a pole on the unit circle, once the state has a type", () => {
  test.each(["direct1", "transposed"])(
    "a PI controller in the %s form integrates and saturates",
    async (form) => {
      const options = { stateType: "s24.8", outputType: "s24.8", overflow: "saturate", form };
      const { design, messages } = await generate(ratio([0.75, -0.5], [1, -1]), options);
      expect(run(design, [4, 4, 4, 4])).toEqual([3, 4, 5, 6]);
      expect(run(design, new Array(9).fill(-32768)).at(-1)).toBe(-32768);
      expect(messages.filter((each) => each.startsWith("warning"))).toEqual([]);
    },
  );

  test.each([
    ["a PID controller as doubles give it", [1.5, -2.2, 0.8], [1, -1.8181818181818183, 0.8181818181818182]],
    ["a double integrator", [0.25], [1, -2, 1]],
    ["an oscillator", [1], [1, -1.5, 1]],
    ["an integrator behind a low-pass", [0.1], convolve([1, -1], [1, -0.9, 0.3])],
  ])("%s", async (_, b, a) => {
    const { design } = await generate(ratio(b, a), { stateType: "s40.20", coefficientType: "s32.28" });
    const x = noise(30, 100);
    expect(largestGap(run(design, x), lfilter(b, a, x))).toBeLessThan(0.01);
  });
});

test("taps are taken when asked for", async () => {
  const { design, messages } = await generate([1, 2, 1]);
  expect(run(design, impulse(4, 5))).toEqual([5, 10, 5, 0]);
  expect(messages[0]).toMatch(/FIR, order 2/);
});

test.each([
  [ratio([1], [1, -2.1, 1.1025]), {}, 1, /unstable: it has a pole of radius 1\.05/],
  [ratio([1], [1, -1]), {}, 1, /pole of radius 1, .* --state-type/],
  [ratio([1], [1, -1.01]), { stateType: "s24" }, 1, /pole of radius 1\.01$/],
  [
    ratio([1], [1, -0.999]),
    { coefficientType: "s8.6" },
    1,
    /rounding the coefficients makes the filter unstable/,
  ],
  [
    ratio([0.5], [1, -1.5, 0.75]),
    { coefficientType: "s16.15" },
    2,
    /denominator coefficient 1 is -1\.5, which does not fit/,
  ],
  [ratio([0], [1, -0.5]), {}, 2, /numerator is zero/],
  [ratio([1], [1, -0.5]), { form: "state-space" }, 2, /needs the matrices/],
  [stateSpace({ a: [[0.5]], b: [[1], [1]], c: [[1]], d: [[0]] }), {}, 2, /B must be 1 × 1, not 2 × 1/],
  [undefined, {}, 2, /--coefficients/],
])("bad coefficients %#", async (coefficients, options, status, message) => {
  await expect(generate(coefficients, options)).rejects.toMatchObject({
    status,
    message: expect.stringMatching(message),
  });
});

needing("iverilog")("the elliptic example meets its specification, and its Verilog matches", async () => {
  const { host } = listeningHost();
  const design = await host.load(join(ROOT, "examples/elliptic.json"));
  const [{ frequencies, magnitudes }] = frequencyResponses(design);
  const decibels = (low: number, high: number) =>
    magnitudes
      .filter((_, at) => frequencies[at] >= low && frequencies[at] <= high)
      .map((each) => 20 * Math.log10(each));
  expect(Math.min(...decibels(0, 0.125))).toBeCloseTo(-0.5, 1);
  expect(Math.max(...decibels(0.14, 0.5))).toBeCloseTo(-60, 1);
  await expectHardwareMatches(host, await host.compile(design, "none"));
});
