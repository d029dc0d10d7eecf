import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createTapfold, printDesign } from "tapfold";
import { expect, test } from "vitest";
import { scratch, tapfold } from "../../../test/support/tools.js";
import { leastLength } from "../src/search/bound.js";
import { readMask } from "../src/mask/text.js";
import { extremes, filter, host, transferOf } from "./support.js";

const LEVELS = { ripple: "0.02", attenuation: "0.01" };
const EDGED = [
  ["lowpass", "0.3", "0.5", [[0, 0.3]], [[0.5, 1]]],
  ["highpass", "0.6", "0.4", [[0.6, 1]], [[0, 0.4]]],
  [
    "bandpass",
    "0.4,0.5",
    "0.25,0.8",
    [[0.4, 0.5]],
    [
      [0, 0.25],
      [0.8, 1],
    ],
  ],
  [
    "bandstop",
    "0.2,0.7",
    "0.4,0.5",
    [
      [0, 0.2],
      [0.7, 1],
    ],
    [[0.4, 0.5]],
  ],
];

function expectWithin(design, passes, stops, gain = 1) {
  const { numerator, denominator } = transferOf(design);
  for (const [from, to] of passes)
    for (const value of extremes(numerator, from, to, denominator, 500))
      expect(Math.abs(value / gain - 1)).toBeLessThanOrEqual(0.02);
  for (const [from, to] of stops)
    expect(extremes(numerator, from, to, denominator, 500)[1] / gain).toBeLessThanOrEqual(0.01);
}

const METHODS = ["remez", "least-squares", "kaiser", "butterworth", "chebyshev1", "chebyshev2", "elliptic"];
test.each(METHODS.flatMap((method) => EDGED.map((row) => [method, ...row])))(
  "a %s %s meets its mask",
  async (method, kind, pass, stop, passes, stops) => {
    const effort = method === "remez" || (method === "elliptic" && kind === "lowpass") ? 0.02 : 0;
    expectWithin(await filter({ kind, pass, stop, method, effort, ...LEVELS }), passes, stops);
  },
);

test("a half-band filter keeps its zeros and its centre", async () => {
  const design = await filter({ kind: "halfband", stop: "0.6", attenuation: "0.01" });
  expectWithin(design, [[0, 0.4]], [[0.6, 1]]);
  const taps = transferOf(design).numerator;
  const centre = (taps.length - 1) / 2;
  expect(taps.filter((tap, at) => (at - centre) % 2 === 0 && tap !== 0)).toEqual([0.5]);
});

test("a Hilbert transformer is antisymmetric, and turns a cosine into a sine", async () => {
  const design = await filter({ kind: "hilbert", pass: "0.1", ripple: "0.02" });
  expectWithin(design, [[0.1, 0.9]], []);
  const taps = transferOf(design).numerator;
  expect(taps.map((tap, at) => tap + taps[taps.length - 1 - at]).some(Boolean)).toBe(false);
  expect(taps[(taps.length + 1) / 2]).toBeCloseTo(2 / Math.PI, 1);
});

test("two root-raised cosines leave little between symbols", async () => {
  const design = await filter({
    kind: "rrc",
    rolloff: 0.5,
    samplesPerSymbol: 4,
    ripple: "0.03",
    attenuation: "30dB",
  });
  const taps = transferOf(design).numerator;
  const overlap = (lag) => taps.reduce((sum, tap, at) => sum + tap * (taps[at + lag] ?? 0), 0);
  for (const symbols of [1, 2, 3, 4]) expect(Math.abs(overlap(4 * symbols) / overlap(0))).toBeLessThan(0.03);
});

test("a piecewise mask may have steps and slopes, in hertz", async () => {
  const bands = "pass 0..1kHz 0.02 gain 1..1.2, pass 2kHz..2.5kHz 0.02 gain 0.5, stop 3.2kHz..4kHz 40dB";
  const taps = transferOf(await filter({ kind: "mask", sampleRate: "8kHz", bands })).numerator;
  for (const [from, to, wanted] of [
    [0, 0, 1],
    [0.25, 0.25, 1.2],
    [0.5, 0.625, 0.5],
    [0.8, 1, 0],
  ])
    for (const value of extremes(taps, from, to))
      expect(Math.abs(value - wanted)).toBeLessThanOrEqual(wanted ? 0.02 : 0.01);
});

const Y1 = {
  kind: "lowpass",
  pass: "0.3",
  stop: "0.5",
  ripple: "0.00316",
  attenuation: "0.00316",
  gain: "free",
};
const addersOf = async (design) => (await host.compile(design, "mcm")).report.after.adders;

