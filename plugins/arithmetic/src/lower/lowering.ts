/**
 * Lowers a design to a netlist, once every choice is made.
 *
 * Arithmetic is put off for as long as the plan allows. A sum, a negation, a shift or a product only gathers weighted
 * bits in a heap, and a tree and an adder are built where the node's form asks for them, or a reader needs the word:
 *
 *     p = a*b         the partial products                 no adder
 *     q = p + c       those and the bits of c              no adder
 *     output q        one tree, one carry-propagate adder
 *
 * Registers hold whichever form their node has. A value may be right only modulo `2^reach`, where nothing reads its high
 * bits; a reader that needs more of a heap than that gets the word.
 */
import {
  bitsAt,
  constantProductAt,
  type Design,
  eachComponent,
  entry,
  Exact,
  FixedType,
  type Signal,
  storedTypes,
  useCounts,
  voter,
} from "tapfold/plugin";
import type { Adder } from "../adders/adders.js";
import type { Weights } from "../gates/journal.js";
import { type Bit, Netlist, ZERO } from "../gates/netlist.js";
import type { Prices } from "../gates/prices.js";
import { constantWord, type Row, topOf, type Word, wordOf } from "../gates/word.js";
import type { Reduction } from "../heap/arrays.js";
import {
  addSums,
  constantSum,
  lowOf,
  negateSum,
  scaleSum,
  shiftSum,
  type Sum,
  sumOfRows,
  sumOfWord,
} from "../heap/sum.js";
import { Summer } from "../heap/summer.js";
import type { Generator } from "../products/arrays.js";
import { multiply } from "../products/multiply.js";
import { chooseSum, distribute, multiplyRecoded } from "./crossings.js";
import { type Crossing, type Form, isView } from "./forms.js";
import { sumLines, tapRows, wordLines } from "./registers.js";
import { Steps } from "./steps.js";

/** Every choice that lowering a design involves. */
export interface Plan {
  readonly prices: Prices;
  readonly cells: boolean;
  readonly swaps: boolean;
  readonly reduction: Reduction;
  readonly adder: Adder;
  readonly forms: readonly Form[];
  /** The products that take an operand as a sum: how, and which. */
  readonly opened: ReadonlyMap<number, { readonly crossing: Crossing; readonly operand: number }>;
  generatorFor(multiplicand: Word, multiplier: Word): Generator;
  /** When a node's result is wanted. */
  deadlineOf(node: number): number;
}

/** A node's value in one cycle. The word is made from the sum when first needed. */
interface Value {
  readonly sum?: Sum;
  word?: Word;
}

/** A node's delay lines: those of a word, or with `sum` those of its rows. */
interface Lines {
  readonly rows: readonly Row[];
  readonly sum?: Pick<Sum, "offset" | "reach">;
}

/** How a node reads its operands. A sum is right up to `extra` places above the node's result. */
interface Operands {
  word(at: number): Word;
  sum(at: number, extra?: number): Sum;
}

/** A taller heap is brought down to two rows, so that a long chain of sums takes linear time. */
const TALLEST_HEAP = 2048;

/** A memory or a table, which stays whole. Its bits enter the netlist as an input's do, and its operands leave it. */
export interface Storage {
  readonly node: number;
  readonly operands: readonly { readonly bits: readonly Bit[]; readonly type: FixedType }[];
}

/** A design of primitives and adder cells, as a netlist. */
export class Lowering {
  readonly net: Netlist;
  /** The bits of each output port, lowest first. */
  readonly outputs: readonly (readonly Bit[])[];
  /** For each node, the results of the adders made for it. */
  readonly results = new Map<number, Bit[]>();
  /** Their ports are numbered after the inputs. */
  readonly storage: Storage[] = [];
  /** Why the netlist is right, if that was asked for. */
  readonly steps: Steps | undefined;
  private readonly stored: readonly FixedType[];
  private readonly present: Value[];
  private readonly past = new Map<string, Value>();
  private readonly lines = new Map<number, Lines>();

