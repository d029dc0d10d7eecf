/**
 * The WebAssembly code of each operation.
 *
 * A value is the stored integer of its node's inferred type. An operation shifts its operands to a common binary point
 * and computes modulo 2^64 for each limb. That is exact, since inference has shown that the result fits. With a: s8.2 and
 * b: s8, `y = a + b[n-1]` is:
 *
 *     local.get a
 *     local.get window   i64.load (line of b + 1)   i64.const 2   i64.shl
 *     i64.add   local.set y
 *
 * A value goes to memory only if it is read with a delay, or by another chunk. Rounding and saturation are gone by now:
 * `outline` has expanded them, so a quantizer only drops bits.
 */
import type { Design } from "../../ir/design.js";
import { GATES } from "../../ir/gates.js";
import { unknownWord } from "../../ir/memory.js";
import type { MemoryOperation, Signal } from "../../ir/model.js";
import { fieldOf } from "../../ir/operation.js";
import { outline, partAt } from "../../ir/outline.js";
import type { Exact } from "../../number/exact.js";
import { FixedType } from "../../number/fixed-type.js";
import { type Code, OP } from "./encoder.js";
import type { Layout } from "./layout.js";
import type { Memory } from "./memory.js";
import { type Limb, limbsOf, type Word, WordWriter } from "./words.js";

/** Every function's parameters, in bytes: the window's place, the cycle within the block, and the block's end. */
export const [WINDOW, CYCLE, END] = [0, 1, 2];
export const PARAMETERS = 3;
/** In place of a parameter, for an address that counts from the start of memory. */
const FIXED = -1;
/** A multiplexer of this many constants is a look-up in memory. */
const LEAST_TABLE = 4;
/** Among this many choices it is quicker to branch than to read them all. */
const LEAST_BRANCH = 9;
const BITWISE = { and: OP.i64_and, or: OP.i64_or, xor: OP.i64_xor };

/** A design in compiled form: one cycle is a call of each of these functions in turn. */
export interface Routine {
  readonly layout: Layout;
  readonly functions: readonly number[];
}

/** What the functions of a module share. */
export interface Linker {
  readonly memory: Memory;
  routineOf(part: Design): Routine;
}

/** Writes one cycle of the nodes of one chunk. */
export class ChunkWriter {
  readonly words = new WordWriter(PARAMETERS);
  private readonly values = new Map<number, Word>();

  constructor(
    private readonly design: Design,
    private readonly layout: Layout,
    private readonly linker: Linker,
  ) {}

  node(id: number, inputPort: number | undefined): void {
    const { design, layout, words } = this;
    const limbs = limbsOf(design.typeOf(id));
    const value =
      inputPort === undefined
        ? this.compute(id)
        : this.cells(CYCLE, layout.inputs[inputPort], layout.block, limbs);
    const isLiteral = design.nodes[id].op.kind === "constant";
    const held = isLiteral ? value : words.settle(value);
    this.values.set(id, held);
    if (layout.line[id] >= 0) this.store(WINDOW, layout.line[id], design.depths[id] + 1, held);
  }

  output(port: number): void {
    const { signal, type } = this.design.outputs[port];
    this.store(CYCLE, this.layout.outputs[port], this.layout.block, this.readAs(signal, type));
  }

  private base(parameter: number): Code {
    return parameter === FIXED ? this.words.code.i32(0) : this.words.code.get(parameter);
  }

  private cells(base: number, first: number, stride: number, limbs: number): Word {
    return Array.from({ length: limbs }, (_, at) => () => this.base(base).load(8 * (first + at * stride)));
  }

  private store(base: number, first: number, stride: number, word: Word): void {
    word.forEach((limb, at) => {
      this.base(base);
      limb();
      this.words.code.store(8 * (first + at * stride));
    });
  }

  /** A signal's stored integer, in its node's type. */
  private read({ node, delay }: Signal): Word {
    const { design, layout } = this;
    const held = delay === 0 && this.values.get(node);
    if (held) return held;
    if (delay === 0 && design.nodes[node].op.kind === "constant") return this.compute(node);
    return this.cells(
      WINDOW,
      layout.line[node] + delay,
      design.depths[node] + 1,
      limbsOf(design.typeOf(node)),
    );
  }