test("the search reaches the published 29 adders of Y1, and repeats", async () => {
  const design = await filter({ ...Y1, effort: 0.2 });
  expect(await addersOf(design)).toBeLessThanOrEqual(29);
  const taps = transferOf(design).numerator;
  const [low, high] = extremes(taps, 0, 0.3);
  expect((high - low) / (high + low)).toBeLessThanOrEqual(0.00316);
  expect((2 * extremes(taps, 0.5, 1)[1]) / (high + low)).toBeLessThanOrEqual(0.00316);
  expect(printDesign(await filter(Y1))).toBe(printDesign(await filter(Y1)));
});

test("on an FPGA it saves multipliers, and keeps to a width", async () => {
  const fpga = createTapfold({ target: "ice40" });
  const products = (design) =>
    new Set(
      transferOf(design).numerator.flatMap((tap, at, all) => (tap ? Math.min(at, all.length - 1 - at) : [])),
    ).size;
  expect(products(await filter(Y1, fpga))).toBeLessThan(products(await filter({ ...Y1, effort: 0 }, fpga)));
  const taps = transferOf(await filter({ ...Y1, maxWidth: 10, effort: 0.1 })).numerator;
  const step = 2 ** Math.ceil(Math.log2(Math.max(...taps)) - 9);
  expect(taps.every((tap) => Number.isInteger(tap / step))).toBe(true);
});

// By scipy.optimize.linprog on 4,000 frequencies, trying each length in turn.
test("a linear program finds the least length where a gap is wide", async () => {
  const mask = readMask("stop 0..0.25 40dB, pass 0.35..0.4 0.02, stop 0.8..1 40dB");
  expect(await leastLength({ mask, symmetry: {}, method: "remez" }, 60)).toBe(33);
});

const LOW = { kind: "lowpass", pass: "0.2", stop: "0.3", ripple: "0.1dB", attenuation: "60dB" };
test.each([
  [{ pass: "0.3", stop: "0.2" }, "take --pass 0.2 --stop 0.3, or design a highpass"],
  [{ stop: "0.2" }, "two of them are equal"],
  [
    { sampleRate: "8kHz", pass: "3kHz", stop: "5kHz" },
    "beyond 4kHz, which is half the sample rate; keep below that, or sample at more than 10kHz",
  ],
  [{ pass: "4kHz" }, "the edge 4kHz needs a sample rate"],
  [{ attenuation: "60" }, "decibels are written as 60dB"],
  [{ attenuation: "200dB" }, "the finest is 160dB"],
  [{ attenuation: undefined }, "needs --attenuation"],
  [{ kind: "bandpass" }, "needs --pass with two edges"],
  [{ rolloff: 0.3 }, "lowpass has no use for --rolloff"],
  [
    { maxOrder: 30 },
    /^no order up to 30 meets the mask: .* That order reaches ripple .* needs an order of about 5\d, or must widen to about 0.1\d/,
  ],
  [{ order: 30 }, /the least order that meets it is 5\d$/],
  [{ order: 60, maxOrder: 30 }, "--order 60 is above --max-order 30"],
  [{ order: 900 }, "the exchange does not converge at order 900"],
  [{ kind: "highpass", pass: "0.4", order: 61 }, "take 60 or 62"],
  [{ maxWidth: 5 }, /^no taps of 5 bits were found that meet the mask; 1\d bits will do/],
  [
    { method: "butterworth", maxOrder: 8 },
    /order 8 attenuates by only 1\d\.\d+ dB; the mask needs an order of 20/,
  ],
  [{ kind: "halfband", stop: undefined, method: "elliptic" }, "halfband is a FIR filter"],
])("%j is refused", async (change, message) => {
  await expect(filter({ ...LOW, ...change })).rejects.toThrow(message);
});

test("the command prints the design, and its coefficients before and after rounding", async () => {
  const { stdout } = await tapfold(
    "design lowpass --pass 0.3 --stop 0.6 --order 14 --effort 0 --json".split(" "),
  );
  const { design, coefficients, unquantized } = JSON.parse(stdout);
  const taps = coefficients.integers.map((tap) => tap / 2 ** coefficients.fraction);
  expect(transferOf(host.parse(design)).numerator).toEqual(taps);
  unquantized.taps.forEach((tap, at) =>
    expect(Math.abs(tap - taps[at])).toBeLessThanOrEqual(2 ** -coefficients.fraction / 2),
  );
  expect(taps).toHaveLength(15);
});

test("compile warns of a sample rate that is not the mask's", async () => {
  const file = join(scratch(), "wire.dfg");
  writeFileSync(file, 'input x: s4\nattribute x: mask="rate 8kHz, pass 0..1kHz 1dB"\ny = x[n-1]\noutput y');
  const at = async (rate) =>
    (await tapfold(["compile", file, "--target", "ice40up", "--sample-rate", rate])).stderr;
  expect(await at("16kHz")).toContain("mask is for 8 kHz, and --sample-rate is 16 kHz");
  expect(await at("8kHz")).not.toContain("mask is for");
});
