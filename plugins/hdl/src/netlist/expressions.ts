import { type Design, FixedType, Operation, storedTypes } from "tapfold/plugin";
import { type Bits, field, type Value, widthOf } from "./bits.js";
import { bypassing, sumsAtProducts } from "./dsp-patterns.js";
import type { Expression } from "./netlist.js";

/** The width of a type as a signed or an unsigned operand. */
function operandWidth(type: FixedType, signed: boolean): number {
  return type.width + Number(signed && !type.signed);
}

/** An expression, and the type of the wire that carries it. */
interface Typed {
  readonly type: FixedType;
  readonly expression: Expression;
}

/** What a primitive node computes. `values` are its operands. */
export function expressionOf(
  design: Design,
  id: number,
  values: readonly Value[],
  isForFpga: boolean,
): Typed {
  const { op, operands } = design.nodes[id];
  const stored = storedTypes(design);
  const type = stored[id];
  const types = operands.map(({ node }) => stored[node]);
  const signed = types.some((each) => each.signed);
  const finest = types.reduce((most, { fraction }) => Math.max(most, fraction), -Infinity);
  // Carries from bits that are known to cancel must still be computed.
  const withFraction = (fraction: number): FixedType =>
    FixedType.of(type.signed, Math.max(1, type.integerBits + fraction), fraction);
  const all = (places: Pick<FixedType, "width" | "fraction">): Bits[] =>
    values.map((value) => field(value, places));
  const copyOf = (a: Bits, wire = type): Typed => ({ type: wire, expression: { kind: "copy", a } });

  switch (op.kind) {
    case "add":
    case "sub": {
      const wire = withFraction(finest);
      const finer = isForFpga ? bypassing(design, id) : undefined;
      const skipped = finer === undefined ? 0 : finest - types[1 - finer].fraction;
      const passed = skipped < wire.width ? skipped : 0;
      const upper = { width: wire.width - passed, fraction: finest - passed };
      const [a, b] = all(upper);
      const low =
        finer !== undefined && passed > 0
          ? field(values[finer], { width: passed, fraction: finest })
          : undefined;
      if (low && [a, b][finer as number].every((piece) => piece.kind === "literal" && piece.value === 0n))
        return copyOf([...[b, a][finer as number], ...low], wire);
      return {
        type: wire,
        expression: { kind: op.kind, a, b, signed: wire.signed && sumsAtProducts(design).has(id), low },
      };
    }
    case "neg":
      return { type: withFraction(finest), expression: { kind: "neg", a: all(withFraction(finest))[0] } };
    case "mul": {
      // Operands keep their own widths, so that synthesis sees the size of the multiplier.
      const product = withFraction(types[0].fraction + types[1].fraction);
      const [a, b] = types.map((each, at) =>
        field(values[at], {
          width: Math.min(product.width, operandWidth(each, signed)),
          fraction: each.fraction,
        }),
      );
      // A block takes the adder behind a product only if that has all the bits that its operands could give.
      const isWhole = isForFpga && type === design.typeOf(id);
      const width = isWhole ? Math.max(product.width, widthOf(a) + widthOf(b)) : product.width;
      const wire = isWhole ? FixedType.of(signed, width, product.fraction) : product;
      return { type: wire, expression: { kind: "mul", a, b, signed } };
    }
    case "eq":
    case "lt": {
      const [a, b] = all({
        width: finest + Math.max(...types.map((each) => operandWidth(each, signed) - each.fraction)),
        fraction: finest,
      });
      return { type: FixedType.BIT, expression: { kind: op.kind, a, b, signed } };
    }
    case "table":
    case "mux": {
      const width = Math.max(1, types[0].integerBits);
      const given = op.kind === "table" ? op.words.map((constant) => ({ constant })) : values.slice(1);
      const choices = given.slice(0, 2 ** width).map((value) => field(value, type));
      const known =
        "constant" in values[0] ? Number(values[0].constant.toRaw(0)) : choices.length === 1 ? 0 : undefined;
      if (known !== undefined) return copyOf(choices[Math.min(known, choices.length - 1)]);
      return { type, expression: { kind: "mux", select: field(values[0], { width, fraction: 0 }), choices } };
    }
    case "logic":
      return { type, expression: { kind: "logic", gate: op.gate, operands: all(type) } };
    case "shift":
      return copyOf(field(values[0], { width: type.width, fraction: type.fraction + op.places }));
    case "quantize":
      return copyOf(field(values[0], type));
    case "bits":
      return copyOf(
        field(values[0], { width: type.width, fraction: Operation.fieldOf(op).fraction + type.fraction }),
      );
    case "concat": {
      const bits = op.fields.flatMap((each, at) => field(values[at], each));
      return copyOf(bits, FixedType.of(false, widthOf(bits)));
    }
    default:
      throw new TypeError(`a node of kind ${op.kind} has no expression`);
  }
}
