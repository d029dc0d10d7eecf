import { frequencyResponses } from "tapfold/plugin";
import { describe, expect, test } from "vitest";
import { compile, lfilter, listeningHost, noise, run } from "./support.js";

/** Second-order error feedback. `sign` −1 mirrors the filter and its shaping to half the sample rate. */
const shaped = (residue: string, sign = 1) => `input x: s12
acc = 0.046875*x + ${sign}*1.8125*y[n-1] - 0.859375*y[n-2] + ${sign}*2*r[n-1] - r[n-2]
y = quantize(acc, s14)
r = quantize(${residue}, u6.6)
output y`;

const blocker = (pole: number, bits: number, round = "floor", sign = "u") => `input x: s12
acc = x - x[n-1] + ${pole}*y[n-1] + r[n-1]
y = quantize(acc, s14, round=${round})
r = quantize(acc - y, ${sign}${bits}.${bits})
output y`;

describe("error feedback", () => {
  test.each([
    ["stages=2", 1, { from: 0, to: 1 / 128 }],
    ["block=2", 1, { from: 0, to: 1 / 128 }],
    ["stages=3", -1, { from: 63 / 128, to: 1 / 2 }],
  ])("%s warns of the lost noise shaping, by what a simulation shows", async (options, sign, band) => {
    const { source, design, check, messages } = await compile(
      shaped("acc - y", sign),
      `look-ahead{${options}}`,
    );
    const x = noise(16384, 2047);
    const ideal = lfilter([0.046875], [1, -sign * 1.8125, 0.859375], x);
    // The bins of a windowed DFT that lie in the band.
    const [before, after] = [source, design].map((each) => {
      const error = run(each, x).map(
        (y, n) => (y - ideal[n]) * sign ** n * Math.sin((Math.PI * n) / x.length) ** 2,
      );
      let power = 0;
      for (let turn = 0; turn < Math.PI / 64; turn += (2 * Math.PI) / x.length)
        for (const wave of [Math.cos, Math.sin])
          power += error.reduce((sum, value, n) => sum + value * wave(turn * n), 0) ** 2;
      return 10 * Math.log10(power);
    });
    expect(check.noiseRise).toMatchObject(band);
    expect(Math.abs(check.noiseRise.decibels - (after - before))).toBeLessThan(2);
    expect(messages).toEqual([expect.stringContaining(`rises by ${check.noiseRise.decibels} dB`)]);
  });

  test.each([
    blocker(0.984375, 6),
    blocker(0.984375, 6, "half-up", "s"),
    // Doubles cannot tell whether so fine a residue fits.
    blocker("0.984375059604644775390625", 24),
  ])("a DC blocker comes to rest at zero, without a warning: %#", async (text) => {
    const { design, messages, check } = await compile(text, "look-ahead");
    for (const level of [-300, 300]) expect(run(design, new Array(2000).fill(level)).at(-1)).toBe(0);
    expect([messages, check.overflowError]).toEqual([[], undefined]);
    expect(Math.abs(check.bias)).toBeLessThan(0.1);
  });

  test("each of several channels loses its shaping alike", async () => {
    const [one, several] = await Promise.all(
      ["", "interleave{channels=3},"].map((start) => compile(shaped("acc - y"), `${start}look-ahead`)),
    );
    expect(several.messages).toEqual(one.messages);
  });

  test("truncation that is asked for has its bias reported", async () => {
    const { source, design, messages, check } = await compile(
      blocker(0.984375, 6),
      "look-ahead{round=floor}",
    );
    const x = noise(20000, 2047);
    const [before, after] = [source, design].map((each) => run(each, x).reduce((a, b) => a + b) / x.length);
    expect([check.originalBias, check.bias]).toEqual([0, expect.closeTo(after - before, 1)]);
    expect(messages).toEqual([expect.stringMatching(/^warning: y now has a bias of -0\.\d+ LSB/)]);
  });

  test("an output that saturates puts its residue at risk too", async () => {
    const text = shaped("acc - y").replace("s14", "s12, overflow=saturate");
    const { messages, check } = await compile(text, "look-ahead");
    expect(messages).toEqual([
      expect.stringMatching(/rises by/),
      ...[/^warning: y may reach/, /^warning: r may leave u6.6 once/].map((each) =>
        expect.stringMatching(each),
      ),
    ]);
    expect(check.overflowError).toBeGreaterThan(10);
  });

  test("a residue that does not fit is still warned of", async () => {
    const { messages } = await compile(blocker(0.984375, 6, "half-even", "s"), "look-ahead");
    expect(messages).toContainEqual(expect.stringMatching(/^warning: r may reach/));
  });

  test.each([
    shaped("acc"),
    // Taken for the identity, this one would be stable, with a pole at 0.75.
    "input x: s8\nacc = 0.25*x - 0.25*y[n-1] + r[n-1]\ny = quantize(acc, s9)\nr = quantize(acc, u2.2)\noutput y",
    "input x: s12\nacc = x + 0.875*y[n-1] + r[n-1]\ny = quantize(2*acc, s18, round=floor) >> 1\nr = quantize(acc, u3.4)\noutput y",
  ])("a quantizer that wraps by design is no identity: %#", async (text) => {
    const { host, messages } = listeningHost();
    const design = host.parse(text);
    expect((await host.analyze(design)).metrics.linear).toBeUndefined();
    expect(messages).toEqual([expect.stringMatching(/^note: the design is not linear, since r wraps/)]);
    expect(frequencyResponses(design)).toEqual([]);
    await expect(host.compile(design, "look-ahead")).rejects.toThrow(/r wraps by design/);
  });
});

test.each([
  ["saturate", 0.96875],
  ["saturate", 0.998046875],
  ["wrap", 0.96875],
])("the check drives a state to %s at a pole of %d, and reports the error", async (overflow, pole) => {
  const text = `input x: s8\ny = quantize(${pole}*y[n-1] + x, s8, overflow=${overflow})\noutput y`;
  const { source, design, check } = await compile(text, "look-ahead");
  const x = Array.from({ length: 80 }, (_, n) => (n < 40 ? 127 : -20));
  const [before, after] = [run(source, x), run(design, x)];
  const seen = Math.max(...before.map((value, n) => Math.abs(value - after[n])));
  expect(seen).toBeGreaterThan(100);
  expect(check.overflowError).toBeGreaterThanOrEqual(0.95 * seen);
  expect(check.summary).toContain(`${check.overflowError} LSB from the original when driven to overflow`);
});
