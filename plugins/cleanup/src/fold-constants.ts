/**
 * Constant folding and algebraic identities, in one sweep from the inputs. Each node sees operands that are already
 * simplified, so one result feeds the next:
 *
 *     (2 + 3*4)*a + 0    becomes   14*a
 *     nand(not(p), 1)    becomes   not(not(p)), and so p
 *
 * A node also counts as constant if its inferred range has one value. Identities look neither through registers, whose
 * initial values may differ from what follows, nor into nodes that are kept.
 */
import {
  type Builder,
  type Design,
  evaluate,
  Exact,
  FixedType,
  GATES,
  type Node,
  type OperationOf,
  type RewriteNode,
  type Signal,
} from "tapfold/plugin";

const same = (a: Signal, b: Signal): boolean => a.node === b.node && a.delay === b.delay;

/** The identities of one node, whose operands are already as simple as they get. */
class Simplifier {
  constructor(
    private readonly node: RewriteNode,
    private readonly build: Builder,
  ) {}

  simplify(): Signal {
    const { node, build } = this;
    const { design, id, op } = node;
    const known = design.constantOf({ node: id, delay: 0 });
    if (known) return op.kind === "constant" ? build.copy(node) : build.constant(known);

    const operands = design.nodes[id].operands.map((old, at) => {
      const value = old.delay > 0 && design.constantOf(old);
      return value ? build.constant(value) : node.operands[at];
    });
    const values = operands.map((operand) => this.valueOf(operand));
    if (op.kind !== "memory" && values.every((value) => value !== undefined))
      return build.constant(evaluate(op, values));
    return this.identity(operands) ?? build.copy(node, operands);
  }

  private identity(operands: readonly Signal[]): Signal | undefined {
    const { op, design, id } = this.node;
    const [a, b] = operands;
    switch (op.kind) {
      case "add":
        return this.sum(a, b, 1);
      case "sub":
        return same(a, b) ? this.build.constant(0) : this.sum(a, b, -1);
      case "neg":
        return this.negated(a);
      case "mul":
        return this.product(a, b) ?? this.product(b, a);
      case "shift": {
        const inner = this.maker(a);
        if (inner?.op.kind === "shift" && inner.op.places !== 0)
          return this.build.shift(inner.operands[0], inner.op.places + op.places);
        // A wire stays if it is there to carry attributes.
        return op.places === 0 && !this.node.attributes ? a : undefined;
      }
      case "quantize":
        // In a loop, the quantizer may be all that bounds the width.
        return this.fits(0, op.type) && !design.components.cyclic[id] ? a : undefined;
      case "mux": {
        const select = this.valueOf(a);
        if (select) return operands[1 + Number(select.toRaw(0))] ?? operands.at(-1);
        return operands.slice(2).every((choice) => same(choice, b)) ? b : undefined;
      }
      case "eq":
      case "lt":
        return same(a, b) ? this.build.constant(op.kind === "eq" ? 1 : 0) : undefined;
      case "logic":
        return op.type === FixedType.BIT ? this.gate(op, operands) : undefined;
      default:
        return undefined;
    }
  }

  private sum(a: Signal, b: Signal, sign: 1 | -1): Signal | undefined {
    const { build } = this;
    if (this.valueOf(b)?.isZero) return a;
    if (this.valueOf(a)?.isZero) return sign > 0 ? b : (this.negated(b) ?? build.neg(b));
    const [minusA, minusB] = [this.negated(a), this.negated(b)];
    if (minusB) return sign > 0 ? build.sub(a, minusB) : build.add(a, minusB);
    return minusA && sign > 0 ? build.sub(b, minusA) : undefined;
  }

  private product(factor: Signal, signal: Signal): Signal | undefined {
    const value = this.valueOf(factor);
    const places = value?.abs().exactLog2();
    if (!value || places === undefined) return value?.isZero ? factor : undefined;
    const scaled = this.build.shift(signal, places);
    return value.sign > 0 ? scaled : this.build.neg(scaled);
  }

  private gate({ gate }: OperationOf<"logic">, operands: readonly Signal[]): Signal | undefined {
    const { build } = this;
    const { combine } = GATES[gate];
    let inverts: boolean = GATES[gate].inverts;
    const open: number[] = [];
    for (const [at, operand] of operands.entries()) {
      const value = this.valueOf(operand);
      const isOne = value && FixedType.BIT.quantize(value).equals(Exact.ONE);
      if (!value) open.push(at);
      else if (combine === "xor") inverts = inverts !== isOne;
      else if (isOne === (combine === "or")) return build.constant(Number(isOne !== inverts));
    }
    const rest = open.map((at) => operands[at]);
    if (rest.length > 1) {
      const kept = combine === "xor" ? (inverts ? "xnor" : "xor") : gate;
      return rest.length < operands.length ? build.logic(kept, rest) : undefined;
    }
    if (!inverts) return this.fits(open[0], FixedType.BIT) ? rest[0] : build.logic("buf", rest);
    const inner = this.maker(rest[0])?.op;
    const isInverter = inner?.kind === "logic" && inner.gate === "not" && inner.type === FixedType.BIT;
    if (!isInverter) return gate === "not" ? undefined : build.logic("not", rest);
    const [source] = build.nodeOf(rest[0]).operands;
    return this.isBit(source) ? source : build.logic("buf", [source]);
  }

  /** The node behind a signal, if it may be looked through. */
  private maker(signal: Signal): Node | undefined {
    const node = this.build.nodeOf(signal);
    return signal.delay === 0 && !node.keep ? node : undefined;
  }

  private valueOf(signal: Signal): Exact | undefined {
    const op = this.maker(signal)?.op;
    return op?.kind === "constant" ? op.value : undefined;
  }

  /** x, if the signal is −x. */
  private negated(signal: Signal): Signal | undefined {
    const node = this.maker(signal);
    return node?.op.kind === "neg" ? node.operands[0] : undefined;
  }

  private isBit(signal: Signal): boolean {
    const { op } = this.build.nodeOf(signal);
    return (op.kind === "logic" || op.kind === "input") && op.type === FixedType.BIT;
  }

  private fits(operand: number, type: FixedType): boolean {
    const { design, id } = this.node;
    return type.holds(design.rangeOf(design.nodes[id].operands[operand]));
  }
}

/** Evaluates what is constant, applies the identities of each operation, and drops what no output needs. */
export function foldConstants(design: Design): Design {
  return design.rewrite((node, build) => (node.keep ? undefined : new Simplifier(node, build).simplify()));
}
