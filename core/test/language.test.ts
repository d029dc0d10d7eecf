import { Builder, formatMessage, parseDesign, printDesign, simulate, SourceFile } from "tapfold";
import { randomDesign } from "tapfold/testing";
import { expect, test } from "vitest";

const BIQUAD = `# A section
output y
y = quantize(acc, s20.15, round=half-even, overflow=saturate)
design biquad
input x: s16.15
acc = 0.375*x + 1.25*y[n-1] - 0.375*y[n-2]
initial y = 0.5, 0          # y[-1], y[-2]
`;

test("statements come in any order, and print in one", () => {
  expect(printDesign(parseDesign(BIQUAD))).toBe(`design biquad
input x: s16.15
acc = 0.375*x + 1.25*y[n-1] - 0.375*y[n-2]
y = quantize(acc, s20.15, round=half-even, overflow=saturate)
initial y = 0.5
output y: s20.15
`);
});

test.each([
  ["a byte-order mark and CRLF", `\ufeff${BIQUAD.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\ufeff${BIQUAD}`, "utf16le")],
  ["a Unicode minus", BIQUAD.replaceAll("-", "\u2212")],
  [
    "keywords in capitals",
    BIQUAD.replace(/design|input|output|initial|quantize|round|half-even|overflow|saturate|s\d\d/g, (word) =>
      word.toUpperCase(),
    ),
  ],
])("%s changes nothing", (_, content) => {
  expect(printDesign(parseDesign(new SourceFile("a.dfg", content)))).toBe(printDesign(parseDesign(BIQUAD)));
});

test("print, parse, print gives the same text", () => {
  for (let seed = 1; seed <= 200; seed++) {
    const text = printDesign(randomDesign(seed, { size: 20 }));
    expect(printDesign(parseDesign(text))).toBe(text);
  }
});

test("the builder makes what the parser does", () => {
  const build = new Builder("sum");
  const [x, y] = [build.input("x", "s8"), build.forward([3])];
  build.output("y", build.define(y, build.quantize(build.add(x, build.delay(y)), "s8")));
  expect(printDesign(build.finish())).toBe(
    "design sum\ninput x: s8\ny = quantize(x + y[n-1], s8)\ninitial y = 3\noutput y: s8\n",
  );
});

test("a literal that is no binary fraction is rounded to the coefficient type", () => {
  expect(
    simulate(parseDesign("coefficients s8.6\ninput x: s8\ny = 0.1*x\noutput y"), { x: [64] }).y.join(),
  ).toBe("6");
});

test("a sum of 10,000 terms is ordinary", () => {
  const design = parseDesign(
    `input x: s8\ny = ${Array.from({ length: 10_000 }, (_, k) => `x[n-${1 + (k % 2)}]`).join(" + ")}\noutput y`,
  );
  expect(simulate(parseDesign(printDesign(design)), { x: [1, 1, 0] }).y.join()).toBe("0,5000,10000");
});

test.each([
  ["y = gain*x\ngian = 2", /^a.dfg:2:5: .*gain.*did you mean "gian"/],
  ["y = quantise(x, s8)", /^a.dfg:2:5: .*did you mean "quantize"/],
  ["y = quantize(x, s8, round=nearest)", /^a.dfg:2:\d+: .*nearest/],
  ["y = x\ny = 2", /^a.dfg:3:1: .*y/],
  ["y = x +", /^a.dfg:2:8: /],
  ["y = (x", /^a.dfg:2:7: /],
  ["y = 0.1*x", /^a.dfg:2:5: .*coefficients/],
  ["y = x[n+1]", /^a.dfg:2:\d+: .*future/],
  ["y = x + y", /^a.dfg:2:\d+: .*has no delay/],
  ["y = x + y[n-1]", /^a.dfg:2:\d+: .*quantize/],
  ["y = x + 0.5*y[n-1]", /^a.dfg:2:\d+: .*quantize/],
  ["y = mux(x, 1, 2)", /^a.dfg:2:\d+: .*unsigned/],
  ["y = x\nz = 3*x\noutput z: s9", /^a.dfg:4:\d+: .*needs s10/],
  ["y = x[n-1]\ninitial x = 128", /^a.dfg:\d+:\d+: .*does not fit/],
  ["y = x[n-99999999999]", /^a.dfg:2:\d+: .*limit/],
  ["y = x << 99999999999", /^a.dfg:2:\d+: .*limit/],
  ["y = quantize(x, s99999999)", /^a.dfg:2:\d+: .*limit/],
  ["y = 1e999999999*x", /^a.dfg:2:\d+: .*limit/],
  [`y = ${"(".repeat(5000)}x${")".repeat(5000)}`, /^a.dfg:2:\d+: .*limit/],
  [
    `t0 = x\n${Array.from({ length: 40 }, (_, k) => `t${k + 1} = t${k}*t${k}`).join("\n")}\ny = t40`,
    /^a.dfg:\d+:\d+: .*limit/,
  ],
])("mistake %# is located", (body, message) => {
  expect.assertions(2);
  try {
    parseDesign(new SourceFile("a.dfg", `input x: s8\n${body}\noutput y`));
  } catch (error) {
    expect(error.status).toBe(2);
    expect(formatMessage("error", error.message, error.location)).toMatch(message);
  }
});

test("the options of every core function may be in upper case", () => {
  const text = "input x: s8\ny = bits(x, 3, 0, fraction=1) + and(x, x, type=u4)\noutput y";
  const shouted = text.replace("fraction", "FRACTION").replace("type=u4", "TYPE=U4");
  expect(printDesign(parseDesign(shouted))).toBe(printDesign(parseDesign(text)));
});

test.each([
  ["x(n-1)", /square brackets, as in x\[n-1\]/],
  ["0,5*x", /a decimal takes a point/],
  ["bits(x, 3, 0, fraction=999999999)", /above the limit/],
])("%s is refused with its mend", (value, message) => {
  expect(() => parseDesign(`input x: s8\ny = ${value}\noutput y`)).toThrow(message);
});
