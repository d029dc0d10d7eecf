import type { Design } from "../ir/design.js";
import { toPrimitives } from "../ir/flatten.js";
import { cached } from "../support/cache.js";
import { type Column, createColumn, type Simulation } from "./samples.js";
import { instantiate } from "./wasm/encoder.js";
import { generate } from "./wasm/generate.js";
import { Layout } from "./wasm/layout.js";
import { limbsOf } from "./wasm/words.js";

const compile = cached((design: Design) => {
  const layout = new Layout(design);
  return { layout, module: generate(design, layout) };
});

/** Runs a design as WebAssembly, at any width. */
export class CompiledSimulation implements Simulation {
  private readonly design: Design;
  private readonly layout: Layout;
  private readonly cells: BigInt64Array;
  private readonly runBlock: (window: number, cycle: number, end: number) => void;
  private window = 0;

  constructor(source: Design) {
    this.design = toPrimitives(source);
    const { layout, module } = compile(this.design);
    const { memory, run } = instantiate(module, 8 * layout.size);
    [this.layout, this.cells, this.runBlock] = [layout, new BigInt64Array(memory), run];
    for (const [id, { address, values }] of layout.tables) {
      const type = this.design.typeOf(id);
      values.forEach((value, at) =>
        this.write(address + at, values.length, limbsOf(type), value.toRaw(type.fraction)),
      );
    }
    this.reset();
  }

  reset(): void {
    const { design, layout } = this;
    this.window = layout.travel;
    this.cells.fill(0n, this.window, this.window + layout.windowSize);
    design.nodes.forEach(({ history }, id) => {
      if (history.length === 0) return;
      const type = design.typeOf(id);
      const head = this.window + layout.line[id];
      history.forEach((value, at) =>
        this.write(head + at + 1, design.depths[id] + 1, limbsOf(type), value.toRaw(type.fraction)),
      );
    });
  }

  run(inputs: readonly Column[], cycles: number): Column[] {
    const { design, layout, cells } = this;
    const outputs = design.outputs.map(({ type }) => createColumn(type, cycles));
    for (let done = 0; done < cycles;) {
      if (this.window === 0) {
        cells.copyWithin(layout.travel, 0, layout.windowSize);
        this.window = layout.travel;
      }
      const count = Math.min(cycles - done, layout.block, this.window);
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
