import { Exact, type ExactLike } from "../number/exact.js";
import { toType, type TypeLike } from "../number/fixed-type.js";
import { DesignError } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import { Design } from "./design.js";
import { dissolveWires } from "./dissolve.js";
import { arrange, type Draft, type DraftOutput, liveNodes } from "./draft.js";
import { labelOf, type Node, type Signal, trimHistory } from "./node.js";
import { NodeBuilder, type SignalLike } from "./node-builder.js";
import { WIRE } from "./operation.js";
import { PLAIN_TIMING, type Timing } from "./timing.js";

/** Builds a design, node by node. */
export class Builder extends NodeBuilder {
  timing: Timing = PLAIN_TIMING;
  private readonly inputs: number[] = [];
  private readonly outputs: DraftOutput[] = [];
  /** Wires that only stand in for their operand, and vanish where its delay line can hold their history. */
  private readonly standIns: number[] = [];
  private isTransformation = false;

  constructor(private readonly designName: string) {
    super();
  }

  /**
   * An empty builder for a transformation of `design`, with its name and timing. It drops the nodes that no output
   * needs, and casts an output to its port's type where inference cannot see that it fits.
   */
  static from(design: Design): Builder {
    const build = new Builder(design.name);
    build.timing = design.timing;
    build.isTransformation = true;
    return build;
  }

  input(name: string, type: TypeLike): Signal {
    const signal = this.append({ kind: "input", type: toType(type) }, []);
    this.nodes[signal.node].name = name;
    this.inputs.push(signal.node);
    return signal;
  }

  /** Without a type, the port gets the narrowest that holds every value. */
  output(name: string, signal: SignalLike, type?: TypeLike): void {
    this.outputs.push({
      name,
      signal: this.signal(signal),
      type: type === undefined ? type : toType(type),
      location: this.location,
    });
  }

  /**
   * `signal`, `samples` later. `initial` is the history of that signal, latest first, and zero beyond its end.
   * Without it, the delay shows the history of the signal's node.
   */
  delay(signal: SignalLike, samples = 1, initial?: readonly ExactLike[]): Signal {
    checkLimit("delay", samples, "the delay");
    const { node, delay } =
      initial && samples > 0 ? this.define(this.forward(initial), signal) : this.signal(signal);
    return this.signal({ node, delay: delay + samples });
  }

  /** A signal to read now and `define` later, which is how a loop is closed. `history` is latest first. */
  forward(history: readonly ExactLike[] = []): Signal {
    const signal = this.append(WIRE, []);
    if (history.length > 0)
      this.nodes[signal.node].history = trimHistory(history.map((value) => Exact.of(value)));
    this.standIns.push(signal.node);
    return signal;
  }

  define(forward: Signal, value: SignalLike): Signal {
    const node = this.nodes[forward.node];
    if (node.op !== WIRE || node.operands.length > 0 || forward.delay > 0) {
      throw new DesignError("only a signal made by forward() can be defined, and only once", this.location);
    }
    node.operands = [this.signal(value)];
    return forward;
  }

  /** Marks the node behind a signal as a deliberate copy, which nothing may merge with its equals. */
  keep(signal: Signal): Signal {
    this.nodes[signal.node].keep = true;
    return signal;
  }

  /** A node like `original`, with its name and place in the source, on other operands. Its history is not copied. */
  copy(original: Node, operands: readonly SignalLike[] = original.operands): Signal {
    const signal = this.node(original.op, operands);
    const node = this.nodes[signal.node];
    node.name = original.name;
    node.keep = original.keep;
    node.location = original.location;
    return signal;
  }

  /** Orders and checks the design. The builder is spent afterwards. */
  finish(): Design {
    const { designName: name, timing, nodes, inputs, outputs } = this;
    const built: Draft = { name, timing, nodes, inputs, outputs };
    const live = this.isTransformation
      ? liveNodes(nodes, inputs, outputs)
      : new Uint8Array(nodes.length).fill(1);
    const open = this.standIns.find((id) => live[id] && nodes[id].operands.length === 0);
    if (open !== undefined)
      throw new DesignError(
        `the forward signal ${labelOf(nodes[open])} was never defined`,
        nodes[open].location,
      );

    const { draft, gone } = dissolveWires(built, this.standIns, live);
    return Design.assemble(
      arrange(draft, (id) => live[id] === 1 && !gone[id]),
      this.isTransformation,
    );
  }
}
