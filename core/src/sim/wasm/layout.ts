/**
 * Delay lines that are never shifted.
 *
 * All lines lie side by side in a window that slides down by one cell a cycle. What is written at the head of a line is
 * therefore k cells along after k cycles, and `a[n-k]` is one load at a fixed offset. With lines for a[n-2] and b[n-1]:
 *
 *     address    0    1    2    3    4    5
 *     cycle 1         a1   a0   a-1  b1   b0
 *     cycle 2    a2   a1   a0   b2   b1           b2 overwrites a-1, which nothing reads any more
 *
 * When the window reaches the bottom, it is copied back to the top.
 */
import type { Design } from "../../ir/design.js";
import type { Memory } from "./memory.js";
import { limbsOf } from "./words.js";

/** The work in one function. V8 caps a function's locals, and its optimiser slows down long before that. */
const CHUNK_WORK = 1000;
/** The window travels a quarter of its size, so that copying it costs four cells a cycle, but at least this many cycles. */
const LEAST_TRAVEL = 1024;
/** The cycles in one call: many, to spread its cost, but fewer where the ports would take more than `cells` together. */
const BLOCK = { least: 16, most: 1024, cells: 2 ** 20 };

/** Where the signals of a design are in memory, counted in 64-bit cells. Each limb of a value has a line of its own. */
export class Layout {
  /** The function that computes each node. */
  readonly chunkOf: Int32Array;
  /** The start of each node's first line within the window; −1 if the node lives in a local only. */
  readonly line: Int32Array;
  /** For each memory, its first line. One cell past its words takes the writes that are to have no effect. */
  readonly memories = new Map<number, number>();
  /** The lowest place of the window. */
  readonly bottom: number;
  readonly windowSize: number;
  /** The cycles between two copies of the window, and its height after each. */
  readonly travel: number;
  /** The most cycles in one call, and the length of each port's lines. */
  readonly block: number;
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];

  /** A `part` is called for one cycle at a time and has no delays, so its window stands still. */
  constructor(design: Design, memory: Memory, role: "top" | "part") {
    const { nodes, depths } = design;
    let [chunk, work] = [0, 0];
    this.chunkOf = Int32Array.from(nodes, ({ op, operands }, id) => {
      if (work > CHUNK_WORK) [chunk, work] = [chunk + 1, 0];
      const limbs = limbsOf(design.typeOf(id));
      work +=
        op.kind === "mul"
          ? limbs ** 2
          : Math.min(op.kind === "input" ? 1 : operands.length, op.kind === "composite" ? Infinity : 2) *
            limbs *
            0.5;
      return chunk;
    });

    const inMemory = Uint8Array.from(depths, (depth) => Number(depth > 0));
    nodes.forEach(({ operands }, id) => {
      for (const { node } of operands)
        if (this.chunkOf[node] !== this.chunkOf[id] && nodes[node].op.kind !== "constant") inMemory[node] = 1;
    });
    let cells = 0;
    this.line = Int32Array.from(nodes, (_, id) => {
      const start = cells;
      if (inMemory[id]) cells += (depths[id] + 1) * limbsOf(design.typeOf(id));
      return inMemory[id] ? start : -1;
    });
    this.windowSize = cells;
    this.travel = role === "part" ? 0 : Math.max(LEAST_TRAVEL, cells >> 2);
    this.bottom = memory.allocate(this.travel + cells + 1);

    nodes.forEach(({ op }, id) => {
      if (op.kind === "memory") this.memories.set(id, memory.allocate((op.words + 1) * limbsOf(op.type)));
    });

    const ports = design.inputs.length + design.outputs.length;
    const affordable = Math.floor(BLOCK.cells / ports);
    this.block = role === "part" ? 1 : Math.max(BLOCK.least, Math.min(BLOCK.most, affordable));
    this.inputs = design.inputs.map(({ type }) => memory.allocate(this.block * limbsOf(type)));
    this.outputs = design.outputs.map(({ type }) => memory.allocate(this.block * limbsOf(type)));
  }
}
