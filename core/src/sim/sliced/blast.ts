/**
 * Bit-blasting: any design as two-input gates and one-bit registers.
 *
 * The registers are made first and connected last, so loops need no care, and in between each node is built from the
 * bits of its operands. A node gets only the bits that hardware stores, and a composite operation is built from its
 * expansion. Every bit that is computed or stored passes through `probe`, where a fault simulator can insert a gate.
 */
import { isWiring } from "../../cells/wiring.js";
import { bitsAt, type Literal, type LiteralWord, wordOf } from "../../cells/words.js";
import type { Design } from "../../ir/design.js";
import { Inference } from "../../ir/inference.js";
import type { CompositeOperation, Operation, Signal } from "../../ir/model.js";
import { historyAt } from "../../ir/node.js";
import { storedTypes } from "../../ir/stored-types.js";
import type { FixedType } from "../../number/fixed-type.js";
import { cached, entry } from "../../support/cache.js";
import type { GateBuilder } from "./network.js";
import { buildMemory, buildOperation } from "./operations.js";

/** A bit that hardware computes or stores. */
export interface Site {
  readonly node: number;
  /** Which register of the node's delay line holds it; 0 for the node's logic. */
  readonly delay: number;
  readonly bit: number;
  /** Within a composite operation, which of its operations computes it, from 1. Otherwise 0. */
  readonly part: number;
  /** For a bit that a memory stores, the address of its word. */
  readonly word?: number;
}

/** What `blast` has built. */
export interface Blasted {
  /** The bits of each output port, lowest first. */
  readonly outputs: readonly Literal[][];
  /** The bits that a signal has at the places of `type`. */
  bitsOf(signal: Signal, type: FixedType): Literal[];
}

const knownBodies = cached<CompositeOperation, Map<string, readonly FixedType[]>>(() => new Map());

/** The types of the nodes of an expansion, for operands of these types. */
export function bodyTypes(op: CompositeOperation, operands: readonly FixedType[]): readonly FixedType[] {
  return entry(
    knownBodies(op),
    operands.join(),
    () => new Inference(op.body, { given: operands.map(({ range }) => range) }).types,
  );
}

/**
 * Builds any design from gates, with an input for each bit of each port in turn.
 * `probe` sees every site, and returns what its readers get in its place.
 */
export function blast(
  design: Design,
  gates: GateBuilder,
  probe: (value: Literal, site: Site) => Literal = (value) => value,
): Blasted {
  const { nodes, depths } = design;
  const stored = storedTypes(design);
  const present = new Array<LiteralWord>(nodes.length);
  for (const { node, type } of design.inputs)
    present[node] = wordOf(
      Array.from({ length: type.width }, () => gates.input()),
      type,
    );

  const lines = new Map<number, { registers: Literal[]; word: LiteralWord }[]>();
  nodes.forEach((source, node) => {
    if (depths[node] === 0 || design.constantOf({ node, delay: depths[node] })) return;
    const line = Array.from({ length: depths[node] }, (_, at) => {
      const registers = bitsAt(historyAt(source, at + 1), stored[node]).map((initial) =>
        gates.register(initial),
      );
      const seen = registers.map((value, bit) => probe(value, { node, delay: at + 1, bit, part: 0 }));
      return { registers, word: wordOf(seen, stored[node]) };
    });
    lines.set(node, line);
  });
  const read = ({ node, delay }: Signal): LiteralWord => {
    const line = delay > 0 && lines.get(node);
    if (line) return line[delay - 1].word;
    const constant = design.constantOf({ node, delay });
    const type = design.typeOf(node);
    return constant ? wordOf(bitsAt(constant, type), type) : present[node];
  };

  nodes.forEach(({ op: outer, operands: signals }, node) => {
    if (outer.kind === "input" || design.constantOf({ node, delay: 0 })) return;
    let parts = 0;
    const build = (
      op: Operation,
      operands: readonly LiteralWord[],
      types: readonly FixedType[],
      type: FixedType,
    ): LiteralWord => {
      if (op.kind !== "composite") {
        const bits =
          op.kind === "memory"
            ? buildMemory(gates, op, operands, (value, word, bit) =>
                probe(value, { node, delay: 0, bit, part: 0, word }),
              )
            : buildOperation(gates, op, operands, type);
        if (isWiring(op)) return wordOf(bits, type);
        const part = op === outer ? 0 : ++parts;
        return wordOf(
          bits.map((value, bit) => probe(value, { node, delay: 0, bit, part })),
          type,
        );
      }
      const inner = bodyTypes(op, types);
      const values = [...operands];
      for (const { op: step, operands: reads } of op.body.slice(op.arity)) {
        const ids = reads.map((each) => each.node);
        const [words, given] = [ids.map((id) => values[id]), ids.map((id) => inner[id])];
        values.push(build(step, words, given, inner[values.length]));
      }
      return wordOf(bitsAt(values[op.result], type), type);
    };
    const types = signals.map((signal) => design.typeOf(signal.node));
    present[node] = build(outer, signals.map(read), types, stored[node]);
  });

  const bitsOf = (signal: Signal, type: FixedType): Literal[] => bitsAt(read(signal), type);
  for (const [node, line] of lines) {
    line.forEach(({ registers }, delay) =>
      bitsOf({ node, delay }, stored[node]).forEach((next, bit) => gates.connect(registers[bit], next)),
    );
  }
  return { outputs: design.outputs.map(({ signal, type }) => bitsOf(signal, type)), bitsOf };
}
