import { createTapfold, definePass, Exact, Polynomial, printDesign, Random, z } from "tapfold";
import { expect, test } from "vitest";
import { RationalResponse } from "../src/mask/response.js";
import { extremes, filter, host, magnitude } from "./support.js";

const polynomial = (values) => Polynomial.of(values.map((value) => Exact.fromDouble(value)));
const band = (from, to, gains = [1, 1]) => ({ from, to, gains, deviation: 0.01 });

test("bounds hold a dense grid, and are tight", () => {
  const random = new Random(1);
  for (let round = 0; round < 20; round++) {
    const b = Array.from({ length: random.integer(1, 24) }, () => random.gaussian());
    const radius = 0.9 * random.uniform();
    const a = round % 2 ? [1, -2 * radius * Math.cos(3 * random.uniform()), radius ** 2] : [1];
    const [from, to] = [0.4 * random.uniform(), 0.5 + 0.5 * random.uniform()];
    const { min, max } = new RationalResponse([polynomial(b)], round % 2 ? [polynomial(a)] : []).span(
      band(from, to),
      1,
      1e-4,
    );
    const [least, most] = extremes(b, from, to, a);
    expect(max + 1).toBeGreaterThanOrEqual(most);
    expect(max + 1).toBeLessThan(most * 1.001);
    expect(min + 1).toBeLessThanOrEqual(least);
    expect(min + 1).toBeGreaterThan(least - 0.02 * most);
  }
});

test("bounds hold on a slope and on a roll-off", () => {
  const b = [0.1, 0.25, 0.3, 0.25, 0.1];
  for (const [isCosine, wanted] of [
    [false, (t) => 1 - t],
    [true, (t) => Math.cos((Math.PI * t) / 2)],
  ]) {
    const { min, max } = new RationalResponse([polynomial(b)]).span(
      { ...band(0.1, 0.5, [1, 0]), isCosine },
      1,
      1e-4,
    );
    const errors = Array.from({ length: 2001 }, (_, at) => magnitude(b, 0.1 + at / 5000) - wanted(at / 2000));
    for (const gap of [max - Math.max(...errors), Math.min(...errors) - min]) {
      expect(gap).toBeGreaterThanOrEqual(0);
      expect(gap).toBeLessThan(2e-6);
    }
  }
});

test("a peak far narrower than any grid is found", () => {
  // Poles and zeros at one angle, 2⁻³⁰ and 2⁻²⁹ inside the circle, double the gain there and nowhere else.
  const pair = (gap) =>
    Polynomial.of([Exact.ONE, Exact.ONE.sub(gap).neg(), Exact.ONE.sub(gap).mul(Exact.ONE.sub(gap))]);
  const { max, maxAt } = new RationalResponse([pair(Exact.of(1, -29))], [pair(Exact.of(1, -30))]).span(
    band(0, 1),
    1,
    1e-4,
  );
  expect(max).toBeCloseTo(1, 4);
  expect(maxAt).toBeCloseTo(1 / 3, 8);
});

const SPEC = {
  kind: "lowpass",
  pass: "0.3",
  stop: "0.6",
  ripple: "0.5dB",
  attenuation: "40dB",
  inputType: "s12",
};

/** Promises nothing, and adds a thirty-second of the input to the output, which fills the stop band. */
const leak = definePass({
  name: "leak",
  summary: "Spoils a filter.",
  options: z.object({}),
  contract: { name: "nothing", check: () => ({ method: "none", samples: 0, summary: "" }) },
  run(design) {
    const text = printDesign(design)
      .replace(/^attribute x: .*\n/m, "")
      .replace(/\by\b/g, "good");
    return host.parse(text.replace(/^output good: (.*)/m, "y = quantize(good + (x >> 5), $1)\noutput y: $1"));
  },
});
const spoiling = createTapfold({ plugins: [{ name: "test", passes: [leak] }] });

