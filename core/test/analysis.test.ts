import {
  createTarget,
  criticalPath,
  iterationBound,
  linearForm,
  measure,
  parseDesign,
  Rational,
} from "tapfold";
import { randomDesign } from "tapfold/testing";
import { nodeCosts } from "tapfold/unstable";
import { expect, test } from "vitest";

const unit = createTarget("unit");

test("measures a section", () => {
  const design = parseDesign("input x: s8\ny = quantize(3*x + 0.75*y[n-1] - 0.375*y[n-2], s12)\noutput y");
  expect(measure(design, unit)).toMatchObject({
    adders: 2,
    multipliers: 3,
    adderDepth: 2,
    registers: 2,
    registerBits: 24,
    criticalPath: 4,
    iterationBound: "4",
  });
  expect(criticalPath(design, createTarget("unit", { add: 20, mul: 40 })).period).toBe(80);
});

test("the iteration bound is a fraction, with its loop", () => {
  const design = parseDesign(
    "input x: s8\na = x + y[n-3]\ny = quantize(5*a + 1, s8)\nz = quantize(z[n-1] + x, s8)\noutput y\noutput z",
  );
  const { bound, loop } = iterationBound(design, unit);
  expect(`${bound}`).toBe("4/3");
  expect(loop.flatMap((id) => design.nodes[id].name ?? []).sort()).toEqual(["a", "y"]);
});

test("the iteration bound is the worst of all cycles, found by brute force", () => {
  for (let seed = 1; seed <= 150; seed++) {
    const design = randomDesign(seed, { size: 12 });
    const { ticks } = nodeCosts(design, unit);
    let worst = Rational.ZERO;
    const walk = (path: number[], cost: number, delays: number) => {
      for (const { node, delay } of design.nodes[path.at(-1)].operands) {
        const ratio = node === path[0] && Rational.of(cost, 1000 * (delays + delay));
        if (ratio && ratio.compare(worst) > 0) worst = ratio;
        if (node > path[0] && !path.includes(node)) walk([...path, node], cost + ticks[node], delays + delay);
      }
    };
    design.nodes.forEach((_, id) => walk([id], ticks[id], 0));
    expect(`${iterationBound(design, unit).bound}`, `design ${seed}`).toBe(`${worst}`);
  }
});

test("a linear form is the impulse response", () => {
  const design = parseDesign("input x: s8\na = x + 2*x[n-1]\ny = (a << 2) - a[n-1]\noutput y");
  const taps = linearForm(design, design.outputs[0].signal).sources.get(design.inputs[0].node);
  expect([0, 1, 2].map((delay) => `${taps.get(delay)}`)).toEqual(["4", "7", "-2"]);
});

test("an unknown target or delay gets a suggestion", () => {
  expect(() => createTarget("ice4")).toThrow('did you mean "ice40"');
  expect(() => createTarget("unit", { mult: 2 })).toThrow('did you mean "mul"');
});
