import { Exact, type ExactLike } from "../number/exact.js";
import { FixedType, type Overflow, toType, type TypeLike } from "../number/fixed-type.js";
import type { Rounding } from "../number/integers.js";
import { cached, entry } from "../support/cache.js";
import { DesignError, type Location, messageOf, PluginFault, TapfoldError } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import { toIdentifier } from "../support/names.js";
import { parseOptions, type RawOptions } from "../support/options.js";
import type { CompositeOperation, OperationDefinition } from "./composite.js";
import { NO_HISTORY, type Node, type Signal } from "./node.js";
import { arityOf, type Gate, type Operation, WIRE } from "./operation.js";

export type DraftNode = { -readonly [Field in keyof Node]: Node[Field] };

/** A signal, or a constant to make one of. */
export type SignalLike = Signal | ExactLike;

export function draftNode(op: Operation, operands: readonly Signal[], location?: Location): DraftNode {
  return { op, operands, history: NO_HISTORY, name: undefined, keep: undefined, location };
}

/** Makes the nodes of logic without memory. The expansion of a composite operation gets one of these. */
export class NodeBuilder {
  /** Where in the user's file the next nodes come from. */
  location: Location | undefined;
  protected readonly nodes: DraftNode[] = [];

  /** A node of any operation. The methods below are shorthands for it. */
  node(op: Operation, operands: readonly SignalLike[]): Signal {
    const [least, most] = arityOf(op);
    if (operands.length < least || operands.length > most) {
      const name = op.kind === "composite" ? op.definition.name : op.kind;
      throw new DesignError(
        `${name} takes ${least < most ? "at least " : ""}${least} operands, not ${operands.length}`,
        this.location,
      );
    }
    return this.append(
      op,
      operands.map((operand) => this.signal(operand)),
    );
  }

  constant(value: ExactLike): Signal {
    return this.append({ kind: "constant", value: Exact.of(value) }, []);
  }

  add(a: SignalLike, b: SignalLike): Signal {
    return this.node({ kind: "add" }, [a, b]);
  }

  sub(a: SignalLike, b: SignalLike): Signal {
    return this.node({ kind: "sub" }, [a, b]);
  }

  neg(a: SignalLike): Signal {
    return this.node({ kind: "neg" }, [a]);
  }

  mul(a: SignalLike, b: SignalLike): Signal {
    return this.node({ kind: "mul" }, [a, b]);
  }

  /** `a × 2^places`, exactly. */
  shift(a: SignalLike, places: number): Signal {
    checkLimit("width", Math.abs(places), "the shift");
    return places === 0 ? this.signal(a) : this.node({ kind: "shift", places }, [a]);
  }

  /** The sum of the terms as a balanced tree; zero if there are none. */
  sum(terms: readonly SignalLike[]): Signal {
    if (terms.length <= 1) return this.signal(terms[0] ?? 0);
    const half = Math.ceil(terms.length / 2);
    return this.add(this.sum(terms.slice(0, half)), this.sum(terms.slice(half)));
  }

  quantize(
    a: SignalLike,
    type: TypeLike,
    { round = "floor", overflow = "wrap" }: { round?: Rounding; overflow?: Overflow } = {},
  ): Signal {
    return this.node({ kind: "quantize", type: toType(type), round, overflow }, [a]);
  }

  mux(select: SignalLike, choices: readonly SignalLike[]): Signal {
    return this.node({ kind: "mux" }, [select, ...choices]);
  }

  eq(a: SignalLike, b: SignalLike): Signal {
    return this.node({ kind: "eq" }, [a, b]);
  }

  lt(a: SignalLike, b: SignalLike): Signal {
    return this.node({ kind: "lt" }, [a, b]);
  }

  /** A one-bit gate, or with `type` one gate for each bit of a word. */
  logic(gate: Gate, operands: readonly SignalLike[], type: TypeLike = FixedType.BIT): Signal {
    return this.node({ kind: "logic", gate, type: toType(type) }, operands);
  }

  /** Bits `high` to `low` of `a`. Bit 0 is worth `2^-fraction`. */
  bits(a: SignalLike, high: number, low = high, fraction = 0): Signal {
    return this.node({ kind: "bits", high, low, fraction }, [a]);
  }

  /** The parts side by side, highest first. Each is one bit wide unless `fields` gives their types. */
  concat(parts: readonly SignalLike[], fields: readonly TypeLike[] = parts.map(() => FixedType.BIT)): Signal {
    return this.node({ kind: "concat", fields: fields.map(toType) }, parts);
  }

  /** A node of a plugin's operation. Options are numbers, booleans, text or types. */
  apply(definition: OperationDefinition, operands: readonly SignalLike[], options: RawOptions = {}): Signal {
    return this.node(compositeOperation(definition, options), operands);
  }

  /** Names the node behind a signal, unless it has a name or the signal is delayed. */
  name(signal: Signal, name: string): Signal {
    if (signal.delay === 0) this.nodes[signal.node].name ??= toIdentifier(name);
    return signal;
  }

  /** The node made for a signal. */
  nodeOf(signal: Signal): Node {
    return this.nodes[signal.node];
  }

  protected append(op: Operation, operands: readonly Signal[]): Signal {
    checkLimit("nodes", this.nodes.length + 1, "the number of nodes");
    return { node: this.nodes.push(draftNode(op, operands, this.location)) - 1, delay: 0 };
  }

  protected signal(given: SignalLike): Signal {
    if (typeof given !== "object" || given instanceof Exact) return this.constant(given);
    if (!(
      given.node >= 0 &&
      given.node < this.nodes.length &&
      Number.isInteger(given.delay) &&
      given.delay >= 0
    )) {
      throw new DesignError(`${JSON.stringify(given)} is not a signal of this builder`, this.location);
    }
    return given;
  }
}

class BodyBuilder extends NodeBuilder {
  expand(
    definition: OperationDefinition,
    options: Record<string, unknown>,
  ): Pick<CompositeOperation, "body" | "result"> {
    const operands = Array.from({ length: definition.arity }, () => this.append(WIRE, []));
    const result = this.node(WIRE, [definition.expand(this, operands, options)]);
    if (this.nodes.some((node) => node.operands.some(({ delay }) => delay > 0))) {
      throw new DesignError("an expansion may not hold delays");
    }
    return { body: this.nodes.slice(0, -1), result: this.nodeOf(result).operands[0].node };
  }
}

const instancesOf = cached<OperationDefinition, Map<string, CompositeOperation>>(() => new Map());

/** A plugin's operation with its options chosen. It is expanded once, however many nodes use it. */
export function compositeOperation(
  definition: OperationDefinition,
  given: RawOptions = {},
): CompositeOperation {
  const keys = Object.keys(given).filter((key) => given[key] !== undefined);
  const written = Object.fromEntries(keys.sort().map((key) => [key, String(given[key])]));
  return entry(instancesOf(definition), JSON.stringify(written), () => {
    const options = parseOptions(definition.options, written, `operation "${definition.name}"`);
    try {
      const expansion = new BodyBuilder().expand(definition, options);
      return { kind: "composite", definition, options, written, arity: definition.arity, ...expansion };
    } catch (cause) {
      if (cause instanceof TapfoldError && !(cause instanceof DesignError)) throw cause;
      throw new PluginFault(
        `operation "${definition.name}" failed to expand: ${messageOf(cause)}`,
        undefined,
        { cause },
      );
    }
  });
}
