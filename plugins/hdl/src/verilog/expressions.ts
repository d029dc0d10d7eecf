import { GATES } from "tapfold/plugin";
import { type Bits, type Net, type Piece, widthOf } from "../netlist/bits.js";
import type { Expression } from "../netlist/netlist.js";

const OPERATORS = { add: "+", sub: "-", mul: "*", eq: "==", lt: "<", and: "&", or: "|", xor: "^" };

export function range(width: number, isVector = false): string {
  return width === 1 && !isVector ? "" : `[${width - 1}:0] `;
}

/** What follows `wire` or `reg`. */
export function declaration({ name, type, form }: Net): string {
  return `${type.signed ? "signed " : ""}${range(type.width, form === "vector")}${name}`;
}

export function number(value: bigint | number, width: number): string {
  if (width === 1) return `1'b${value}`;
  // Some tools cannot read long decimals.
  return value < 2 ** 31 ? `${width}'d${value}` : `${width}'h${value.toString(16)}`;
}

function piece(part: Piece): string {
  if (part.kind === "literal") return number(part.value, part.width);
  const { name, type } = part.net;
  const [high, low] = part.kind === "slice" ? [part.high, part.low] : [type.width - 1, type.width - 1];
  const bits =
    high - low + 1 === type.width ? name : high === low ? `${name}[${high}]` : `${name}[${high}:${low}]`;
  return part.kind === "sign" && part.width > 1 ? `{${part.width}{${bits}}}` : bits;
}

export function word(bits: Bits): string {
  return bits.length === 1 ? piece(bits[0]) : `{${bits.map(piece).join(", ")}}`;
}

/** A word that Verilog reads as signed or as unsigned, whichever is asked. */
function operand(bits: Bits, signed: boolean): string {
  const [first] = bits;
  const isSigned =
    bits.length === 1 && first.kind !== "literal" && first.net.type.signed && word(bits) === first.net.name;
  return isSigned === signed ? word(bits) : `$${signed ? "signed" : "unsigned"}(${word(bits)})`;
}

/** Undefined for what takes a statement: a barrier, or a choice among more than two. */
export function expressionText(expression: Expression): string | undefined {
  switch (expression.kind) {
    case "copy":
      return word(expression.a);
    case "neg":
      return `-${word(expression.a)}`;
    case "add":
    case "sub": {
      const { kind, a, b, signed, low } = expression;
      const sum = [a, b]
        .map((bits) => (signed ? operand(bits, true) : word(bits)))
        .join(` ${OPERATORS[kind]} `);
      return low ? `{${sum}, ${word(low)}}` : sum;
    }
    case "eq":
      return `${word(expression.a)} ${OPERATORS[expression.kind]} ${word(expression.b)}`;
    case "mul":
    case "lt":
      return `${operand(expression.a, expression.signed)} ${OPERATORS[expression.kind]} ${operand(expression.b, expression.signed)}`;
    case "logic": {
      const { combine, inverts } = GATES[expression.gate];
      const text = expression.operands.map(word).join(` ${OPERATORS[combine]} `);
      return !inverts ? text : expression.operands.length === 1 ? `~${text}` : `~(${text})`;
    }
    case "mux": {
      const { select, choices } = expression;
      if (choices.length > 2) return undefined;
      return `${widthOf(select) === 1 ? word(select) : `(|${word(select)})`} ? ${word(choices[1])} : ${word(choices[0])}`;
    }
    case "fence":
    case "barrier":
      return undefined;
  }
}
