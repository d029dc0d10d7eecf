const unary = (name: string, type: string, body: string, x: (number | string)[], y: string) => ({
  name,
  design: `design pitfall\ninput x: ${type}\n${body}\noutput y`,
  stimulus: { x },
  y,
});
const product = (name: string, types: string[], a: number, b: number, y: string) => ({
  name,
  design: `design pitfall\ninput a: ${types[0]}\ninput b: ${types[1]}\ny = a*b\noutput y`,
  stimulus: { a: [a], b: [b] },
  y,
});

/** Faults that tools of this kind are known for, each with a small input and the right values. */
export const PITFALLS = [
  product("a signed product", ["s8", "s8"], -1, 2, "-2"),
  product("a product of signed and unsigned", ["s12", "u12"], -20, 4095, "-81900"),
  product("the most negative factors", ["s8", "s8"], -128, -128, "16384"),
  unary("the most negative value negated", "s8", "y = -x", [-128], "128"),
  unary("the constant 1", "s8", "y = x - 1", [0], "-1"),
  unary("a tap of 1", "s8", "y = 1*x", [-5], "-5"),
  unary("a tap of -1", "s8", "y = -1*x", [-128, 5], "128 -5"),
  unary(
    "a register that starts at its most negative value",
    "s4",
    "initial x = -8\ny = x[n-1]",
    [1, 2],
    "-8 1",
  ),
  unary("a tap of a half", "s8", "y = 0.5*x", [-8], "-4"),
  unary("taps of zero around one", "s8", "y = 0*x + -3*x[n-1] + 0*x[n-2]", [2, 1, 0], "0 -6 -3"),
  unary("only taps of zero", "s8", "y = 0*x + 0*x[n-1]", [2, 1], "0 0"),
  unary("ties, half-up", "s8.2", "y = quantize(x, s8, round=half-up)", [-2.5, 2.5], "-2 3"),
  unary("ties, half-away", "s8.2", "y = quantize(x, s8, round=half-away)", [-2.5, 2.5], "-3 3"),
  unary("ties, half-down", "s8.1", "y = quantize(x, s8, round=half-down)", [2.5, -2.5], "2 -3"),
  unary(
    "ties, half-zero",
    "s8.2",
    "y = quantize(x, s8, round=half-zero)",
    [2.5, -2.5, 2.75, -2.75],
    "2 -2 3 -3",
  ),
  unary("ties, half-even", "s8.2", "y = quantize(x, s8, round=half-even)", [-2.5, 2.5, -3.25], "-2 2 -3"),
  unary(
    "rounding away every bit",
    "s3.5",
    "y = quantize(x, s4, round=half-even) + quantize(x, s4)",
    [-0.125, 0.0625],
    "-1 0",
  ),
  unary(
    "rounding before saturating",
    "u5.2",
    "y = quantize(x, u3.1, round=half-up, overflow=saturate)",
    [7.75, 3.75],
    "3.5 3.5",
  ),
  unary("the growth of three terms", "s8", "y = x + x[n-1] + x[n-2]", [-128, -128, -128], "-128 -256 -384"),
  unary(
    "a limit cycle",
    "s12",
    "y = quantize(-0.875*y[n-1] + x, s12, round=half-up)",
    [3, 0, 0, 0],
    "3 -3 3 -3",
  ),
];
