import { simulate } from "tapfold";
import { Random } from "tapfold/unstable";
import { describe, expect, test } from "vitest";
import { significanceOf } from "../src/significance/significance.js";
import { compile, host } from "./support.js";

const array = (options) => host.generate("bit-plane-cells", options);
const convolve = (taps, x) => x.map((_, n) => taps.reduce((sum, tap, k) => sum + tap * (x[n - k] ?? 0), 0));
const numbers = (values) => values.map((value) => value.toNumber());

/** Both extremes held for a while, then random values. */
function samples(least, most) {
  const random = new Random(most);
  return Array.from({ length: 60 }, (_, at) =>
    at < 8 ? least : at < 16 ? most : random.integer(least, most),
  );
}

describe("the bit-plane array", () => {
  test.each([
    ["s5", [5, -8, 0, 7], -16, 15, {}],
    ["u4", [-8, -8, -8], 0, 15, {}],
    ["u4", [15, 15, 15, 15], 0, 15, { coefficientBits: 4, cells: 7 }],
    ["s4", [-8, -8, -8, -8], -8, 7, { coefficientBits: 4, cells: 7 }],
    ["s3", [1], -4, 3, { coefficientType: "u1" }],
    ["s1", [-1, -1], -1, 0, { coefficientType: "s1" }],
  ])("convolves %s with %o", async (inputType, coefficients, least, most, options) => {
    const x = samples(least, most);
    const design = await array({ inputType, coefficients, ...options });
    expect(numbers(simulate(design, { x }).y)).toEqual(convolve(coefficients, x));
  });

  test("keeps the binary point", async () => {
    const design = await array({ inputType: "s4.-1", coefficients: [0.5, -0.25], coefficientType: "s3.2" });
    expect(numbers(simulate(design, { x: [2, -16, 0] }).y)).toEqual([1, -8.5, 4]);
  });

  test("takes its taps from ports, and can leave its result in carry-save form", async () => {
    const [taps, x] = [[9, 15, 2], samples(0, 31)];
    const held = Object.fromEntries(taps.map((tap, k) => [`c${k}`, x.map(() => tap)]));
    const options = { taps: 3, coefficientBits: 4, inputType: "u5" };
    // After the last sample the taps are no longer held, which spoils the results still on their way.
    const expected = convolve(taps, x).slice(0, -9);
    expect(numbers(simulate(await array(options), { x, ...held }).y).slice(0, -9)).toEqual(expected);
    const { sum, carry } = simulate(await array({ ...options, finalAdder: false }), { x, ...held });
    expect(numbers(sum.map((value, at) => value.add(carry[at]))).slice(0, -9)).toEqual(expected);
  });

  test("folds onto fewer cells", async () => {
    const source = await array({ coefficients: [1, -2], inputType: "s3" });
    const { design } = await compile(source, "fold{factor=2}");
    const cells = ({ nodes }) => nodes.filter(({ op }) => op.kind === "composite").length;
    expect(cells(design)).toBeLessThanOrEqual(Math.ceil(cells(source) / 2));
  });

  test("says what is wrong with its options", async () => {
    await expect(array({ taps: 4, inputType: "u4", coefficientBits: 4, cells: 6 })).rejects.toThrow(
      /needs 7/,
    );
    await expect(array({})).rejects.toThrow(/--coefficients FILE, or --taps/);
    await expect(array({ taps: 2, finalAdder: false })).rejects.toThrow(/unsigned/);
  });
});

describe("table 1 of Ćirić, Milentijević and Cvetković", () => {
  const ALPHAS = [0, 1, 2, 4, 8, 16];
  const [TAPS, PLANES] = [4, 8];

  test.each([
    [8, 16, [512, 520, 536, 592, 800, 1312], [512, 1236, 1274, 1344, 1450, 1536]],
    [16, 24, [768, 776, 792, 848, 1056, 1568], [768, 1598, 1658, 1770, 1962, 2218]],
    [24, 32, [1024, 1032, 1048, 1104, 1312, 1824], [1024, 1856, 1920, 2048, 2304, 2730]],
  ])("comes out for %i-bit input and rows of %i cells", async (bits, cells, euclidean, hamming) => {
    const design = await array({
      taps: TAPS,
      coefficientBits: PLANES,
      inputType: `u${bits}`,
      cells,
      finalAdder: false,
    });
    const significance = significanceOf(design);
    const adders = design.nodes.flatMap(({ op, name }, id) =>
      op.kind === "composite" ? [{ row: Number(name.split("_")[1]), ...significance[id] }] : [],
    );
    const closedForm = (metric, alpha, row) => {
      const count = alpha - Math.floor((row - 1) / TAPS) + (metric === "hamming" ? row - 1 : 0);
      return alpha === 0 ? 0 : Math.max(0, Math.min(cells, count));
    };

    for (const [metric, printed] of Object.entries({ euclidean, hamming })) {
      const chosen = ALPHAS.map((alpha) => adders.filter((cell) => cell[metric] < alpha));
      expect(chosen.map(({ length }) => adders.length + 2 * length)).toEqual(printed);
      for (let row = 1; row <= TAPS * PLANES; row++) {
        expect(chosen.map((set) => set.filter((cell) => cell.row === row).length)).toEqual(
          ALPHAS.map((alpha) => closedForm(metric, alpha, row)),
        );
      }
    }
    expect(significance.every((each) => !each || each.euclidean >= each.hamming)).toBe(true);
  });

  test("is what tmr builds", async () => {
    const source = await array({ taps: TAPS, coefficientBits: PLANES, inputType: "u8", finalAdder: false });
    const { design } = await compile(source, "tmr{metric=euclidean,alpha=4}");
    expect(design.nodes.filter(({ op }) => op.kind === "composite")).toHaveLength(592);
  });
});
