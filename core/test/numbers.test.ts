import fc from "fast-check";
import { Exact, FixedType, Rational, signedDigits } from "tapfold";
import { ROUNDINGS } from "tapfold/unstable";
import { expect, test } from "vitest";

const exactly = (text: string) => Rational.parse(text).toExact();
const check = (property) => fc.assert(property, { seed: 1, numRuns: 300 });
// Small enough that doubles are exact, and so can be the judge.
const double = fc
  .tuple(fc.integer({ min: -(2 ** 15), max: 2 ** 15 }), fc.integer({ min: -12, max: 4 }))
  .map(([mantissa, exponent]) => mantissa * 2 ** exponent);

test("exact arithmetic agrees with doubles where they are exact", () =>
  check(
    fc.property(double, double, (a, b) => {
      const [x, y] = [Exact.fromDouble(a), Exact.fromDouble(b)];
      expect([x.add(y), x.sub(y), x.mul(y)].map((each) => each.toNumber())).toEqual([
        a + b,
        a - b,
        a * b + 0,
      ]);
      expect(x.compare(y)).toBe(Math.sign(a - b));
      expect(Number(x.toString())).toBe(a);
    }),
  ));

const BY_DOUBLES = {
  floor: Math.floor,
  ceil: Math.ceil,
  zero: Math.trunc,
  "half-up": Math.round,
  "half-away": (value) => Math.sign(value) * Math.round(Math.abs(value)),
  "half-down": (value) => Math.ceil(value - 0.5),
  "half-zero": (value) => Math.sign(value) * Math.ceil(Math.abs(value) - 0.5),
  "half-even": (value) => value + 1.5 * 2 ** 52 - 1.5 * 2 ** 52,
};

test.each(ROUNDINGS)("rounding by %s", (mode) => {
  for (let eighths = -40; eighths <= 40; eighths++) {
    expect(Exact.of(eighths, -3).round(0, mode).toNumber()).toBe(BY_DOUBLES[mode](eighths / 8) + 0);
    expect(Rational.of(eighths, 6).round(0, mode).toNumber()).toBe(BY_DOUBLES[mode](eighths / 6) + 0);
  }
});

test("decimals are read without a double in between", () => {
  expect(exactly("9007199254740993.5").toString()).toBe("9007199254740993.5");
  expect(exactly("0.1")).toBeUndefined();
  expect(Rational.parse("-1.25e-3").toString()).toBe("-1/800");
  expect(() => Exact.of(0.1)).toThrow("not a safe integer");
});

test("a type knows its range", () => {
  const ends = (text) => `${FixedType.parse(text).range.min} ${FixedType.parse(text).range.max}`;
  expect(["s8", "u3.1", "s4.-2", "s1"].map(ends)).toEqual(["-128 127", "0 3.5", "-32 28", "-1 0"]);
  expect(() => FixedType.parse("q15")).toThrow("is not a type");
});

test("signed digits sum to the value, and none are neighbours", () =>
  check(
    fc.property(fc.bigInt(-(2n ** 70n), 2n ** 70n), (value) => {
      const digits = signedDigits(value);
      expect(digits.reduce((sum, { position, sign }) => sum + (BigInt(sign) << BigInt(position)), 0n)).toBe(
        value,
      );
      expect(digits.slice(1).every(({ position }, at) => position > digits[at].position + 1)).toBe(true);
    }),
  ));
