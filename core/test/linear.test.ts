import {
  Budget,
  Complex,
  Exact,
  FixedType,
  frequencyResponses,
  Interval,
  LinearSystem,
  parseDesign,
  Polynomial,
  PolynomialMatrix,
  Random,
  Refusal,
  ROUNDINGS,
  simulate,
} from "tapfold/plugin";
import { describe, expect, test } from "vitest";

const polynomial = (...values: number[]) => Polynomial.of(values.map((value) => Exact.fromDouble(value)));
const parse = (body: string) => parseDesign(`design filter\ninput x: s8\n${body}\noutput y`);
const systemOf = (body: string) => LinearSystem.of(parse(body));
const near = (min: number, max: number) => ({ min: expect.closeTo(min, 6), max: expect.closeTo(max, 6) });

describe("Polynomial", () => {
  test("zeros at the end are dropped, however they arise", () => {
    expect(polynomial(1, 2, 0).degree).toBe(1);
    expect(polynomial(1, 2).sub(polynomial(0, 2)).equals(Polynomial.ONE)).toBe(true);
    expect(polynomial(1, 0, 0, 5).compress(2).toNumbers()).toEqual([1]);
    const zeros = [polynomial(1, 2).mul(Exact.ZERO), Polynomial.ZERO.delay(3), Polynomial.ZERO.stretch(3)];
    expect(zeros.map(({ degree }) => degree)).toEqual([-1, -1, -1]);
    expect([Polynomial.ZERO.roots(), Polynomial.ZERO.fraction]).toEqual([[], -Infinity]);
  });

  test("products give the binomial coefficients, and a series Fibonacci's numbers", () => {
    expect(Polynomial.product(new Array(4).fill(polynomial(1, 1))).toNumbers()).toEqual([1, 4, 6, 4, 1]);
    expect(
      polynomial(1, 4, 6, 4, 1)
        .div(polynomial(1, 2, 1))
        .toNumbers(),
    ).toEqual([1, 2, 1]);
    expect(Polynomial.ONE.div(polynomial(1, -1, -1), 7).toNumbers()).toEqual([1, 1, 2, 3, 5, 8, 13]);
  });

  test("a denominator that does not begin with 1 is an error", () => {
    expect(() => polynomial(2, 2).div(polynomial(2))).toThrow(/must begin with 1, not 2/);
    expect(() => polynomial(0.25, 0.5).isStable()).toThrow(/must begin with 1/);
  });

  test("delays and strides", () => {
    const p = polynomial(1, -0.25).stretch(4);
    expect(p.toNumbers()).toEqual([1, 0, 0, 0, -0.25]);
    expect([Polynomial.strideOf([p]), Polynomial.strideOf([p, p.delay(6)])]).toEqual([4, 2]);
    expect([p.delay(3).denseDegree, p.delay(-4).toNumbers()]).toEqual([1, [-0.25]]);
    const fourthPowers = p.roots().map((z) => z.mul(z).mul(z).mul(z));
    expect(fourthPowers).toEqual(new Array(4).fill({ re: expect.closeTo(0.25), im: expect.closeTo(0) }));
  });

  test("a value is accurate where the terms cancel", () => {
    const p = Polynomial.product(new Array(12).fill(polynomial(1, -1023 / 1024)));
    expect(p.evaluator()(new Complex(1)).re * 2 ** 120).toBeCloseTo(1, 12);
  });

  test("roots in a tight cluster are told apart", () => {
    const wanted = Array.from({ length: 12 }, (_, at) => 1 - (at + 1) / 1024);
    const roots = Polynomial.product(wanted.map((root) => polynomial(1, -root))).roots();
    expect(roots.map(({ re }) => re)).toEqual(wanted.map((root) => expect.closeTo(root, 10)));
  });

  test("the stability test agrees with the triangle of second-order sections", () => {
    const random = new Random(1);
    for (let trial = 0; trial < 300; trial++) {
      const sections = [0, 1].map(() => [random.integer(-14, 14) / 8, random.integer(-4, 9) / 8]);
      const isInside = sections.every(([a1, a2]) => a2 < 1 && Math.abs(a1) < 1 + a2);
      expect(Polynomial.product(sections.map(([a1, a2]) => polynomial(1, a1, a2))).isStable()).toBe(isInside);
    }
  });
});

test("complex numbers divide without overflow", () => {
  const quotient = new Complex(1e200, 2e200).div(new Complex(3e200, 4e200));
  expect(quotient.add(new Complex(0, 1))).toEqual({
    re: expect.closeTo(0.44, 12),
    im: expect.closeTo(1.08, 12),
  });
});

