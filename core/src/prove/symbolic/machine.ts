import type { Design } from "../../ir/design.js";
import { evaluate } from "../../ir/evaluate.js";
import type { Node, Signal } from "../../ir/model.js";
import { historyAt } from "../../ir/node.js";
import { operationKey } from "../../ir/operation.js";
import type { Exact } from "../../number/exact.js";
import { entry } from "../../support/cache.js";
import type { Atoms } from "./atoms.js";
import { SymbolicMemory } from "./memory.js";
import { type AffineTable, affineTable } from "./roles.js";
import { add, constantValue, isConstant, scale, type Value } from "./values.js";
import type { WordAlgebra } from "./words.js";

/** Constants that count as data, so that a counter need not be run through its period. */
export interface Abstraction {
  /** The nodes whose results are atoms even where their operands are constants. */
  readonly defines?: ReadonlySet<number>;
  /** Whether a node with constant operands is to look for such an atom. */
  finds?(node: number): boolean;
}

/** Control repeats, so results are remembered for operands that are integers below this. */
const SMALL = 1 << 12;
const MOST_REMEMBERED_OPERANDS = 4;

/** A value, with its constant as a number if that is a small integer. */
interface Held extends Value {
  readonly small?: number;
}

function hold(constant: Exact): Held {
  const number = constant.exponent >= 0 ? constant.toNumber() : -1;
  return { ...constantValue(constant), small: number >= 0 && number < SMALL ? number : undefined };
}

/** A design that runs on symbolic values, cycle by cycle. */
export class Machine {
  cycle = 0;
  /** For each node, a ring of its latest values, indexed by cycle. */
  private readonly rings: Held[][];
  private readonly memories = new Map<number, SymbolicMemory>();
  private readonly remembered: (Map<number, Held> | undefined)[] = [];
  private readonly tables: (AffineTable | undefined)[];
  private readonly closers: readonly boolean[];
  /** The nodes to compute in each cycle. */
  private readonly active: readonly number[];

  constructor(
    readonly design: Design,
    private readonly atoms: Atoms,
    private readonly algebra: WordAlgebra,
    bounds: (node: number) => boolean,
    private readonly abstraction: Abstraction,
  ) {
    const { nodes, depths, live } = design;
    this.rings = nodes.map((node, id) => {
      const length = depths[id] + 1;
      const ring = Array.from({ length }, (_, at) => hold(historyAt(node, length - at)));
      if (node.op.kind === "constant" && length === 1) ring[0] = hold(node.op.value);
      return ring;
    });
    this.tables = nodes.map((_, id) => affineTable(design, id));
    this.closers = nodes.map((_, id) => bounds(id));
    this.active = [...nodes.keys()].filter((id) => {
      const { kind } = nodes[id].op;
      return live[id] && kind !== "input" && (kind !== "constant" || depths[id] > 0);
    });
    for (const id of this.active) {
      const { op } = nodes[id];
      if (op.kind === "memory") this.memories.set(id, new SymbolicMemory(op, atoms, algebra));
    }
  }

  /** The nodes that a cycle computes. */
  get size(): number {
    return this.active.length;
  }

  /** Computes one cycle, with a value for each input port. `read` gives its results until `cycle` is advanced. */
  compute(inputs: readonly Value[]): void {
    const { design, rings, cycle } = this;
    this.atoms.budget.spend(this.active.length / 4);
    design.inputs.forEach(({ node }, port) => (rings[node][cycle % rings[node].length] = inputs[port]));
    for (const id of this.active) {
      const ring = rings[id];
      ring[ring.length === 1 ? 0 : cycle % ring.length] = this.valueOf(id, design.nodes[id]);
    }
  }

  readonly read = ({ node, delay }: Signal): Held => {
    const ring = this.rings[node];
    return ring[ring.length === 1 ? 0 : (this.cycle + ring.length - delay) % ring.length];
  };

  /** All registers and words between two cycles, in a fixed order. An unknown word is undefined. */
  state(): (Value | undefined)[] {
    const { depths, live } = this.design;
    const values: (Value | undefined)[] = [];
    depths.forEach((depth, node) => {
      for (let delay = 1; live[node] && delay <= depth; delay++) values.push(this.read({ node, delay }));
    });
    return values.concat(...[...this.memories.values()].map(({ words }) => words));
  }

  /** Lets go of the registers' values that can no longer matter. */
  widen(): void {
    this.rings.forEach((ring, node) => {
      if (ring.length === 1) return;
      const { range } = this.design.typeOf(node);
      ring.forEach((value, at) => (ring[at] = this.atoms.widen(value, range)));
    });
  }

  private valueOf(id: number, { op, operands }: Node): Held {
    const { algebra, abstraction, read } = this;
    if (op.kind === "mux") {
      const { small } = read(operands[0]);
      if (small !== undefined) return read(operands[Math.min(1 + small, operands.length - 1)]);
    }
    if (op.kind !== "memory" && !abstraction.defines?.has(id) && !abstraction.finds?.(id)) {
      let key = operands.length > MOST_REMEMBERED_OPERANDS ? NaN : 0;
      for (const operand of operands) key = key * SMALL + (read(operand).small ?? NaN);
      if (key >= 0)
        return entry((this.remembered[id] ??= new Map<number, Held>()), key, () => this.evaluate(id));
    }
    const values = operands.map(read);
    this.atoms.budget.spend(values.reduce((sum, { terms }) => sum + terms.length / 16, 2));
    algebra.bounds = this.closers[id];
    if (op.kind === "memory") return this.held((this.memories.get(id) as SymbolicMemory).access(values));
    const range = this.design.rangeOf({ node: id, delay: 0 });
    if (values.every(isConstant)) {
      if (abstraction.defines?.has(id)) return this.atoms.define(operationKey(op), values, range);
      return (abstraction.finds?.(id) && this.atoms.find(operationKey(op), values)) || this.evaluate(id);
    }
    const table = this.tables[id];
    return this.held(
      table
        ? table.bits.reduce(
            (sum, [bit, weight]) => add(sum, scale(read(bit), weight)),
            constantValue(table.base),
          )
        : algebra.apply(op, values, range),
    );
  }

  private held(value: Value): Held {
    return isConstant(value) ? hold(value.constant) : value;
  }

  private evaluate(id: number): Held {
    const { op, operands } = this.design.nodes[id];
    return hold(
      evaluate(
        op,
        operands.map((operand) => this.read(operand).constant),
      ),
    );
  }
}
