import { Exact, FixedType } from "tapfold";
import { Random } from "tapfold/unstable";
import { describe, expect, test } from "vitest";
import { FloatFormat } from "../src/float/format.js";
import { FloatModel } from "./float-model.js";
import { cases, designOf, failures, product, range } from "./support.js";

const binary32 = new FloatModel(8, 23);
const view = new DataView(new ArrayBuffer(8));
const native = {
  binary32: {
    model: binary32,
    value: (word) => (view.setUint32(0, Number(word)), view.getFloat32(0)),
    word: (value) => (view.setFloat32(0, Math.fround(value)), BigInt(view.getUint32(0))),
  },
  binary64: {
    model: new FloatModel(11, 52),
    value: (word) => (view.setBigUint64(0, word), view.getFloat64(0)),
    word: (value) => (view.setFloat64(0, value), view.getBigUint64(0)),
  },
};

describe.each(Object.entries(native))("%s", (format, { model, value, word }) => {
  const random = new Random(1);
  const pairs = product(model.edges, model.edges).concat(
    cases(20_000, () => {
      const a = model.random(random);
      return [
        a,
        random.chance(0.1) ? model.opposite(random, a) : model.random(random, random.pick([a, model.one])),
      ];
    }),
  );

  test.each([
    ["add", (a, b) => a + b],
    ["sub", (a, b) => a - b],
    ["mul", (a, b) => a * b],
  ])("%s equals the processor's", (name, exact) => {
    const isRight = (y, a, b) => {
      const result = exact(value(a), value(b));
      return y === (Number.isNaN(result) ? model.nan : word(result));
    };
    expect(
      failures(`float_${name}(a, b, format=${format})`, [model.type, model.type], pairs, isRight),
    ).toEqual([]);
  });

  test("constants are rounded as the processor does", () => {
    const parsed = FloatFormat.parse(format);
    for (const constant of [0, 1, -0.1, Math.PI, 1e-42, 1e-50, 1 + 2 ** -24, 2 - 2 ** -25, -1e39, 5e-324]) {
      expect(parsed.encode(constant)).toBe(word(constant));
      expect(parsed.decode(word(constant))).toBe(value(word(constant)));
    }
  });
});

test.each([
  [4, 3],
  [3, 1],
])("add and multiply are exact on every pair of e%im%i", (exponentBits, fraction) => {
  const model = new FloatModel(exponentBits, fraction);
  const all = range(Number(2n * model.sign));
  const check = (name, exact) =>
    failures(`float_${name}(a, b, format=${model.name})`, [model.type, model.type], product(all, all), exact);
  expect(check("add", (y, a, b) => y === model.sum(a, b))).toEqual([]);
  expect(check("mul", (y, a, b) => y === model.dot([a, b]))).toEqual([]);
});

/** Operands of a·b + c·d + e in which any two terms, or all three, often cancel. */
function dotCase(model: FloatModel, random: Random): bigint[] {
  const [a, b] = [model.random(random, random.pick([model.one, 0n])), model.random(random)];
  const ab = model.dot([a, b]);
  const [c, d] = random.pick([
    () => [model.random(random, a), model.random(random, b)],
    () => [model.opposite(random, a), b],
    () => [model.opposite(random, b), model.opposite(random, a) ^ model.sign],
    () => [model.opposite(random, ab), model.one],
  ])();
  const rivals = [ab, model.dot([c, d]), model.dot([a, b], [c, d])];
  const e = random.chance(0.5)
    ? model.opposite(random, random.pick(rivals))
    : model.random(random, random.pick(rivals));
  return random.chance(0.5) ? [a, b, c, d, e] : [c, d, a, b, e];
}