  constructor(
    private readonly design: Design,
    readonly plan: Plan,
    certifies = false,
  ) {
    const net = (this.net = new Netlist(plan.prices, plan.cells));
    const steps = (this.steps = certifies ? new Steps(net) : undefined);
    this.stored = storedTypes(design);
    this.present = new Array<Value>(design.nodes.length);
    design.inputs.forEach(({ node, type }, port) => {
      const bits = Array.from({ length: type.width }, (_, at) => net.input(port, at));
      const word = this.record(node, bits);
      steps?.begin(node);
      steps?.port(word);
      this.present[node] = { word };
    });
    // Outside loops, a register is made after the logic that it holds, so constant and equal bits need none.
    eachComponent(design.components, (members) => {
      for (const id of members.toSorted()) {
        const { op, location, attributes } = design.nodes[id];
        net.location = location;
        if (op.kind === "input") continue;
        net.marking(attributes, () => {
          this.present[id] = this.lower(id);
          const lines = this.lines.get(id);
          if (lines) this.closeLoop(id, lines);
        });
      }
    });
    this.outputs = design.outputs.map(({ signal, type }) => {
      const word = this.word(signal);
      steps?.output(word);
      return bitsAt(word, type);
    });
  }

  /** All bits that leave the netlist. */
  get sinks(): Bit[] {
    return [
      ...this.outputs.flat(),
      ...this.storage.flatMap(({ operands }) => operands.flatMap(({ bits }) => bits)),
    ];
  }

  private lower(id: number): Value {
    const { op, operands, keep } = this.design.nodes[id];
    const constant = this.design.constantOf({ node: id, delay: 0 });
    if (constant) return { word: this.record(id, bitsAt(constant, this.stored[id])) };
    this.steps?.begin(id, operands.length);
    if (op.kind === "memory" || op.kind === "table") return { word: this.lowerStorage(id) };
    const sum = keep ? undefined : this.sumAt(id);
    if (sum) return this.settle(id, sum);
    const words = operands.map((operand, at) => this.operand(at, this.word(operand)));
    const word = this.record(id, keep ? this.lowerKept(id, words) : this.lowerLogic(id, words));
    this.steps?.conclude(word);
    return { word };
  }

  /** The bits of an operation that is no sum, at the places of its stored type. */
  private lowerLogic(id: number, operands: readonly Word[]): Bit[] {
    const { net, steps } = this;
    const [{ op }, type] = [this.design.nodes[id], this.stored[id]];
    if (op.kind === "lt") {
      const [a, b] = operands.map(sumOfWord);
      const sign = Math.max(...operands.map((word) => topOf(word) + Number(!word.signed)));
      const difference = this.summer(id).row(addSums([a, negateSum(b)]), sign, sign + 1);
      steps?.arithmetic(difference, { rows: [{ ...difference, signed: true }] });
      return difference.bits.slice(-1);
    }
    const cell = (): Bit[] => {
      const [a, b, c] = operands.flatMap((word) => bitsAt(word, 0, 1));
      const { sum, carry } = net.add(a, b, c);
      return bitsAt({ low: 0, bits: [sum, carry], signed: false }, type);
    };
    const bits = op.kind === "composite" ? cell() : net.bitwise(op, operands, type);
    steps?.bitwise(bits, { rows: [wordOf(bits, type)] });
    return bits;
  }

  private lowerStorage(id: number): Word {
    const { design, net, storage } = this;
    const { op, operands: signals } = design.nodes[id];
    const operands = signals.map((signal, at) => {
      const type = op.kind === "memory" && at === 3 ? op.type : FixedType.holding(design.rangeOf(signal));
      return { type, bits: bitsAt(this.operand(at, this.word(signal)), type) };
    });
    const port = design.inputs.length + storage.push({ node: id, operands }) - 1;
    const type = design.typeOf(id);
    const arrival = net.latest(operands[0].bits);
    const word = wordOf(
      Array.from({ length: type.width }, (_, at) => net.input(port, at, arrival)),
      type,
    );
    this.steps?.port(word);
    return word;
  }

  /** Notes the form in which the node in hand reads an operand. */
  private operand<Read extends Word | Sum>(at: number, read: Read): Read {
    this.steps?.read(at, read);
    return read;
  }

  /** A kept node gets gates of its own, fenced off on both sides. */
  private lowerKept(id: number, operands: readonly Word[]): Bit[] {
    const { net } = this;
    const { attributes } = this.design.nodes[id];
    // A kept voter is one of three, so its gates are protected as any copy's are, and fault reports count them so.
    const { [voter.name]: _, ...others } = attributes ?? {};
    net.keep = true;
    const inner = net.marking(Object.keys(others).length > 0 ? others : undefined, () => {
      const words = operands.map((word) => ({ ...word, bits: net.fence(word.bits) }));
      const sum = this.arithmetic(id, { word: (at) => words[at], sum: (at) => sumOfWord(words[at]) });
      return sum ? this.bitsOf(id, sum) : this.lowerLogic(id, words);
    });
    const bits = net.fence(inner);
    net.keep = false;
    return bits;
  }

