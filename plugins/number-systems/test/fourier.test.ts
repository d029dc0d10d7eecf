import { createTapfold, type Design, measure } from "tapfold";
import { Random } from "tapfold/unstable";
import { describe, expect, test } from "vitest";
import { FloatModel } from "./float-model.js";
import { host, runRaw } from "./support.js";

/** Parts alternate: re, im, re, … */
function directDft(parts: number[], direction = 1): number[] {
  const points = parts.length / 2;
  return parts.map((_, at) => {
    let sum = 0;
    for (let n = 0; n < points; n++) {
      const angle =
        (2 * Math.PI * direction * ((n * (at >> 1)) % points)) / points + (at % 2) * (Math.PI / 2);
      sum += parts[2 * n] * Math.cos(angle) + parts[2 * n + 1] * Math.sin(angle);
    }
    return sum;
  });
}

/** Stored integers: the extremes, an impulse, the signs that drive each part of each bin to its peak, and noise. */
function frames(points: number, width: number): number[][] {
  const random = new Random(1);
  const [least, most] = [-(2 ** (width - 1)), 2 ** (width - 1) - 1];
  const frame = (make) => Array.from({ length: 2 * points }, (_, at) => make(at));
  const peaks = frame((part) =>
    frame((at) =>
      Math.cos((2 * Math.PI * (at >> 1) * (part >> 1)) / points + ((part % 2) - (at % 2)) * (Math.PI / 2)) > 0
        ? least
        : most,
    ),
  );
  const noise = Array.from({ length: 20 }, () => frame(() => random.integer(least, most)));
  return [frame(() => least), frame(() => most), frame((at) => (at === 2 ? least : 0)), ...peaks, ...noise];
}

/** The largest distance of a bin from the direct transform. */
function worstError(design: Design, inputs: number[][], encode, decode, direction = 1): number {
  const outputs = runRaw(
    design,
    inputs[0].map((_, port) => inputs.map((frame) => encode(frame[port]))),
  );
  const errors = inputs.flatMap((frame, sample) => {
    const misses = directDft(frame, direction).map((part, port) => decode(outputs[port][sample]) - part);
    return misses.map((miss, at) => Math.hypot(miss, misses[at ^ 1]));
  });
  return errors.reduce((most, error) => Math.max(most, error));
}

test.each([
  [{ points: 64 }, 16, 15],
  [{ points: 64, inverse: true, outputType: "s16.8" }, 16, 15],
  [{ points: 32, inputType: "s3", twiddleType: "s4.2", guardBits: 0 }, 3, 0],
  [{ points: 4, inputType: "s8" }, 8, 0],
])("the fixed-point FFT %j is within the bound that it states", async (options, width, fraction) => {
  const listening = createTapfold();
  let bound = NaN;
  listening.hooks.diagnostic.tap(
    "test",
    ({ message }) => (bound = Number(/within (\S+)/.exec(message)?.[1] ?? bound)),
  );
  const design = await listening.generate("fft", { numberSystem: "fixed", ...options });
  const inputs = frames(options.points, width).map((frame) => frame.map((raw) => raw / 2 ** fraction));
  const decode = (raw) => Number(raw) / 2 ** design.outputs[0].type.fraction;
  const error = worstError(
    design,
    inputs,
    (value) => BigInt(value * 2 ** fraction),
    decode,
    options.inverse ? -1 : 1,
  );
  expect(error).toBeLessThan(bound + 1e-9);
  expect(error).toBeGreaterThan(bound / 20);
});

describe.each(["fused", "signed-digit", "separate"])("the %s form", (form) => {
  test("of a 64-point binary32 FFT is within 4·N·log₂N·2⁻²⁴ of the largest input", async () => {
    const view = new DataView(new ArrayBuffer(4));
    const encode = (value) => (view.setFloat32(0, value), BigInt(view.getUint32(0)));
    const decode = (word) => (view.setUint32(0, Number(word)), view.getFloat32(0));
    const inputs = frames(64, 24).map((frame) => frame.map((raw) => raw / 2 ** 23));
    const error = worstError(await host.generate("fft", { points: 64, form }), inputs, encode, decode);
    expect(error).toBeLessThan(4 * 64 * 6 * 2 ** -24 * Math.SQRT2);
  });

  test("of the butterfly rounds where it says", async () => {
    const [model, random] = [new FloatModel(5, 10), new Random(1)];
    const { one, sign } = model;
    const samples = Array.from({ length: 2000 }, () => Array.from({ length: 6 }, () => model.random(random)));
    const design = await host.generate("butterfly", { numberSystem: "binary16", form });
    const outputs = runRaw(
      design,
      samples[0].map((_, port) => samples.map((sample) => sample[port])),
    );
    const half = (a, first, second, flip) =>
      form === "separate"
        ? model.sum(a, model.sum(model.dot(first), model.dot(second)) ^ flip)
        : model.dot([a, one], [first[0] ^ flip, first[1]], [second[0] ^ flip, second[1]]);
    const expected = samples.map(([aRe, aIm, bRe, bIm, wRe, wIm]) =>
      [0n, sign].flatMap((flip) => [
        half(aRe, [bRe, wRe], [bIm ^ sign, wIm], flip),
        half(aIm, [bRe, wIm], [bIm, wRe], flip),
      ]),
    );
    expect(samples.map((_, at) => outputs.map((column) => column[at]))).toEqual(expected);
  });
});

