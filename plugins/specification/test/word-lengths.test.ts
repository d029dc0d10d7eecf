import { printDesign, Random, simulate } from "tapfold";
import { PassTester } from "tapfold/testing";
import { expect, test } from "vitest";
import { withinBudget } from "../src/word-lengths/contract.js";
import { wordLengths } from "../src/word-lengths/pass.js";
import { host, transferOf } from "./support.js";

const SECTION = `input x: s12.11
w = quantize(0.2890625*x + 0.41015625*x[n-1] + 1.37890625*w[n-1] - 0.62109375*w[n-2], s30.24, round=half-even)
y = quantize(0.30078125*w, s13.11, round=half-even)
output y`;
const FIR = `input x: s12.11
y = quantize(0.123046875*x - 0.37890625*x[n-1] + 0.6787109375*x[n-2] + 0.2158203125*x[n-3], s13.11, round=half-even)
output y`;

/** The errors of a design against the difference equation of the original, in doubles. */
function errorsOf(original, design, length = 20_000, peak = 2048) {
  const { numerator: b, denominator: a } = transferOf(original);
  const random = new Random(7);
  const x = Array.from({ length }, () => random.integer(-peak, peak - 1));
  const ideal = [];
  x.forEach((_, n) =>
    ideal.push(
      b.reduce((sum, h, k) => sum + (h * (x[n - k] ?? 0)) / 2048, 0) -
        a.reduce((sum, h, k) => sum + (k && h * (ideal[n - k] ?? 0)), 0),
    ),
  );
  const { type } = original.inputs[0];
  return simulate(design, { x: x.map((raw) => type.fromRaw(BigInt(raw))) }).y.map(
    (value, n) => value.toNumber() - ideal[n],
  );
}

test.each([
  [SECTION, -76, ""],
  [SECTION, -50, ""],
  [SECTION, -70, ",prune=false,round=keep"],
  [FIR, -78, ""],
])("the noise of design %# is just within its limit", async (text, noise, more) => {
  const { source, design, report } = await host.compile(
    host.parse(text),
    `word-lengths{noise=${noise}${more}}`,
  );
  const errors = errorsOf(source, design);
  const level = 10 * Math.log10(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length / 2 ** 2);
  expect(level).toBeLessThan(noise);
  expect(level).toBeGreaterThan(noise - 3);
  expect(report.passes[0].check.measuredNoise).toBeCloseTo(level, 0);
  expect(report.after.area).toBeLessThan(0.8 * report.before.area);
});

test("a worst case is shared with prune", async () => {
  const compile = (pipeline) => host.compile(host.parse(FIR), pipeline);
  const { source, design, report } = await compile("word-lengths{max-error=3,reserve=2,prune=false},prune");
  expect(report.passes[1].details.dropped).toHaveLength(1);
  expect(report.passes[0].check.errorBound + report.passes[1].details.maxError.y).toBeLessThanOrEqual(3);
  expect(Math.max(...errorsOf(source, design).map(Math.abs)) * 2048).toBeLessThanOrEqual(3);
  await expect(compile("word-lengths{max-error=0.6,prune=false},prune{guard=0}")).rejects.toThrow(
    "left of the design's budget",
  );
});

test("a tight budget adds bits, and a saturation that acts is kept", async () => {
  const text =
    "input x: s8\nw = quantize(x + 0.875*w[n-1], s9, overflow=saturate)\ny = quantize(w, s9, overflow=saturate)\noutput y";
  const { design } = await host.compile(host.parse(text), "word-lengths{max-error=1}");
  expect(printDesign(design)).toMatch(/w = quantize\(.*, s1(\d)\.\d.*overflow=saturate/);
  expect(
    simulate(design, { x: Array(40).fill(127) })
      .y.at(-1)
      .toNumber(),
  ).toBe(255);
});

test("the contract catches too much noise", async () => {
  const [fine, coarse] = [SECTION, SECTION.replace("s30.24", "s14.8")].map((text) => host.parse(text));
  const check = (noise) => withinBudget({ noise }).check(fine, coarse, { ...host.context, source: fine });
  await expect(check(-70)).rejects.toThrow(/^output y has a noise of -6\d\.\d+ dB, and -70 dB was promised/);
  await expect(check(-55)).resolves.toHaveProperty("measuredNoise");
});

test.each([
  [
    SECTION,
    "noise=-120",
    /outputs' own types is over the budget; give them more bits, or ask for noise=-82\.\d$/,
  ],
  [SECTION, "max-error=0.2", /ask for max-error=0.51$/],
  ["input x: s8\ny = x*x\noutput y", "noise=-40", "y is not linear"],
  ["input x: s8\ny = quantize(x + y[n-1], s12)\noutput y", "noise=-40", "has a pole of radius 1"],
  [FIR, "prune=true", "give noise"],
])("request %# is refused", async (text, options, message) => {
  await expect(host.compile(host.parse(text), `word-lengths{${options}}`)).rejects.toThrow(message);
});

test("random linear designs keep the contract", async () => {
  const designs = (seed) => {
    const random = new Random(seed);
    const weight = (most) => Math.round(most * (2 * random.uniform() - 1) * 256) / 256;
    const mode = () =>
      `round=${random.pick(["floor", "ceil", "zero", "half-up", "half-even"])}, overflow=${random.pick(["wrap", "saturate"])}`;
    return `input a: ${random.pick(["s8", "u8", "s10.9"])}\ninput b: s6.2
      v = quantize(${weight(2)}*a - b[n-2] + ${weight(0.6)}*v[n-1] + ${weight(0.3)}*w[n-2], s${random.integer(12, 22)}.6, ${mode()})
      w = quantize(v + ${weight(1)}*a[n-1] + ${weight(1)}, s20.${random.integer(2, 8)}, ${mode()})
      y = ${random.pick(["w", "w[n-1] - v", `quantize(3*w, s12, ${mode()})`])}
      initial v = ${random.integer(-99, 99) / 64}\noutput y, v`.replace(
      "output y, v",
      random.pick(["output y, v", "output y"]),
    );
  };
  const options = (_, seed) => ({
    ...(seed % 3 ? { "max-error": 2 + seed } : { noise: -55 }),
    prune: seed % 2 === 0,
  });
  await new PassTester(wordLengths, { standardPlugins: true }).fuzz({
    count: 10,
    designs,
    options,
    minTransformed: 0.8,
  });
});

test("the budget holds on a quiet signal too", async () => {
  const { source, design } = await host.compile(host.parse(FIR), "word-lengths{noise=-30}");
  for (const peak of [2048, 64]) {
    const errors = errorsOf(source, design, 5000, peak);
    const power = errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length;
    expect(10 * Math.log10(power / 2 ** 2)).toBeLessThan(-30);
  }
});

test("an unsigned output's clipping at zero is not taken for noise", async () => {
  const text = `input x: u8
y = quantize(0.40625*x - 0.34375*x[n-1], u8, round=half-even, overflow=saturate)
output y`;
  const { design } = await host.compile(host.parse(text), "word-lengths{noise=-50}");
  const random = new Random(3);
  const x = Array.from({ length: 4000 }, () => random.integer(0, 255));
  const errors = simulate(design, { x }).y.flatMap((value, n) => {
    const ideal = 0.40625 * x[n] - 0.34375 * (x[n - 1] ?? 0);
    return ideal < 0 ? [] : (value.toNumber() - ideal) ** 2;
  });
  expect(Math.sqrt(errors.reduce((a, b) => a + b) / errors.length) / 255).toBeLessThan(10 ** (-50 / 20));
});
