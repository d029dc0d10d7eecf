import { FixedType } from "tapfold";
import { Random } from "tapfold/unstable";
import { describe, expect, test } from "vitest";
import { cases, designOf, failures, product, range, runRaw } from "./support.js";

/** The format by its definition, with doubles. They have 20 bits to spare even at the widest. */
function model(width: number, fraction: number) {
  const [sign, unit] = [2 ** (width - 1), 2 ** fraction];
  const code = (word) => Number(word) % sign;
  const signOf = (word) => (word >= sign ? -1 : 1);
  return {
    name: `lns${width}.${fraction}`,
    type: `u${width}`,
    sign,
    unit,
    bias: sign / 2,
    code,
    signOf,
    value: (word) => (code(word) === 0 ? 0 : signOf(word) * 2 ** ((code(word) - sign / 2) / unit)),
    /** Whether a word is within `units` of an exact code, after saturation and flushing. */
    isNear(word, exactSign, exact, units) {
      if (word === 0n) return exact < units || exact === -Infinity;
      const error = Math.abs(code(word) - Math.min(exact, sign - 1));
      return code(word) > 0 && signOf(word) === exactSign && (error < units || error === 0);
    },
    /** The sign and the unrounded code of a sum. */
    sum(a, b) {
      const [large, small] = code(a) < code(b) ? [b, a] : [a, b];
      if (code(small) === 0) return [signOf(large), code(large) || -Infinity];
      const exponent = ((code(small) - code(large)) / unit) * Math.LN2;
      const factor = signOf(a) === signOf(b) ? 1 + Math.exp(exponent) : -Math.expm1(exponent);
      return [signOf(large), code(large) + Math.log2(factor) * unit];
    },
  };
}

