import { readFileSync } from "node:fs";
import { Complex } from "tapfold/plugin";
import { expect, test } from "vitest";
import { firOfLength, shortestFir } from "../src/fir/order.js";
import { mirrored } from "../src/fir/shape.js";
import { IirFamily } from "../src/iir/order.js";
import { epsilonOf, prototypeOf } from "../src/iir/prototypes.js";
import { cascadeOf } from "../src/iir/sections.js";
import { readMask } from "../src/mask/text.js";

/** Made by scipy-table.py. */
const table = JSON.parse(readFileSync(new URL("scipy.json", import.meta.url), "utf8"));

test.each(table.fir)(
  "$method of $length taps agrees with scipy",
  ({ method, mask, symmetry, length, taps }) => {
    const { shape, half } = firOfLength({ mask: readMask(mask), symmetry, method }, length);
    const ours = mirrored(shape, half);
    // scipy's exchange keeps to a grid, and so is near the optimum and not at it.
    for (const [at, tap] of Object.entries(taps))
      expect(Math.abs(ours[at] - tap)).toBeLessThan(method === "remez" ? 1e-5 : 1e-9);
  },
);

test.each(table.iir)("a $method $kind of order $order agrees with scipy", (row) => {
  const prototype = prototypeOf(row.method, row.order, epsilonOf(row.ripple), epsilonOf(row.attenuation));
  const { sections, gain } = cascadeOf(prototype, {
    edges: row.edges,
    isInverted: /high|stop/.test(row.kind),
  });
  for (const [frequency, re, im] of row.response) {
    const value = (p) =>
      p.reduce((sum, h, k) => sum.add(Complex.polar(h, -Math.PI * frequency * k)), new Complex(0));
    const ours = sections.reduce((all, { b, a }) => all.mul(value(b)).div(value(a)), new Complex(gain));
    expect(ours.sub(new Complex(re, im)).magnitude / ours.magnitude).toBeLessThan(1e-8);
  }
});

// From buttord, cheb1ord, cheb2ord and ellipord of scipy 1.17, doubled for a band filter, whose prototype they count.
test.each([
  ["pass 0..0.2 0.5dB, stop 0.3..1 60dB", [18, 9, 9, 6]],
  ["stop 0..0.1 40dB, pass 0.2..0.5 1dB, stop 0.6..1 40dB", [22, 12, 12, 8]],
  ["pass 0..0.1 3dB, stop 0.2..0.5 60dB, pass 0.6..1 3dB", [28, 14, 14, 10]],
])("%s needs the classical orders", (mask, orders) => {
  const methods = ["butterworth", "chebyshev1", "chebyshev2", "elliptic"];
  expect(methods.map((method) => new IirFamily(readMask(mask), method).leastOrder)).toEqual(orders);
});

test.each(["remez", "least-squares", "kaiser"])("no shorter filter by %s meets the mask", (method) => {
  const task = { mask: readMask("pass 0..0.3 0.01, stop 0.5..1 0.002"), symmetry: {}, method };
  const { length } = shortestFir(task, 100).shape;
  const met = Array.from({ length: length - 1 }, (_, at) => firOfLength(task, at + 2).verdict.isMet);
  expect(met.indexOf(true) + 2).toBe(length);
});

test("a filter does not soar in a wide gap", () => {
  const mask = readMask("stop 0..0.25 50dB, pass 0.3..0.4 0.5dB, stop 0.8..1 50dB");
  const { verdict } = shortestFir({ mask, symmetry: {}, method: "remez" }, 200);
  expect(Math.max(...verdict.findings.map(({ deviation }) => deviation))).toBeLessThan(1.03);
});

test("a root-raised cosine of a given span is the textbook's pulse", () => {
  const mask = readMask("pass 0..0.1625 0.1, roll-off 0.1625..0.3375 0.1, stop 0.3375..1 0.1");
  const { shape, half } = firOfLength({ mask, symmetry: {}, method: "rectangular" }, 33);
  const [beta, { sin, cos, PI }] = [0.35, Math];
  const pulse = (t) =>
    t === 0
      ? 1 - beta + (4 * beta) / PI
      : (sin(PI * t * (1 - beta)) + 4 * beta * t * cos(PI * t * (1 + beta))) /
        (PI * t * (1 - (4 * beta * t) ** 2));
  mirrored(shape, half).forEach((tap, at) => expect(tap).toBeCloseTo(pulse((at - 16) / 4) / 4, 12));
});
