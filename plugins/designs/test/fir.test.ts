import { createTapfold, type Diagnostic, Rational, simulate } from "tapfold";
import { describe, expect, test } from "vitest";

const host = createTapfold();
const X = [127, -128, 0, 5, -77, -128, -128, -128, -128, -128, -128, 1];
const convolve = (taps) => X.map((_, n) => taps.reduce((sum, tap, k) => sum + tap * (X[n - k] ?? 0), 0) + 0);

describe.each(["transposed", "direct", "symmetric"])("the %s form", (form) => {
  test.each([
    [[1, 2, 3, 2, 1]],
    [[3, -5, 5, -3]],
    [[0, 0, 7, 0, 7]],
    [[0, -3, 0]],
    [[0, 0]],
    [[1]],
    [[-1]],
    [[0.5, 0.25, 0.5]],
  ])("convolves with %j", async (taps) => {
    const design = await host.generate("fir", { coefficients: taps, inputType: "s8", form });
    expect(simulate(design, { x: X }).y.map((value) => value.toNumber())).toEqual(convolve(taps));
  });
});

test("pre-adders halve the products, and need mirrored taps", async () => {
  const design = await host.generate("fir", { coefficients: [3, 5, 7, 5, 3], form: "symmetric" });
  expect((await host.analyze(design)).metrics.multipliers).toBe(3);
  await expect(host.generate("fir", { coefficients: [3, 5, 4], form: "symmetric" })).rejects.toThrow(
    "tap 0 is 3 and tap 2 is 4",
  );
});

test("a tap that does not fit its type is named", async () => {
  await expect(host.generate("fir", { coefficients: [0.5, 1], coefficientType: "s16.15" })).rejects.toThrow(
    /^tap 1 is 1, which does not fit s16.15/,
  );
  await expect(host.generate("fir", { coefficients: [0.99999], coefficientType: "s16.15" })).rejects.toThrow(
    /^tap 0/,
  );
  const design = await host.generate("fir", { coefficients: [0.5, -1], coefficientType: "s16.15" });
  expect(simulate(design, { x: [2, 0] }).y.join()).toBe("1,-2");
});

test.each([
  [[0.1, 0.2], /^FIR, 2 taps as s16.17, rounded with a largest error of 3.05e-6, DC gain 0.299995$/],
  [[-0.25, 0.125], /as s16.17, DC gain -0.125$/],
  [[0.25, 0.125], /as s16.16,/],
  [[131071, -3], /as s18, DC gain 131068$/],
])("reports how %j was read", async (coefficients, note) => {
  const notes: Diagnostic[] = [];
  await createTapfold({ logger: (each) => notes.push(each) }).generate("fir", { coefficients });
  expect(notes[0].message).toMatch(note);
});

test("an output type rounds, saturates and warns", async () => {
  const notes: Diagnostic[] = [];
  const design = await createTapfold({ logger: (each) => notes.push(each) }).generate("fir", {
    coefficients: [1.5],
    inputType: "s8",
    outputType: "s8",
  });
  expect(simulate(design, { x: [1, 3, 127] }).y.join()).toBe("2,4,127");
  expect(notes[1].message).toBe("y can reach -192 and 190.5, which is beyond s8; there it will saturate");
});

describe("complex taps", () => {
  const parts = (values) => values.map((value) => Rational.parse(String(value)));
  const [re, im] = [
    [0.25, 0.5, 0.25],
    [-0.5, 0, 0.5],
  ];
  const coefficients = { kind: "complex", taps: parts(re), imaginary: parts(im) };
  const numbers = (values) => values.map((value) => value.toNumber());

  test.each(["transposed", "direct", "symmetric"])(
    "multiply as complex numbers in the %s form",
    async (form) => {
      const design = await host.generate("complex-fir", { coefficients, inputType: "s8", form });
      // The imaginary part of the input is the real part, one sample later.
      const later = (values) => [0, ...values.slice(0, -1)];
      const { y_re, y_im } = simulate(design, { x_re: X, x_im: later(X) });
      expect(numbers(y_re)).toEqual(convolve(re).map((each, n) => each - later(convolve(im))[n]));
      expect(numbers(y_im)).toEqual(convolve(im).map((each, n) => each + later(convolve(re))[n]));
    },
  );

  test("filter a real input", async () => {
    const design = await host.generate("complex-fir", { coefficients, inputType: "s8", realInput: true });
    expect(Object.values(simulate(design, { x: X })).map(numbers)).toEqual([convolve(re), convolve(im)]);
  });

  test("are sent on to their generator", async () => {
    await expect(host.generate("fir", { coefficients })).rejects.toThrow('"complex-fir" takes these');
  });
});

test.each([
  [[96000, 0.0625, -1.25, 0.5], /^3 of 4 taps round to zero as s16.-2, .* --coefficient-type/],
  [[1e-9, 1e-8, 0.5, 1e-8, 1e-9], /^4 of 5 taps/],
  [[1e-18, 2e-18, 0.5, 2e-18, 1e-18], /^$/],
  [[1e-7, 0.25, 0.5, 0.25, 1e-7], /^$/],
])("warns where rounding wipes out most of %j", async (coefficients, warning) => {
  const notes: Diagnostic[] = [];
  await createTapfold({ logger: (each) => notes.push(each) }).generate("fir", { coefficients });
  expect(notes.find(({ severity }) => severity === "warning")?.message ?? "").toMatch(warning);
});