test("the mask survives the file and every pass, and is reported and drawn", async () => {
  const design = host.parse(printDesign(await filter({ ...SPEC, outputType: "s13" })));
  const compilation = await host.compile(design, "prune{max-error=1},unfold{factor=2},cleanup");
  const [check] = compilation.report.requirements;
  expect(check).toMatchObject({ contract: "mask", method: "taylor-bounds" });
  expect(check.attenuation).toBeGreaterThan(40);
  expect(check.ripple).toBeLessThan(0.5);
  const again = await host.compile(host.parse(printDesign(compilation.design)), "none");
  expect(again.report.requirements[0].attenuation).toBe(check.attenuation);
  const { files } = await host.emit(compilation, "html");
  expect(files.find(({ name }) => name.endsWith(".html")).content).toMatch(/<h2>Mask<\/h2>[^]*upper limit/);
});

test("a pass that breaks the mask fails, though it drops the attribute", async () => {
  await expect(spoiling.compile(await filter(SPEC), "leak")).rejects.toThrow(
    /^pass "leak" of plugin "test" broke the design's requirement "mask": near/,
  );
});

test("a design that cannot be solved is measured", async () => {
  const design = await filter(SPEC);
  const [solved] = (await host.compile(design, "none")).report.requirements;
  const folded = await host.context.attempt(design, "fold{factor=2}");
  const [measured] = (await host.compile(folded, "none")).report.requirements;
  expect(measured.method).toBe("simulation");
  expect(measured.attenuation).toBeCloseTo(solved.attenuation, 1);
  await expect(spoiling.compile(design, "fold{factor=2},leak")).rejects.toThrow('requirement "mask"');
});

test.each([
  [
    'attribute x: mask="pass 0..0.1 0.1, stop 0.9..1 40dB"',
    /does not meet its own requirement "mask": near 0.9 the attenuation is 16.[0-2]\d* dB/,
  ],
  ['attribute y: mask="pass 0..0.1 0.1"', "a mask belongs on the filter's input, and y is none"],
  ['attribute x: mask="pass 0..2 0.1"', "needs a sample rate"],
])("a design with %s is refused", async (line, message) => {
  const compile = async () =>
    host.compile(host.parse(`input x: s8\ny = 0.5*x + 0.5*x[n-1]\n${line}\noutput y`), "none");
  await expect(compile()).rejects.toThrow(message);
});

const AVERAGE = `input x: s12
attribute x: mask="rate 8kHz, pass 0..300Hz 0.3dB, stop 3.5kHz..4kHz 25dB"
a = 0.25*x + 0.5*x[n-1] + 0.25*x[n-2]
`;

async function compiled(text) {
  const warnings = [];
  const own = createTapfold();
  own.hooks.diagnostic.tap("test", ({ message }) => warnings.push(message));
  const { report } = await own.compile(own.parse(text), "none");
  return { warnings, summary: report.requirements[0].summary };
}

test("noise that hides the mask is warned of, and an overflow is owned to", async () => {
  const rounded = (type) => compiled(`${AVERAGE}y = quantize(a, ${type})\noutput y`);
  expect(await rounded("s13")).toEqual({ warnings: [], summary: expect.stringMatching(/noise aside$/) });
  expect((await rounded("s4")).summary).toMatch(/while nothing overflows$/);
  // Steps of 512 against a sine of 2047.5 at a gain of 0.993: (512 / √12) / (0.993 · 2047.5 / √2) is −19.8 dB.
  expect((await rounded("s4.-9")).warnings).toEqual([expect.stringMatching(/at y is -19.8 dB .* -25 dB/)]);
});

test("a band between the bins of a simulation is not passed in silence", async () => {
  const text = `input x: s8\ninput g: s2\nattribute x: mask="pass 0..0.1 0.5, stop 0.50001..0.50002 40dB"\ny = x + g*g\noutput y`;
  expect((await compiled(text)).warnings).toEqual([
    expect.stringContaining("0.50001..0.50002 is too narrow"),
  ]);
});

test("a filter that passes nothing is told so", async () => {
  await expect(compiled(`${AVERAGE}y = a - a\noutput y`)).rejects.toThrow("nothing of the pass band");
});