  private aligned(signal: Signal, fraction: number, limbs: number): Word {
    return this.words.align(this.read(signal), fraction - this.design.typeOf(signal.node).fraction, limbs);
  }

  /** A signal that is known to fit `type`. */
  private readAs(signal: Signal, type: FixedType): Word {
    return this.aligned(signal, type.fraction, limbsOf(type));
  }

  /** The bits that a signal has at the places of `type`. */
  private cast(signal: Signal, type: FixedType): Word {
    const word = this.readAs(signal, type);
    const own = this.design.typeOf(signal.node);
    const fits =
      own.signed === type.signed
        ? own.integerBits <= type.integerBits
        : type.signed && own.integerBits < type.integerBits;
    return fits ? word : this.words.wrap(word, type);
  }

  private compute(id: number): Word {
    const { design, words } = this;
    const { op, operands } = design.nodes[id];
    const [a, b] = operands;
    const type = design.typeOf(id);
    const limbs = limbsOf(type);
    const types = operands.map(({ node }) => design.typeOf(node));
    // Computes with `fraction` fractional bits, of which the result's type may know the lowest to be zero.
    const at = (fraction: number, operation: (limbs: number) => Word): Word => {
      const wide = Math.max(1, Math.ceil((type.integerBits + Number(!type.signed) + fraction) / 64));
      return words.align(operation(wide), type.fraction - fraction, limbs);
    };

    const constant = design.constantOf({ node: id, delay: 0 });
    if (constant) return words.constant(constant.toRaw(type.fraction), limbs);
    switch (op.kind) {
      case "add":
      case "sub": {
        const fraction = Math.max(types[0].fraction, types[1].fraction);
        return at(fraction, (wide) =>
          words[op.kind](this.aligned(a, fraction, wide), this.aligned(b, fraction, wide)),
        );
      }
      case "neg":
        return words.sub(words.constant(0n, limbs), this.readAs(a, type));
      case "mul":
        return at(types[0].fraction + types[1].fraction, (wide) =>
          words.mul(words.align(this.read(a), 0, wide), words.align(this.read(b), 0, wide)),
        );
      case "shift":
        return this.aligned(a, type.fraction + op.places, limbs);
      case "quantize":
        return words.align(this.cast(a, op.type), type.fraction - op.type.fraction, limbs);
      case "eq":
      case "lt": {
        const fraction = Math.max(types[0].fraction, types[1].fraction);
        const wide = Math.ceil((Math.max(types[0].integerBits, types[1].integerBits) + 1 + fraction) / 64);
        return [
          words[op.kind === "eq" ? "equal" : "less"](
            this.aligned(a, fraction, wide),
            this.aligned(b, fraction, wide),
          ),
        ];
      }
      case "mux":
        return this.multiplex(operands, type);
      case "table":
        return this.fromTable(a, op.words, type);
      case "memory":
        return this.access(this.layout.memories.get(id) as number, op, operands);
      case "logic": {
        const { combine, inverts } = GATES[op.gate];
        const combined = this.fold(
          operands.map((operand) => this.cast(operand, op.type)),
          BITWISE[combine],
        );
        const ones = op.type.signed ? -1n : (1n << BigInt(op.type.width)) - 1n;
        return inverts ? words.bitwise(combined, OP.i64_xor, words.constant(ones, limbs)) : combined;
      }
      case "bits":
        return this.cast(a, fieldOf(op));
      case "concat": {
        let low = type.width;
        const parts = op.fields.map(({ width, fraction }, index) =>
          words.align(
            this.cast(operands[index], FixedType.of(false, width, fraction)),
            (low -= width),
            limbs,
          ),
        );
        return this.fold(parts, OP.i64_or);
      }
      case "composite":
        return this.call(outline(partAt(design, id)), operands, type);
      default:
        throw new TypeError(`${op.kind} has no instructions`);
    }
  }

