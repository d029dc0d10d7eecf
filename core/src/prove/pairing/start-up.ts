/**
 * The first cycles of a design, as far as they depend on no input. Moving registers changes only such values, so
 * computing them settles the start-up of a retimed design. Each is computed when it is asked for.
 */
import type { Design } from "../../ir/design.js";
import { evaluate } from "../../ir/evaluate.js";
import { GATES } from "../../ir/gates.js";
import type { MemoryOperation, Signal } from "../../ir/model.js";
import { historyAt } from "../../ir/node.js";
import { Exact } from "../../number/exact.js";
import { FixedType } from "../../number/fixed-type.js";
import type { Budget } from "../budget.js";

/** A value, or null if an input or an unknown word may decide it. */
type Early = Exact | null;

/** A node that only hands on `signal` from cycle `from` on, and shows known values before. */
export interface Guard {
  readonly signal: Signal;
  readonly from: number;
}

/** Knows the values of a design that depend on no input. */
export class EarlyValues {
  /** By cycle and node. */
  private readonly known = new Map<number, Early>();
  /** The cells whose values the one in hand still lacks. */
  private readonly wanted: number[] = [];
  private readonly guards = new Map<number, Guard | undefined>();

  constructor(
    readonly design: Design,
    private readonly budget: Budget,
  ) {}

  at(signal: Signal, cycle: number): Early {
    const { known, wanted } = this;
    const size = this.design.nodes.length;
    const value = this.peek(signal, cycle);
    if (value !== undefined) return value;
    while (wanted.length > 0) {
      this.budget.spend(1);
      const cell = wanted[wanted.length - 1];
      const result = known.has(cell) ? known.get(cell) : this.compute(cell % size, Math.floor(cell / size));
      if (result === undefined) continue;
      known.set(cell, result);
      wanted.pop();
    }
    return this.peek(signal, cycle) ?? null;
  }

  /** Whether a memory is known not to be written in its first cycles. */
  isIdle(memory: number, cycles: number): boolean {
    const write = this.design.nodes[memory].operands[1];
    for (let cycle = 0; cycle < cycles; cycle++) if (!this.at(write, cycle)?.isZero) return false;
    return true;
  }

  /** A multiplexer or a gate whose control is a constant read late. */
  guardAt(node: number): Guard | undefined {
    const { kind } = this.design.nodes[node].op;
    if (kind !== "mux" && kind !== "logic") return undefined;
    if (this.guards.has(node)) return this.guards.get(node);
    let guard = this.settled(node);
    for (let cycle = 0; guard && cycle < guard.from; cycle++)
      if (!this.at({ node, delay: 0 }, cycle)) guard = undefined;
    this.guards.set(node, guard);
    return guard;
  }

  private settled(node: number): Guard | undefined {
    const { design } = this;
    const { op, operands } = design.nodes[node];
    const steady = (signal: Signal): Exact | undefined => design.constantOf({ node: signal.node, delay: 0 });
    if (op.kind === "mux") {
      const select = steady(operands[0]);
      const signal = select && (operands[1 + Number(select.toRaw(0))] ?? operands[operands.length - 1]);
      return signal && { signal, from: operands[0].delay };
    }
    if (op.kind !== "logic" || op.type !== FixedType.BIT || operands.length !== 2) return undefined;
    if (op.gate !== "and" && op.gate !== "or") return undefined;
    const [signal, control] = operands;
    const passes = steady(control)?.equals(op.gate === "and" ? Exact.ONE : Exact.ZERO);
    return passes && op.type.holds(design.rangeOf(signal)) ? { signal, from: control.delay } : undefined;
  }

  /** Undefined if the value is still to be computed, which this asks for. */
  private peek({ node, delay }: Signal, cycle: number): Early | undefined {
    const { nodes } = this.design;
    if (cycle < delay) return historyAt(nodes[node], delay - cycle);
    const { op } = nodes[node];
    if (op.kind === "constant") return op.value;
    if (op.kind === "input") return null;
    const cell = (cycle - delay) * nodes.length + node;
    const value = this.known.get(cell);
    if (value === undefined) this.wanted.push(cell);
    return value;
  }

  private compute(node: number, cycle: number): Early | undefined {
    const { op, operands } = this.design.nodes[node];
    if (op.kind === "memory") return this.read(op, operands, cycle);
    if (op.kind === "mux") {
      const select = this.peek(operands[0], cycle);
      return (
        select && this.peek(operands[1 + Number(select.toRaw(0))] ?? operands[operands.length - 1], cycle)
      );
    }
    const values = operands.map((operand) => this.peek(operand, cycle));
    if (values.includes(undefined)) return undefined;
    if (!values.includes(null)) return evaluate(op, values as Exact[]);
    // One operand can decide a gate.
    if (op.kind !== "logic" || op.type !== FixedType.BIT || GATES[op.gate].combine === "xor") return null;
    const decisive = GATES[op.gate].combine === "and" ? Exact.ZERO : Exact.ONE;
    return values.some((value) => value?.equals(decisive)) ? evaluate(op, [decisive]) : null;
  }

  /** A word is known only until the first write. */
  private read(op: MemoryOperation, [address, write]: readonly Signal[], cycle: number): Early | undefined {
    if (op.contents === "unknown") return null;
    this.budget.spend(cycle);
    const cycles = op.collision === "old" ? cycle : cycle + 1;
    const writes = Array.from({ length: cycles }, (_, earlier) => this.peek(write, earlier));
    if (writes.includes(undefined)) return undefined;
    if (!writes.every((value) => value?.isZero)) return null;
    const at = this.peek(address, cycle);
    return at && (op.contents[Math.min(Number(at.toRaw(0)), op.words - 1)] ?? Exact.ZERO);
  }
}
