import { createTapfold, type Diagnostic, simulate } from "tapfold";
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