  /** Combines words bit by bit, as a balanced tree so that a long list needs no deep stack. */
  private fold(parts: readonly Word[], instruction: number): Word {
    const half = parts.length >> 1;
    return half === 0
      ? parts[0]
      : this.words.bitwise(
          this.fold(parts.slice(0, half), instruction),
          instruction,
          this.fold(parts.slice(half), instruction),
        );
  }

  /** Operands and result pass through the part's own ports. */
  private call(part: Design, operands: readonly Signal[], type: FixedType): Word {
    const { words } = this;
    const { layout, functions } = this.linker.routineOf(part);
    part.inputs.forEach((port, at) =>
      this.store(FIXED, layout.inputs[at], 1, this.readAs(operands[at], port.type)),
    );
    for (const index of functions)
      words.code
        .i32(8 * layout.bottom)
        .i32(0)
        .i32(0)
        .op(OP.call)
        .unsigned(index);
    const own = part.outputs[0].type;
    return words.align(
      this.cells(FIXED, layout.outputs[0], 1, limbsOf(own)),
      type.fraction - own.fraction,
      limbsOf(type),
    );
  }

  /** An unsigned integer as one limb, or `most` if it is larger. */
  private index(signal: Signal, most: number): Limb {
    const { design, words } = this;
    const limbs = Math.ceil((Math.max(1, design.typeOf(signal.node).integerBits) + 1) / 64);
    const whole = this.aligned(signal, 0, limbs);
    if (design.rangeOf(signal).max.toRaw(0) <= most) return words.settle([whole[0]])[0];
    const isWithin = words.less(whole, words.constant(BigInt(most), limbs));
    return words.settle(words.pick(isWithin, [whole[0]], [words.small(most)]))[0];
  }

  private fromTable(address: Signal, values: readonly Exact[], type: FixedType): Word {
    const raws = values.map((value) => value.toRaw(type.fraction));
    const first = this.linker.memory.table(raws, limbsOf(type));
    return this.lookUp(this.index(address, raws.length - 1), first, raws.length, limbsOf(type));
  }

  /** Reads, and then writes. Nothing else reads these words, so the write need not wait for the cycle's end. */
  private access(first: number, op: MemoryOperation, [address, write, at, data]: readonly Signal[]): Word {
    const { words } = this;
    const [limbs, stride] = [limbsOf(op.type), op.words + 1];
    const read = this.lookUp(this.index(address, op.words - 1), first, stride, limbs);
    const old = words.settle(read);
    const [target] = words.pick(this.index(write, 1), [this.index(at, op.words)], [words.small(op.words)]);
    this.cast(data, op.type).forEach((limb, line) => {
      const offset = 8 * (first + line * stride);
      this.offsetOf(target);
      limb();
      words.code.store(offset);
    });
    if (op.collision === "old") return old;
    const unknown = words.constant(unknownWord(op.type).toRaw(op.type.fraction), limbs);
    return words.pick(words.equal(old, read), old, unknown);
  }

  private multiplex([select, ...choices]: readonly Signal[], type: FixedType): Word {
    const { words } = this;
    const constants = choices.flatMap((choice) => this.design.constantOf(choice) ?? []);
    if (constants.length === choices.length && choices.length >= LEAST_TABLE)
      return this.fromTable(select, constants, type);

    const index = this.index(select, choices.length - 1);
    const options = choices.map((choice) => this.readAs(choice, type));
    const choose = (first: number, end: number): Word => {
      if (end - first === 1) return options[first];
      const middle = (first + end) >> 1;
      const isLow = words.less([index], [words.small(middle)]);
      const [low, high] = [choose(first, middle), choose(middle, end)];
      return end - first < LEAST_BRANCH ? words.pick(isLow, low, high) : words.branch(isLow, low, high);
    };
    return choose(0, options.length);
  }

  private offsetOf(index: Limb): Code {
    index();
    return this.words.code.op(OP.i32_wrap_i64).i32(3).op(OP.i32_shl);
  }

  private lookUp(index: Limb, first: number, stride: number, limbs: number): Word {
    return Array.from(
      { length: limbs },
      (_, at) => () => this.offsetOf(index).load(8 * (first + at * stride)),
    );
  }
}
