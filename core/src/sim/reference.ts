import type { Design } from "../ir/design.js";
import { evaluate } from "../ir/evaluate.js";
import { initialWord, unknownWord } from "../ir/memory.js";
import type { MemoryOperation, Signal } from "../ir/model.js";
import { historyAt } from "../ir/node.js";
import type { Exact } from "../number/exact.js";
import { entry } from "../support/cache.js";
import { type Column, createColumn, type Simulation } from "./samples.js";

/** The plainest reading of a design: exact values, one node after another, and no use of inferred widths. */
export class ReferenceSimulation implements Simulation {
  /** For each node a ring of its latest values, indexed by cycle. */
  private readonly rings: Exact[][];
  /** For each memory, the words that have been written. */
  private readonly written = new Map<number, Map<number, Exact>>();
  private cycle = 0;

  constructor(private readonly design: Design) {
    this.rings = design.nodes.map(() => []);
  }

  reset(): void {
    this.cycle = 0;
    this.written.clear();
  }

  run(inputs: readonly Column[], cycles: number): Column[] {
    const { design, rings } = this;
    const { depths } = design;
    const read = ({ node, delay }: Signal): Exact =>
      delay > this.cycle
        ? historyAt(design.nodes[node], delay - this.cycle)
        : rings[node][(this.cycle - delay) % (depths[node] + 1)];
    const write = (node: number, value: Exact): void => {
      rings[node][this.cycle % (depths[node] + 1)] = value;
    };

    const outputs = design.outputs.map(({ type }) => createColumn(type, cycles));
    for (let at = 0; at < cycles; at++, this.cycle++) {
      design.inputs.forEach(({ node, type }, port) => write(node, type.fromRaw(inputs[port][at])));
      design.nodes.forEach(({ op, operands }, node) => {
        if (op.kind === "memory") write(node, this.access(node, op, operands.map(read)));
        else if (op.kind !== "input") write(node, evaluate(op, operands.map(read)));
      });
      design.outputs.forEach(
        ({ signal, type }, port) => (outputs[port][at] = read(signal).toRaw(type.fraction)),
      );
    }
    return outputs;
  }

  private access(node: number, op: MemoryOperation, [address, write, at, data]: readonly Exact[]): Exact {
    const words = entry(this.written, node, () => new Map<number, Exact>());
    const [from, to] = [Math.min(Number(address.toRaw(0)), op.words - 1), Number(at.toRaw(0))];
    const wordAt = (): Exact => words.get(from) ?? initialWord(op, from);
    const old = wordAt();
    if (!write.isZero && to < op.words) words.set(to, op.type.quantize(data));
    return op.collision === "old" || old.equals(wordAt()) ? old : unknownWord(op.type);
  }
}
