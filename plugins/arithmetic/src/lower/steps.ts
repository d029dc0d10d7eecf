import type { Signal, Step } from "tapfold/plugin";
import { Journal, type Weights } from "../gates/journal.js";
import { type Bit, type Netlist, partOf } from "../gates/netlist.js";
import type { Word } from "../gates/word.js";
import type { Sum } from "../heap/sum.js";

/** A step, or for a constant none, and the signal that it is about. */
interface Citation {
  readonly signal: Signal;
  readonly step?: number;
}

/** The bit behind any kept wires. */
export function plainBit({ parts }: Netlist, bit: Bit): Bit {
  let plain = bit;
  while (parts[partOf(plain)].shape.kind === "barrier") plain = parts[partOf(plain)].inputs[0] ^ (plain & 1);
  return plain;
}

/**
 * Takes down the steps of a certificate while a design is lowered. Each step gets the lemmas since the one before.
 * Words and sums are known by their identity: whatever object a step is made for can be read or restated later.
 */
export class Steps {
  readonly outputs: (number | undefined)[] = [];
  private readonly steps: Step[] = [];
  private readonly journal: Journal;
  private readonly citations = new Map<object, Citation>();
  /** For each node, the step of what its registers take in. */
  private readonly fed = new Map<number, number | undefined>();
  private signal: Signal = { node: 0, delay: 0 };
  private operands: (Citation | undefined)[] = [];

  constructor(net: Netlist) {
    this.journal = net.journal = new Journal((bit) => plainBit(net, bit));
  }

  /** All the steps, with each register's source filled in. */
  finish(): Step[] {
    return this.steps.map((step) =>
      step.rule === "delayed" ? { ...step, from: this.fed.get(step.signal.node) } : step,
    );
  }

  /** Turns to a node of so many operands. Those that are never read are constants. */
  begin(node: number, arity = 0): void {
    this.signal = { node, delay: 0 };
    this.operands = new Array<Citation | undefined>(arity).fill(undefined);
  }

  read(at: number, value: object): void {
    this.operands[at] = this.cited(value);
  }

  port(word: Word): void {
    this.add(word, { ...this.operation(), rule: "port", heap: this.journal.heap({ rows: [word] }) });
  }

  /** Without `heap`, the value is just the operation on its operands' heaps. */
  arithmetic(value: object, heap?: Weights): void {
    const { journal } = this;
    this.add(value, {
      ...this.operation(),
      rule: "arithmetic",
      heap: heap && journal.heap(heap),
      lemmas: journal.take(),
    });
  }

  bitwise(value: object, heap: Weights): void {
    this.add(value, { ...this.operation(), rule: "bitwise", heap: this.journal.heap(heap) });
  }

  /** `value`, with the bits `heap`, stands for the same signal as `from`. */
  restate(from: object, value: object, heap: Weights, trims = false): void {
    this.same(this.cited(from), value, heap, trims);
  }

  /** The node in hand reads an operand in other bits. */
  restateOperand(at: number, heap: Weights): void {
    const value = {};
    this.same(this.operands[at] as Citation, value, heap, false);
    this.read(at, value);
  }

  delayed(signal: Signal, value: Word | Sum): void {
    const heap = this.journal.heap("rows" in value ? value : { rows: [value] });
    this.add(value, { signal, rule: "delayed", heap, reach: value.reach, from: undefined });
  }

  /** The registers of a signal's node take in this value of it. */
  feed(value: object): void {
    const { signal, step } = this.cited(value);
    this.fed.set(signal.node, step);
  }

  output(word: Word): void {
    this.outputs.push(this.cited(word).step);
  }

  constant(signal: Signal, value: object): void {
    this.citations.set(value, { signal });
  }

  /** `value` has the same weighted bits as `other`. */
  alias(value: object, other: object): void {
    this.citations.set(value, this.cited(other));
  }

  /** `value` has the bits of the latest step. */
  conclude(value: object): void {
    const step = this.steps.length - 1;
    this.citations.set(value, { signal: this.steps[step].signal, step });
  }

  private same({ signal, step }: Citation, value: object, heap: Weights, trims: boolean): void {
    const { journal } = this;
    this.add(value, {
      signal,
      rule: "same",
      from: step,
      heap: journal.heap(heap),
      lemmas: journal.take(),
      trims,
    });
  }

  private operation(): { signal: Signal; operands: (number | undefined)[] } {
    return { signal: this.signal, operands: this.operands.map((operand) => operand?.step) };
  }

  private add(value: object, step: Step): void {
    this.steps.push(step);
    this.conclude(value);
  }

  private cited(value: object): Citation {
    return this.citations.get(value) as Citation;
  }
}