test("a matrix times its adjugate is its determinant", () => {
  const random = new Random(2);
  for (let size = 1; size <= 4; size++) {
    const entry = () => polynomial(0, random.integer(-4, 4) / 4, random.integer(-4, 4) / 4);
    const matrix = new PolynomialMatrix(size, entry).complement();
    const { determinant, adjugate } = matrix.invert();
    expect(determinant.at(0)).toEqual(Exact.ONE);
    expect(matrix.mul(adjugate)).toEqual(
      PolynomialMatrix.identity(size).map((unit) => unit.mul(determinant)),
    );
  }
});

test.each(ROUNDINGS)("the interval of rounding by %s is what that rounding does", (round) => {
  const values = Array.from({ length: 1024 }, (_, at) => Exact.of(at - 512, -10));
  const errors = values.map((value) => value.round(2, round).sub(value).toNumber());
  const { min, max } = Interval.ofRounding(round, 2);
  for (const gap of [Math.min(...errors) - min, max - Math.max(...errors)])
    expect([0, 2 ** -10]).toContain(gap);
});

describe("LinearSystem", () => {
  test("a first-order loop has the bounds of the geometric series", () => {
    const system = systemOf("y = quantize(x + 0.5*y[n-1], s10)");
    const { gain, reach } = system.extents()[system.outputs[0]];
    expect([gain, reach]).toEqual([expect.closeTo(2, 6), near(-258, 254)]);
    expect(["s9", "s10"].map((type) => reach.fits(FixedType.parse(type)))).toEqual([false, true]);
    expect(system.roundOff()).toEqual([
      { error: near(-2, 0), bias: expect.closeTo(-0.5, 6), noise: expect.closeTo(1 / 3, 6) },
    ]);
    expect([system.overflows().size, system.instabilities()]).toEqual([0, []]);
  });

  test("the reach of an exact filter is what its worst inputs give", () => {
    const system = systemOf("y = 3*x - 5*x[n-1] + 2*x[n-2] + 7");
    const [max, min] = [127, -128].map((end) =>
      simulate(system.design, { x: [end, -1 - end, end] }).y[2].toNumber(),
    );
    expect(system.extents()[system.outputs[0]].reach).toEqual({ min: min - 7, max });
  });

  test("each loop is a factor of the denominator", () => {
    const system = systemOf("w = quantize(x + 0.5*w[n-1], s16.4)\ny = quantize(w - 0.25*y[n-2], s16.4)");
    const [{ numerator, denominators }] = system.paths();
    expect([numerator, ...denominators].map((p) => p.toNumbers())).toEqual([[1], [1, -0.5], [1, 0, 0.25]]);
  });

  test("overflows and unstable loops are named", () => {
    expect([...systemOf("y = quantize(x + 0.5*y[n-1], s8)").overflows().values()]).toEqual([
      "y may reach 258 (worst-case gain 2), which needs s10 and is beyond s8",
    ]);
    expect(systemOf("y = quantize(x + 1.5*y[n-1], s9)").instabilities()).toMatchObject([
      { name: "y", radius: 1.5 },
    ]);
  });

  test("a design that is not linear is refused", () => {
    expect(LinearSystem.isLinear(parse("y = x*x"))).toBe(false);
    expect(() => systemOf("y = x*x")).toThrow(new Refusal("y is not linear", expect.anything()));
  });

  test("a response that outlasts the budget is refused, or given up by an attempt", () => {
    const system = systemOf("y = quantize(x + 0.9990234375*y[n-1], s24)");
    expect(() => system.extents(new Budget(1000))).toThrow(/dies away too slowly/);
    expect(new Budget(1000).attempt((budget) => system.extents(budget))).toBeUndefined();
    expect(() => new Budget().attempt(() => systemOf("y = x*x"))).toThrow(/not linear/);
    expect(system.extents()[system.outputs[0]].gain).toBeCloseTo(1024, 5);
  });
});

test("a frequency response is plain data", () => {
  const [{ magnitudes, poles, zeros }] = frequencyResponses(
    parse("y = quantize(x + x[n-1] + 0.5*y[n-1], s12)"),
    2,
  );
  expect(magnitudes).toEqual([4, expect.closeTo(0, 12)]);
  expect([poles, zeros]).toStrictEqual([[{ re: 0.5, im: 0 }], [{ re: -1, im: 0 }]]);
});
