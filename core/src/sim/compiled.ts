import type { Design } from "../ir/design.js";
import { initialWord } from "../ir/memory.js";
import type { MemoryOperation } from "../ir/model.js";
import { outline } from "../ir/outline.js";
import { cached } from "../support/cache.js";
import { type Column, createColumn, type Simulation } from "./samples.js";
import { instantiate } from "./wasm/encoder.js";
import { generate } from "./wasm/generate.js";
import type { Layout } from "./wasm/layout.js";
import { limbsOf } from "./wasm/words.js";

const compile = cached(generate);

/** Runs a design as WebAssembly, at any width. */
export class CompiledSimulation implements Simulation {
  private readonly design: Design;
  private readonly layout: Layout;
  private readonly cells: BigInt64Array;
  private readonly runBlock: (window: number, cycle: number, end: number) => void;
  private window = 0;

  constructor(source: Design) {
    this.design = outline(source);
    const { layout, memory, module } = compile(this.design);
    const instance = instantiate(module, 8 * memory.size);
    [this.layout, this.cells, this.runBlock] = [layout, new BigInt64Array(instance.memory), instance.run];
    for (const { address, limbs, values } of memory.tables.values())
      values.forEach((value, at) => this.write(address + at, values.length, limbs, value));
    this.reset();
  }

  reset(): void {
    const { design, layout } = this;
    this.window = layout.bottom + layout.travel;
    this.cells.fill(0n, this.window, this.window + layout.windowSize);
    for (const [id, first] of layout.memories) {
      const op = design.nodes[id].op as MemoryOperation;
      const [limbs, stride] = [limbsOf(op.type), op.words + 1];
      const given = op.contents === "unknown" ? 0 : op.contents.length;
      const wordAt = (address: number): bigint => initialWord(op, address).toRaw(op.type.fraction);
      for (let limb = 0; limb < limbs; limb++)
        this.cells.fill(
          wordAt(given) >> BigInt(64 * limb),
          first + limb * stride,
          first + (limb + 1) * stride,
        );
      for (let address = 0; address < given; address++)
        this.write(first + address, stride, limbs, wordAt(address));
    }
    design.nodes.forEach(({ history }, id) => {
      if (history.length === 0) return;
      const type = design.typeOf(id);
      const head = this.window + layout.line[id];
      history.forEach((value, at) =>
        this.write(head + at + 1, design.depths[id] + 1, limbsOf(type), value.toRaw(type.fraction)),
      );
    });
  }

  run(inputs: readonly Column[], cycles: number, spent: readonly Column[] = []): Column[] {
    const { design, layout, cells } = this;
    const outputs = design.outputs.map(({ type }, port) =>
      spent[port]?.length === cycles ? spent[port] : createColumn(type, cycles),
    );
    for (let done = 0; done < cycles;) {
      if (this.window === layout.bottom) {
        this.window += layout.travel;
        cells.copyWithin(this.window, layout.bottom, layout.bottom + layout.windowSize);
      }
      const count = Math.min(cycles - done, layout.block, this.window - layout.bottom);
      inputs.forEach((column, port) => this.copyIn(port, column, done, count));
      this.runBlock(8 * this.window, 0, 8 * count);
      outputs.forEach((column, port) => this.copyOut(port, column, done, count));
      this.window -= count;
      done += count;
    }
    return outputs;
  }

  private write(first: number, stride: number, limbs: number, value: bigint): void {
    for (let limb = 0; limb < limbs; limb++, value >>= 64n) this.cells[first + limb * stride] = value;
  }

  private copyIn(port: number, column: Column, from: number, count: number): void {
    const first = this.layout.inputs[port];
    const limbs = limbsOf(this.design.inputs[port].type);
    if (limbs === 1 && column instanceof BigInt64Array)
      return this.cells.set(column.subarray(from, from + count), first);
    for (let at = 0; at < count; at++) this.write(first + at, this.layout.block, limbs, column[from + at]);
  }

  private copyOut(port: number, column: Column, from: number, count: number): void {
    const { cells, layout } = this;
    const first = layout.outputs[port];
    if (column instanceof BigInt64Array) return column.set(cells.subarray(first, first + count), from);
    const top = limbsOf(this.design.outputs[port].type) - 1;
    for (let at = 0; at < count; at++) {
      let value = cells[first + at + top * layout.block];
      for (let limb = top - 1; limb >= 0; limb--)
        value = (value << 64n) | BigInt.asUintN(64, cells[first + at + limb * layout.block]);
      column[from + at] = value;
    }
  }
}