describe.each(["carry-select", "signed-digit"])("the %s form rounds once", (form) => {
  const models = [
    binary32,
    new FloatModel(3, 1),
    new FloatModel(3, 4),
    new FloatModel(6, 2),
    new FloatModel(5, 10),
  ];

  test("on every triple of a small format", () => {
    const model = new FloatModel(3, 1);
    const triples = product(range(32), range(32), range(32));
    const isRight = (y, ...operands) => y === model.sum(...operands);
    expect(
      failures(`float_add3(a, b, c, format=e3m1, form=${form})`, ["u5", "u5", "u5"], triples, isRight),
    ).toEqual([]);
  });

  test.each(models)("in three-operand sums of $name", (model) => {
    const random = new Random(2);
    const triples = product(model.edges, model.edges, model.edges).concat(
      cases(5000, () => {
        const a = model.random(random);
        const b = random.chance(0.3) ? model.opposite(random, a) : model.random(random, a);
        const c = random.chance(0.3)
          ? model.opposite(random, random.pick([b, model.sum(a, b)]))
          : model.random(random, b);
        return random.pick([
          [a, b, c],
          [c, a, b],
          [b, c, a],
        ]);
      }),
    );
    const call = `float_add3(a, b, c, format=${model.name}, form=${form})`;
    expect(
      failures(call, Array(3).fill(model.type), triples, (y, ...operands) => y === model.sum(...operands)),
    ).toEqual([]);
  });

  test.each(models)("in both halves of a butterfly of $name", (model) => {
    const random = new Random(3);
    const { sign, one } = model;
    const operands = cases(10_000, () => dotCase(model, random)).concat(
      cases(2000, () => Array.from({ length: 5 }, () => random.pick(model.edges))),
    );
    const isRight = (y, a, b, c, d, e) =>
      y ===
      model.dot([a, b], [c, d], [e, one]) * 2n * sign + model.dot([a ^ sign, b], [c ^ sign, d], [e, one]);
    const call = `float_dot_pair(a, b, c, d, e, format=${model.name}, form=${form})`;
    expect(failures(call, Array(5).fill(model.type), operands, isRight)).toEqual([]);
  });

  test.each(product([0n, 1n], [0n, 1n]))("with the signs %i and %i", (second, third) => {
    const [model, random] = [binary32, new Random(4)];
    const [flipC, flipE] = [second * model.sign, third * model.sign];
    const operands = cases(1500, () => dotCase(model, random)).map(([a, b, c, d, e]) => [
      a,
      b,
      c ^ flipC,
      d,
      e ^ flipE,
    ]);
    const call = `float_dot_add(a, b, c, d, e, form=${form}, product=${second ? "sub" : "add"}, addend=${third ? "sub" : "add"})`;
    const isRight = (y, a, b, c, d, e) => y === model.dot([a, b], [c ^ flipC, d], [e ^ flipE, model.one]);
    expect(failures(call, Array(5).fill("u32"), operands, isRight)).toEqual([]);
  });
});

test.each(["s12.6", "u7.2", "s10.14", "s4.-6", "u1", "s3.20", "s13"])(
  "conversion of %s rounds to nearest, both ways",
  (name) => {
    const [model, type] = [new FloatModel(4, 3), FixedType.parse(name)];
    const values = product(range(2 ** type.width, type.signed ? -(2 ** (type.width - 1)) : 0));
    const isNearest = (y, raw) => y === (raw === 0n ? 0n : model.nearest(raw << 8n, type.fraction + 8));
    expect(failures(`float_from_fixed(a, format=e4m3, type=${name})`, [name], values, isNearest)).toEqual([]);

    const isQuantized = (y, word) => {
      const size = word % model.sign;
      const units = size > model.infinity ? 0n : size === model.infinity ? 1n << 99n : model.units(word);
      const value = Exact.of(word < model.sign ? units : -units, -model.scale);
      const port = Math.max(type.fraction, 0);
      return y === type.quantize(value, "half-even", "saturate").toRaw(port);
    };
    expect(
      failures(`float_to_fixed(a, format=e4m3, type=${name})`, ["u8"], product(range(256)), isQuantized),
    ).toEqual([]);
  },
);

test.each([
  ["float_add(a, a)", "s16.15", /fits u32, not s16.15.*float_from_fixed/],
  ["float_mul(a, a, format=binary16)", "u32", /fits u16, not u32/],
  ["float_from_fixed(a, type=s8)", "s16.15", /fits s8, not s16.15/],
  ["float_add(a, a, format=e2m3)", "u6", /expected binary16/],
])("%s on %s is refused", (call, type, message) => expect(() => designOf(call, [type])).toThrow(message));