  /** A node as a heap, unless it is plain logic. */
  private sumAt(id: number): Sum | undefined {
    const { design } = this;
    const { op, operands } = design.nodes[id];
    const needed = this.stored[id].integerBits;
    if (isView(design, id)) {
      const places = op.kind === "shift" ? op.places : 0;
      const { sum } = this.value(operands[0]);
      if (!sum || sum.reach + places < needed) return undefined;
      const wraps = op.kind === "quantize" && !op.type.holds(design.rangeOf(operands[0]));
      const view = wraps
        ? { ...sum, reach: Math.min(sum.reach, op.type.integerBits) }
        : shiftSum(sum, places);
      this.operand(0, sum);
      this.steps?.arithmetic(view);
      return view;
    }
    if (op.kind === "mux" && this.plan.forms[id] === "carry-save") {
      const choices = operands.slice(1).map((choice, at) => this.operand(1 + at, this.sum(choice, needed)));
      const { max } = design.rangeOf({ node: id, delay: 0 });
      return chooseSum(this.summer(id), this.operand(0, this.word(operands[0])), choices, max, this.steps);
    }
    return this.arithmetic(id, {
      word: (at) => this.operand(at, this.word(operands[at])),
      sum: (at, extra = 0) => this.operand(at, this.sum(operands[at], needed + extra)),
    });
  }

  private arithmetic(id: number, read: Operands): Sum | undefined {
    const sum = this.heapOf(id, read);
    const isProduct = this.design.nodes[id].op.kind === "mul" && !constantProductAt(this.design, id);
    if (sum) this.steps?.arithmetic(sum, isProduct ? sum : undefined);
    return sum;
  }

  private heapOf(id: number, read: Operands): Sum | undefined {
    const { kind } = this.design.nodes[id].op;
    if (kind === "add") return addSums([read.sum(0), read.sum(1)]);
    if (kind === "sub") return addSums([read.sum(0), negateSum(read.sum(1))]);
    if (kind === "neg") return negateSum(read.sum(0));
    return kind === "mul" ? this.product(id, read) : undefined;
  }

  private product(id: number, read: Operands): Sum {
    const { design, plan } = this;
    const { operands } = design.nodes[id];
    const scaling = constantProductAt(design, id);
    if (scaling)
      return scaleSum(
        read.sum(operands.indexOf(scaling.signal), -scaling.constant.exponent),
        scaling.constant,
      );
    // The adder of a multiple lies before the whole tree, so it is made as fast as can be, unless the product has no deadline.
    const summer = this.summer(id, plan.deadlineOf(id) === Infinity ? Infinity : -Infinity);
    const opened = plan.opened.get(id);
    if (opened) {
      const signal = operands[opened.operand];
      const [type, other] = [design.typeOf(signal.node), read.word(1 - opened.operand)];
      const terms = read.sum(opened.operand, -other.low);
      const restate = (operand: Weights): void => this.steps?.restateOperand(opened.operand, operand);
      if (opened.crossing === "recode") return multiplyRecoded(summer, terms, type, other, restate);
      const rows =
        terms.rows.length > 2 ? summer.condense(terms, 2, design.rangeOf(signal), Infinity) : terms;
      restate(rows);
      return distribute(summer, plan.generatorFor(other, other), rows, type, other);
    }
    // The narrower operand makes the fewer rows. Of two alike, the more used has multiples to share.
    const [a, b] = [read.word(0), read.word(1)];
    const [usesA, usesB] = operands.map(({ node, delay }) => (delay === 0 ? useCounts(design)[node] : 1));
    const [multiplicand, multiplier] =
      (a.bits.length - b.bits.length || usesA - usesB) >= 0 ? [a, b] : [b, a];
    const generator = plan.generatorFor(multiplicand, multiplier);
    return multiply(summer, generator, multiplicand, multiplier, plan.swaps);
  }

  private settle(id: number, heap: Sum): Value {
    const form = this.plan.forms[id];
    if (form === "word") return { word: this.addUp(id, heap) };
    if (form === "heap" && heap.rows.length <= TALLEST_HEAP) return { sum: heap };
    const range = this.design.rangeOf({ node: id, delay: 0 });
    const sum = this.summer(id).condense(heap, form === "offset" ? 1 : 2, range, this.reachOf(id));
    this.steps?.restate(heap, sum, sum);
    sum.rows.forEach(({ bits }, row) =>
      this.record(id, bits, form === "offset" ? "_biased" : ["_sum", "_carry"][row]),
    );
    return { sum };
  }