test.each(["binary32", "lns32"])(
  "an FFT in %s takes and gives fixed point on request",
  async (numberSystem) => {
    const design = await host.generate("fft", {
      points: 8,
      numberSystem,
      inputType: "s12",
      outputType: "s20.3",
    });
    expect(worstError(design, frames(8, 12), BigInt, (raw) => Number(raw) / 8)).toBeLessThan(0.1);
  },
);

test.each(["0/1", "1/4", "1/2", "-1/4", "1/3", "7/5", "-3/16"])(
  "the butterfly with twiddle %s turns b that far",
  async (twiddle) => {
    const [k, n] = twiddle.split("/").map(Number);
    const [cos, sin] = [Math.cos((2 * Math.PI * k) / n), -Math.sin((2 * Math.PI * k) / n)];
    const design = await host.generate("butterfly", { numberSystem: "fixed", inputType: "s8", twiddle });
    const results = runRaw(design, [[127n], [-5n], [-128n], [100n]]).map(([raw]) => Number(raw) / 4);
    const [re, im] = [-128 * cos - 100 * sin, -128 * sin + 100 * cos];
    [127 + re, -5 + im, 127 - re, -5 - im].forEach((part, at) =>
      expect(Math.abs(results[at] - part)).toBeLessThan(0.13),
    );
  },
);

test("the fixed-point butterfly holds the product of the most negative inputs", async () => {
  const design = await host.generate("butterfly", {
    numberSystem: "fixed",
    inputType: "s8",
    twiddleType: "s4.3",
    guardBits: 0,
  });
  expect(runRaw(design, [[-128n], [127n], [-128n], [-128n], [-8n], [-8n]]).flat()).toEqual([
    -128n,
    383n,
    -128n,
    -129n,
  ]);
});

describe("the passes take them like any design", () => {
  const after = async (name, options, pipeline) => {
    const source = await host.generate(name, options);
    const { design } = await host.compile(source, pipeline);
    return { design, before: measure(source, host.context.target), ...measure(design, host.context.target) };
  };

  test("strength-reduce leaves three products of four", async () =>
    expect((await after("butterfly", { numberSystem: "fixed" }, "strength-reduce")).multipliers).toBe(3));

  test("mcm leaves no multiplier", async () =>
    expect(
      (await after("fft", { points: 8, numberSystem: "fixed" }, "strength-reduce,mcm,pipeline{stages=3}"))
        .multipliers,
    ).toBe(0));

  test("pipeline cuts through a fused unit", async () => {
    const { before, criticalPath } = await after(
      "butterfly",
      { numberSystem: "binary16" },
      "strength-reduce,mcm,pipeline{stages=4}",
    );
    expect(criticalPath).toBeLessThan(before.criticalPath / 2);
  });

  test("expand lets retiming move a unit's registers into it", async () => {
    const fold = "fold{units=float_dot_pair:1,depth=float_dot_pair:4}";
    const whole = await after("butterfly", { numberSystem: "e4m3" }, `${fold},retime`);
    const opened = await after(
      "butterfly",
      { numberSystem: "e4m3" },
      `${fold},expand{operations=float_dot_pair},retime`,
    );
    expect(opened.criticalPath).toBeLessThan(whole.criticalPath / 2);
    await expect(after("butterfly", {}, "expand{operations=float_dot}")).rejects.toThrow(
      /no operation "float_dot"/,
    );
  });

  test("fold shares one fused unit", async () => {
    const { design } = await after(
      "fft",
      { points: 8, numberSystem: "binary16" },
      "fold{units=float_dot_pair:1+float_add:4}",
    );
    expect(design.nodes.filter(({ op }) => op.kind === "composite")).toHaveLength(5);
  });
});

test.each([
  [{ points: 48 }, /power of two/],
  [{ numberSystem: "fixed", form: "fused" }, /form is for floating point/],
  [{ guardBits: 1 }, /for fixed point/],
  [{ numberSystem: "fixed", twiddleType: "u8.7" }, /does not fit u8.7/],
])("%j is refused", (options, message) => expect(host.generate("fft", options)).rejects.toThrow(message));
