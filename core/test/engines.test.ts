import { Builder, parseDesign, Rational, simulate } from "tapfold";
import { randomDesign } from "tapfold/testing";
import { ENGINES, runRandom } from "tapfold/unstable";
import { describe, expect, test } from "vitest";
import { PITFALLS } from "../../test/support/pitfalls.js";

describe.each(["reference", "compiled"] as const)("the %s engine", (engine) => {
  const run = (text, stimulus, samples?) => {
    const values = Object.entries(stimulus).map(([name, list]) => [
      name,
      list.map((each) => Rational.parse(`${each}`).toExact()),
    ]);
    return simulate(parseDesign(text), Object.fromEntries(values), { engine, samples }).y.join(" ");
  };

  test.each(PITFALLS)("$name", ({ design, stimulus, y }) => expect(run(design, stimulus)).toBe(y));

  test.each([
    ["y = bits(x, 7, 4)", "15 0 8"],
    ["y = concat(bits(x, 0, 0), u)", "19 4 15"],
    ["y = mux(u, 10, 11, 12, x, 14)", "-1 14 14"],
    ["y = xor(x, u)", "-4 2 -113"],
    ["y = lt(x, u) + 2*eq(x, 6)", "1 2 1"],
    ["y = x[n-2]\ninitial x = 7, 8", "8 7 -1"],
  ])("%s", (body, y) =>
    expect(run(`input x: s8\ninput u: u4\n${body}\noutput y`, { x: [-1, 6, -128], u: [3, 4, 15] })).toBe(y),
  );

  test("is right beyond 64 bits", () => {
    const [a, b] = [-(2n ** 99n), 2n ** 64n - 1n];
    expect(run("input a: s100\ninput b: u64\ny = a*b + b*b - 1\noutput y", { a: [a], b: [b] })).toBe(
      `${a * b + b * b - 1n}`,
    );
  });

  test("runs a design without inputs", () =>
    expect(run("y = quantize(y[n-1] + 1, u2)\noutput y", {}, 5)).toBe("1 2 3 0 1"));

  test("drives a design through its timing", () => {
    const lanes =
      "timing samplesPerCycle=2, latency=1\ninput x_0: s8\ninput x_1: s8\ny_0 = x_0[n-1] + x_1[n-2]\ny_1 = x_1[n-1] + x_0[n-1]\noutput y_0\noutput y_1";
    const slow = "timing cyclesPerSample=3, latency=4\ninput x: s8\ny = x[n-2] + x[n-5]\noutput y";
    for (const text of [lanes, slow]) expect(run(text, { x: [1, 2, 4, 8, 16] })).toBe("1 3 6 12 24");
    expect(run("timing channels=2\ninput x: s8\ny = x + x[n-2]\noutput y", { x: [1, 2, 4, 8, 16] })).toBe(
      "1 2 5 10 20",
    );
  });
});

test("the engines agree on random designs of every width", () => {
  for (let seed = 1; seed <= 240; seed++) {
    const design = randomDesign(seed, { size: 24, width: [1, 10, 30, 70][seed % 4] });
    const [reference, compiled] = [ENGINES.reference, ENGINES.compiled].map(
      (engine) => runRandom(design, engine, { count: 60, streams: 2, seed }).checksum,
    );
    expect(compiled, `design ${seed}`).toBe(reference);
  }
});

test("the checksum sees the top bit of a wide result", () => {
  const sums = [0n, 1n << 129n].map(
    (offset) =>
      runRandom(parseDesign(`input x: u8\ny = x + ${offset}\noutput y: u130`), ENGINES.compiled, {
        count: 1,
        streams: 1,
        seed: 1,
      }).checksum,
  );
  expect(sums[0]).not.toBe(sums[1]);
});

test("a chain of 200,000 nodes is ordinary", () => {
  const build = new Builder("chain");
  const x = build.input("x", "s8");
  let sum = x;
  for (let added = 1; added < 200_000; added++) sum = build.add(sum, x);
  build.output("y", sum);
  expect(simulate(build.finish(), { x: [-128, 1] }).y.join()).toBe("-25600000,200000");
});
