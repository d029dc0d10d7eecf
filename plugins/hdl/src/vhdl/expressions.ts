import { type FixedType, GATES } from "tapfold/plugin";
import { type Bits, type Net, type Piece, widthOf } from "../netlist/bits.js";
import type { Expression } from "../netlist/netlist.js";

const OPERATORS = { add: "+", sub: "-", eq: "=", lt: "<" };

export const LIBRARIES = ["library ieee;", "use ieee.std_logic_1164.all;", "use ieee.numeric_std.all;"];

export function markOf({ signed }: Pick<FixedType, "signed">): string {
  return signed ? "signed" : "unsigned";
}

export function vectorOf(width: number): string {
  return `std_logic_vector(${width - 1} downto 0)`;
}

export function subtypeOf({ type, form }: Net): string {
  if (form) return form === "bit" ? "std_logic" : vectorOf(type.width);
  return `${markOf(type)}(${type.width - 1} downto 0)`;
}

/** A constant of a type, from its bits. A VHDL integer has 32 of them, and VHDL-93 has no literal with a width. */
export function constant(bits: bigint, { signed, width }: Pick<FixedType, "signed" | "width">): string {
  const value = signed ? BigInt.asIntN(width, bits) : bits;
  if (width > 1 && -(2 ** 31) < value && value < 2 ** 31)
    return `to_${markOf({ signed })}(${value}, ${width})`;
  const digits =
    width % 4 === 0
      ? `x"${bits.toString(16).padStart(width / 4, "0")}"`
      : `"${bits.toString(2).padStart(width, "0")}"`;
  return `${markOf({ signed })}'(${digits})`;
}

/** A word of one bit, as a `std_logic`. */
function level([part]: Bits): string {
  if (part.kind === "literal") return `'${part.value}'`;
  const { name, type, form } = part.net;
  return form === "bit" ? name : `${name}(${part.kind === "sign" ? type.width - 1 : part.low})`;
}

/** Gives text of one signedness the other, if they differ. */
function cast(text: string, from: boolean, signed: boolean): string {
  return from === signed ? text : `${markOf({ signed })}(${text})`;
}

function piece(part: Piece, signed: boolean): string {
  if (part.kind === "literal") return constant(part.value, { signed, width: part.width });
  const { name, type, form } = part.net;
  if (part.kind === "sign")
    return `${markOf({ signed })}'(${part.width - 1} downto 0 => ${name}(${type.width - 1}))`;
  if (form === "bit") return `${markOf({ signed })}'(0 => ${name})`;
  const bits = part.high - part.low + 1 === type.width ? name : `${name}(${part.high} downto ${part.low})`;
  return form ? `${markOf({ signed })}(${bits})` : cast(bits, type.signed, signed);
}

export function word(bits: Bits, signed: boolean): string {
  const [first, second] = bits;
  if (
    bits.length === 2 &&
    first.kind === "sign" &&
    second.kind === "slice" &&
    second.net === first.net &&
    second.high === first.net.type.width - 1
  ) {
    return cast(`resize(${piece(second, true)}, ${widthOf(bits)})`, true, signed);
  }
  return bits.length === 1
    ? piece(first, signed)
    : `(${bits.map((part) => piece(part, signed)).join(" & ")})`;
}

/** The right side of an assignment to `net`, a line for each choice. */
export function expressionLines(expression: Expression, net: Net): string[] {
  const { signed, width } = net.type;
  switch (expression.kind) {
    case "copy":
    case "fence":
    case "barrier": {
      if (net.form === "bit") return [level(expression.a)];
      const text = word(expression.a, signed);
      return [net.form ? `std_logic_vector(${text})` : text];
    }
    case "neg":
      return [cast(`-${word(expression.a, true)}`, true, signed)];
    case "add":
    case "sub": {
      const sum = `${word(expression.a, signed)} ${OPERATORS[expression.kind]} ${word(expression.b, signed)}`;
      return [expression.low ? `(${sum}) & ${word(expression.low, signed)}` : sum];
    }
    case "mul": {
      const product = `${word(expression.a, expression.signed)} * ${word(expression.b, expression.signed)}`;
      const excess = widthOf(expression.a) + widthOf(expression.b) - width;
      // Narrowing a signed number would keep its sign bit, so that is done unsigned.
      if (excess > 0)
        return [cast(`resize(${cast(product, expression.signed, false)}, ${width})`, false, signed)];
      return [cast(excess === 0 ? product : `resize(${product}, ${width})`, expression.signed, signed)];
    }
    case "eq":
    case "lt":
      return [
        `"1" when ${word(expression.a, expression.signed)} ${OPERATORS[expression.kind]} ${word(expression.b, expression.signed)} else "0"`,
      ];
    case "logic": {
      const { combine, inverts } = GATES[expression.gate];
      const text = expression.operands.map((operand) => word(operand, signed)).join(` ${combine} `);
      return [!inverts ? text : expression.operands.length === 1 ? `not ${text}` : `not (${text})`];
    }
    case "mux": {
      const { select, choices } = expression;
      return choices.map(
        (choice, at) =>
          `${word(choice, signed)}${at < choices.length - 1 ? ` when ${word(select, false)} = ${at} else` : ""}`,
      );
    }
  }
}