  private value({ node, delay }: Signal): Value {
    if (delay === 0) return this.present[node];
    return entry(this.past, `${node} ${delay}`, () => {
      const lines = entry(this.lines, node, () => this.linesOf(node));
      const rows = tapRows(this.net, lines.rows, delay);
      const read = lines.sum
        ? sumOfRows(rows, lines.sum.offset, lines.sum.reach)
        : wordOf(rows[0].bits, this.stored[node], this.reachOf(node));
      this.steps?.delayed({ node, delay }, read);
      return "rows" in read ? { sum: read } : { word: read };
    });
  }

  private word(signal: Signal): Word {
    const { node, delay } = signal;
    const constant = this.design.constantOf(signal);
    if (constant) return this.constant(signal, constantWord(constant));
    const value = this.value(signal);
    return (value.word ??= this.net.marking(this.design.nodes[node].attributes, () =>
      this.addUp(node, value.sum as Sum, delay === 0 ? "" : `_d${delay}`),
    ));
  }

  /** A signal as a heap that is right up to the place `needed` at least. */
  private sum(signal: Signal, needed: number): Sum {
    const constant = this.design.constantOf(signal);
    if (constant) return this.constant(signal, constantSum(constant));
    const { sum } = this.value(signal);
    if (sum && sum.reach >= needed) return sum;
    const word = this.word(signal);
    const heap = sumOfWord(word);
    this.steps?.alias(heap, word);
    return heap;
  }

  private constant<Read extends Word | Sum>(signal: Signal, read: Read): Read {
    this.steps?.constant(signal, read);
    return read;
  }

  private linesOf(id: number): Lines {
    const { design, net } = this;
    const [node, depth, type] = [design.nodes[id], design.depths[id], this.stored[id]];
    const history = node.history.slice(0, depth);
    const value = this.present[id] as Value | undefined;
    if (!value) {
      const first = wordLines(net, history, type);
      if (this.plan.forms[id] !== "carry-save") return { rows: [first] };
      return {
        rows: [first, wordLines(net, [], type)],
        sum: { offset: Exact.ZERO, reach: type.integerBits },
      };
    }
    const rows = value.sum && sumLines(net, node, depth, value.sum);
    if (!rows) return { rows: [wordLines(net, history, type, this.feed(id))] };
    this.steps?.feed(value.sum as Sum);
    return { rows, sum: value.sum };
  }

  /** The bits that a node's registers take in, if they hold its word. */
  private feed(id: number): Bit[] {
    const word = this.word({ node: id, delay: 0 });
    this.steps?.feed(word);
    return bitsAt(word, this.stored[id]);
  }

  /** Connects the lines that were read before their node was lowered. */
  private closeLoop(id: number, { rows }: Lines): void {
    const type = this.stored[id];
    const { sum } = this.present[id];
    const low = 0 - type.fraction;
    const savesCarries = rows.length === 2 && sum && lowOf(sum) >= low;
    const grid = savesCarries ? this.summer(id).twoRows(sum, low, type.integerBits) : [this.feed(id)];
    if (savesCarries) {
      this.steps?.restate(sum, grid, { rows: grid.map((bits) => ({ low, bits })) });
      this.steps?.feed(grid);
    }
    rows.forEach(({ bits }, row) =>
      bits.forEach((line, at) => this.net.connect(line, grid[row]?.[at] ?? ZERO)),
    );
  }

  private bitsOf(id: number, sum: Sum): Bit[] {
    const { fraction, integerBits, signed, width } = this.stored[id];
    const row = this.summer(id).row(sum, 0 - fraction, integerBits);
    this.steps?.restate(sum, row, { rows: [{ ...row, signed }] }, true);
    return row.bits.slice(-width);
  }

  private addUp(id: number, sum: Sum, role?: string): Word {
    const word = this.record(id, this.bitsOf(id, sum), role);
    this.steps?.conclude(word);
    return word;
  }

  private record(id: number, bits: readonly Bit[], role = ""): Word {
    const { name } = this.design.nodes[id];
    entry(this.results, id, () => []).push(...bits);
    bits.forEach((bit, at) =>
      this.net.label(bit, name && `${name}${role}${bits.length > 1 ? `_${at}` : ""}`),
    );
    return wordOf(bits, this.stored[id], this.reachOf(id));
  }

  private reachOf(id: number): number {
    const type = this.stored[id];
    return type.width < this.design.typeOf(id).width ? type.integerBits : Infinity;
  }

  private summer(id: number, deadline = this.plan.deadlineOf(id)): Summer {
    return new Summer(this.net, this.plan.reduction, this.plan.adder, deadline);
  }
}