describe.each([model(32, 23), model(19, 10), model(8, 3), model(7, 2), model(24, 13), model(40, 32)])(
  "$name",
  (lns) => {
    const { name, type, sign, unit, bias, code, signOf } = lns;
    const random = new Random(1);
    const edges = [
      0,
      1,
      2,
      unit,
      bias - 1,
      bias,
      bias + 1,
      bias + unit,
      bias + 4 * unit,
      sign - 2,
      sign - 1,
    ].flatMap((each) => [BigInt(each), BigInt(each + sign)]);
    // Gaps of every size, and those on each side of a boundary between rows of the tables.
    const gap = () =>
      random.chance(0.5)
        ? Math.floor(2 ** (random.uniform() * Math.log2(40 * unit)))
        : Math.floor((random.integer(0, 36 * 64) * unit) / 64) + random.integer(-1, 1);
    const pairs =
      sign <= 128
        ? product(range(2 * sign), range(2 * sign))
        : product(edges, edges).concat(
            cases(30_000, () => {
              const a = random.integer(0, sign - 1);
              const b = Math.max(0, Math.min(sign - 1, a + random.pick([-1, 1]) * gap()));
              return [a, b].map((each) => BigInt(each + random.pick([0, sign])));
            }),
          );
    const check = (operation, isRight) =>
      failures(`lns_${operation}(a, b, format=${name})`, [type, type], pairs, isRight);

    test("adds and subtracts within one unit", () => {
      expect(check("add", (y, a, b) => lns.isNear(y, ...lns.sum(a, b), 1))).toEqual([]);
      expect(check("sub", (y, a, b) => lns.isNear(y, ...lns.sum(a, b ^ BigInt(sign)), 1))).toEqual([]);
    });

    test("multiplies and divides exactly", () => {
      const isProduct = (y, a, b) =>
        lns.isNear(y, signOf(a) * signOf(b), code(a) && code(b) ? code(a) + code(b) - bias : -Infinity, 0.1);
      expect(check("mul", isProduct)).toEqual([]);
      const isQuotient = (y, a, b) =>
        code(a) === 0
          ? y === 0n
          : code(b) === 0
            ? lns.isNear(y, signOf(a), Infinity, 0.1)
            : lns.isNear(y, signOf(a) * signOf(b), code(a) - code(b) + bias, 0.1);
      expect(check("div", isQuotient)).toEqual([]);
    });

    test("takes square roots to the nearest", () => {
      const isRoot = (y, a) => lns.isNear(y, 1, code(a) ? (code(a) + bias) / 2 : -Infinity, 0.501);
      expect(
        failures(
          `lns_sqrt(a, format=${name})`,
          [type],
          pairs.slice(0, 2000).map(([, b]) => [b]),
          isRoot,
        ),
      ).toEqual([]);
    });

    test.each(["s16.15", "u9", "s44.30", "u1"])("converts %s both ways", (fixed) => {
      const { width, fraction, signed, range: limits } = FixedType.parse(fixed);
      const [least, most] = [limits.min, limits.max].map((limit) => Number(limit.toRaw(fraction)));
      const values = [
        0,
        least,
        most,
        ...cases(1500, () => Math.floor(random.integer(least, most) / 2 ** random.integer(0, width))),
      ];
      const isLogarithm = (y, raw) =>
        lns.isNear(y, raw < 0 ? -1 : 1, (Math.log2(Math.abs(Number(raw))) - fraction) * unit + bias, 0.75);
      const from = `lns_from_fixed(a, format=${name}, type=${fixed})`;
      expect(failures(from, [fixed], product(values.map(BigInt)), isLogarithm)).toEqual([]);

      const words = cases(1500, () => {
        const near = bias + random.integer(-(fraction + 3) * unit, (width - fraction + 2) * unit);
        return BigInt(Math.max(0, Math.min(sign - 1, near)) + (random.chance(signed ? 0.5 : 0.1) ? sign : 0));
      });
      const isPower = (y, word) => {
        const exact = Math.max(least, Math.min(most, lns.value(word) * 2 ** fraction));
        return Math.abs(Number(y) - exact) <= 0.5 + Math.max(0.25, Math.abs(exact) / unit / 8);
      };
      expect(
        failures(
          `lns_to_fixed(a, format=${name}, type=${fixed})`,
          [type],
          product([...edges, ...words]),
          isPower,
        ),
      ).toEqual([]);
    });
  },
);

test("every s16.15 value comes back from lns32", () => {
  const values = range(65536, -32768);
  const design = designOf("lns_to_fixed(lns_from_fixed(a, type=s16.15), type=s16.15)", ["s16.15"]);
  expect(runRaw(design, [values])[0].join()).toBe(values.join());
});

test.each(["lns10", "lns64", "lns32.30", "binary32"])("there is no format %s", (format) =>
  expect(() => designOf(`lns_mul(a, a, format=${format})`, ["u8"])).toThrow(/expected lns32, lns19/),
);

test.each([
  ["s6.2", "s5", "s8.4"],
  ["u6", "u5.4", "u4"],
  ["s6.5", "s5", "s4.1"],
])("a fixed-point quotient of %s and %s as %s is cut towards zero, and saturates", (...names) => {
  const [a, b, quotient] = names.map((name) => FixedType.parse(name));
  const all = ({ width, signed }) => range(2 ** width, signed ? -(2 ** (width - 1)) : 0);
  const [least, most] = [quotient.range.min, quotient.range.max].map((limit) =>
    Number(limit.toRaw(quotient.fraction)),
  );
  const isRight = (y, left, right) => {
    const exact = (Number(left) / Number(right) || 0) * 2 ** (quotient.fraction - a.fraction + b.fraction);
    return y === BigInt(Math.max(least, Math.min(most, Math.trunc(exact))));
  };
  const call = `fixed_div(a, b, dividend=${a}, divisor=${b}, type=${quotient})`;
  expect(failures(call, names.slice(0, 2), product(all(a), all(b)), isRight)).toEqual([]);
});
