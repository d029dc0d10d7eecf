/**
 * Follows the steps of a certificate, and so learns which bits of its netlist stand for each signal of the source.
 *
 * A fact says that a polynomial in the nets is congruent to a signal, modulo `2^reach`. The lemmas leave a remainder, such
 * as the carries that an adder drops, and its lowest weight limits the reach. Where bounds show that the difference is
 * less than `2^reach`, the fact is exact:
 *
 *     y = a + b, from −16 to 14        s0 + … − 16·s4 − y  ≡  0 (mod 32), and lies between −30 and 31, so it is 0
 *
 * Registers are assumed right when they are read. At the end, what they take in and what they start with is checked,
 * which closes an induction over time.
 */
import type { Literal, LiteralWord } from "../../cells/words.js";
import type { Design } from "../../ir/design.js";
import type { Signal } from "../../ir/model.js";
import { historyAt, labelOf } from "../../ir/node.js";
import { Exact } from "../../number/exact.js";
import { FixedType } from "../../number/fixed-type.js";
import { type Budget, need, Unproved } from "../budget.js";
import { type Bits, bitsOf } from "./bitwise.js";
import type { BitHeap, Certificate, Lemma, Net, Step, StepNumber } from "./certificate.js";
import { Cones } from "./cones.js";
import { Lemmas } from "./lemmas.js";
import { type Bounds, gapBetween, mustVanish, Polynomial } from "./polynomial.js";

type StepOf<Rule> = Extract<Step, { rule: Rule }>;

/** A heap, or a weighted sum of others that is multiplied out only when an adder takes it. */
interface Sum {
  readonly heap?: BitHeap;
  readonly parts?: readonly (readonly [Sum, Exact])[];
}

interface Fact extends Sum {
  readonly signal: Signal;
  readonly reach: number;
}

const MINUS_ONE = Exact.ONE.neg();

function wordBits({ low, bits, signed }: LiteralWord): Bits {
  return (place) => (place < low ? 0 : (bits[place - low] ?? (signed ? (bits.at(-1) ?? 0) : 0)));
}

function isWord(heap: BitHeap | undefined): heap is BitHeap {
  return heap?.rows.length === 1 && (heap.offset?.isZero ?? true);
}

/** What a certificate shows of its netlist. */
export class Facts {
  /** For each memory and table, the steps that give its operands. */
  readonly operands = new Map<number, readonly StepNumber[]>();
  private readonly facts: Fact[] = [];
  private readonly nets: readonly Net[];
  private readonly cones: Cones;
  private readonly lemmas: Lemmas;

  constructor(
    private readonly source: Design,
    { nets, steps }: Certificate,
    private readonly budget: Budget,
  ) {
    this.nets = nets;
    this.cones = new Cones(nets, budget);
    this.lemmas = new Lemmas(this.cones);
    for (const step of steps) this.facts.push(this.about(step, () => this.follow(step)));
    for (const step of steps) if (step.rule === "delayed") this.about(step, () => this.discharge(step));
  }

  /** The bits of a signal below the place `top`, from a step that gives them. */
  bitsOf(signal: Signal, step: StepNumber, top: number): Bits {
    const { heap, reach } = this.fact(signal, step);
    need(isWord(heap) && reach >= top, `${labelOf(this.source.nodes[signal.node])} is no exact word`);
    return wordBits(heap.rows[0]);
  }

  private about<Result>({ signal }: Step, check: () => Result): Result {
    const { node, delay } = signal;
    need(this.source.nodes[node] && Number.isInteger(delay) && delay >= 0, "a step is about no signal");
    try {
      return check();
    } catch (error) {
      if (error instanceof Unproved)
        error.message = `at ${labelOf(this.source.nodes[node])}, ${error.message}`;
      throw error;
    }
  }

  private fact(signal: Signal, step: StepNumber): Fact {
    if (step === undefined) {
      const value = this.source.constantOf(signal);
      need(value, "a signal is not constant");
      const { width, fraction } = FixedType.holding({ min: value, max: value, fraction: -value.exponent });
      const bits = Array.from({ length: width + 1 }, (_, at) => Number(value.toRaw(fraction - at) & 1n));
      return { signal, reach: Infinity, heap: { rows: [{ low: -fraction, bits, signed: true }] } };
    }
    const fact = this.facts[step] as Fact | undefined;
    need(
      fact?.signal.node === signal.node && fact.signal.delay === signal.delay,
      "a step cites another signal",
    );
    return fact;
  }

  private follow(step: Step): Fact {
    const { signal } = step;
    if (step.rule === "same") {
      const from = this.fact(signal, step.from);
      const range = this.source.rangeOf(signal);
      const reach = this.reachOf(step.heap, this.expand(from), from.reach, step.lemmas, range);
      return this.learn(signal, step.trims ? this.trimmed(signal, step.heap, reach) : step.heap, reach);
    }
    if (step.rule === "delayed") {
      need(
        signal.delay > 0 && (step.reach === Infinity || Number.isInteger(step.reach)),
        "nothing is delayed",
      );
      return this.learn(signal, step.heap, step.reach);
    }
    const { operands } = this.source.nodes[signal.node];
    need(signal.delay === 0 && step.operands.length === operands.length, "the operands do not fit");
    if (step.rule === "port") return this.port(step);
    const given = operands.map((operand, at) => this.fact(operand, step.operands[at]));
    return step.rule === "bitwise" ? this.bitwise(step, given) : this.arithmetic(step, given);
  }

  /** Records a congruence, as an equality where the signal's range allows. */
  private learn(signal: Signal, heap: BitHeap, congruent: number): Fact {
    const gap = gapBetween(Polynomial.of(heap).bounds, this.source.rangeOf(signal));
    return { signal, heap, reach: mustVanish(congruent, [gap]) ? Infinity : congruent };
  }

  /** A word has zeros where its signal has, though its gates may not show it. */
  private trimmed({ node }: Signal, heap: BitHeap, reach: number): BitHeap {
    need(isWord(heap), "only a word can be trimmed");
    const [word] = heap.rows;
    const finest = Math.min(reach, -this.source.typeOf(node).fraction);
    return { rows: [{ ...word, bits: word.bits.map((bit, at) => (word.low + at < finest ? 0 : bit)) }] };
  }

  /** How far a heap is congruent to a value, which `start` is up to `reach`. */
  private reachOf(
    heap: BitHeap,
    start: Polynomial,
    reach: number,
    lemmas: readonly Lemma[],
    range: Bounds,
  ): number {
    const rest = Polynomial.of(heap);
    const bounds = [gapBetween(rest.bounds, range)];
    if (reach === Infinity) bounds.push(gapBetween(rest.bounds, start.bounds));
    const kept = Math.min(reach, this.lemmas.apply(lemmas, rest.subtract(start)));
    // Then the remainder is the very difference. Dropped carries can only make it negative.
    if (kept === Infinity) bounds.push(rest.bounds);
    const congruent = Math.min(kept, rest.lowest);
    return mustVanish(congruent, bounds) ? Infinity : congruent;
  }

  private expand(sum: Sum): Polynomial {
    const total = new Polynomial();
    const pending = [[sum, Exact.ONE] as const];
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [{ heap, parts = [] }, factor] = next;
      const polynomial = heap && Polynomial.of(heap);
      this.budget.spend(1 + (polynomial?.weights.size ?? 0));
      if (polynomial) total.add(polynomial, factor);
      for (const [part, weight] of parts) pending.push([part, weight.mul(factor)]);
    }
    return total;
  }

  private port({ signal, heap, operands }: StepOf<"port">): Fact {
    const { node } = signal;
    const { kind } = this.source.nodes[node].op;
    const type = FixedType.holding(this.source.rangeOf(signal));
    need(
      ["input", "memory", "table"].includes(kind) && isWord(heap) && !this.operands.has(node),
      "it is no port",
    );
    const [{ low, bits, signed }] = heap.rows;
    const isOwn = (bit: Literal, at: number): boolean => {
      const net = this.nets[bit / 2] as Net | undefined;
      return net?.kind === "port" && net.node === node && net.place === low + at;
    };
    need(
      bits.every(isOwn) && FixedType.of(signed, bits.length, -low).holds(type.range),
      "its bits are not the port's",
    );
    this.operands.set(node, operands);
    return { signal, heap, reach: Infinity };
  }

  private arithmetic({ signal, heap, lemmas }: StepOf<"arithmetic">, [a, b]: readonly Fact[]): Fact {
    const { source } = this;
    const { op } = source.nodes[signal.node];
    const conclude = (start: Polynomial, reach: number): Fact => {
      need(heap, "a product has no heap");
      return this.learn(signal, heap, this.reachOf(heap, start, reach, lemmas, source.rangeOf(signal)));
    };
    const linear = (limit: number, ...parts: (readonly [Fact, Exact])[]): Fact => {
      const reaches = parts.map(([{ reach }, weight]) =>
        weight.isZero ? Infinity : reach + weight.exponent,
      );
      const reach = Math.min(limit, ...reaches);
      return heap ? conclude(this.expand({ parts }), reach) : { signal, parts, reach };
    };
    switch (op.kind) {
      case "add":
      case "sub":
        return linear(Infinity, [a, Exact.ONE], [b, op.kind === "add" ? Exact.ONE : MINUS_ONE]);
      case "neg":
        return linear(Infinity, [a, MINUS_ONE]);
      case "shift":
        return linear(Infinity, [a, Exact.of(1, op.places)]);
      case "quantize": {
        const range = source.rangeOf(a.signal);
        need(op.overflow === "wrap" && range.fraction <= op.type.fraction, "a quantizer is more than a wrap");
        return linear(op.type.holds(range) ? Infinity : op.type.integerBits, [a, Exact.ONE]);
      }
      case "mul": {
        const [left, right] = [source.constantOf(a.signal), source.constantOf(b.signal)];
        if (!heap && (left ?? right)) return linear(Infinity, left ? [b, left] : [a, right as Exact]);
        // With p ≡ A and q ≡ B:  p·q − A·B  =  (p − A)·q + A·(q − B),  and likewise the other way round.
        const [p, q] = [this.expand(a), this.expand(b)];
        const [lowA, lowB] = [a, b].map((each) => -source.rangeOf(each.signal).fraction);
        this.budget.spend(p.weights.size * q.weights.size);
        return conclude(
          p.times(q),
          Math.max(
            Math.min(a.reach + q.lowest, b.reach + lowA),
            Math.min(a.reach + lowB, b.reach + p.lowest),
          ),
        );
      }
      case "lt": {
        // The heap is the difference, and the result its sign.
        need(isWord(heap) && heap.rows[0].signed, "a comparison has no difference");
        const range = gapBetween(source.rangeOf(a.signal), source.rangeOf(b.signal));
        const start = this.expand(a).subtract(this.expand(b));
        const reach = this.reachOf(heap, start, Math.min(a.reach, b.reach), lemmas, range);
        need(reach === Infinity, "a difference is not exact");
        return {
          signal,
          reach,
          heap: { rows: [{ low: 0, bits: heap.rows[0].bits.slice(-1), signed: false }] },
        };
      }
      default:
        throw new Unproved(`an operation of kind ${op.kind} is no sum`);
    }
  }

  private bitwise({ signal, heap }: StepOf<"bitwise">, operands: readonly Fact[]): Fact {
    const { op } = this.source.nodes[signal.node];
    const offsetOf = ({ offset }: BitHeap): Exact => offset ?? Exact.ZERO;
    // A multiplexer may choose among heaps of one shape, row by row. All else takes words.
    const isChoice = (at: number): boolean => op.kind === "mux" && at > 0;
    need(op.kind === "mux" || isWord(heap), "logic gives no word");
    const heaps = operands.map(({ heap: given }, at) => {
      const fits = isChoice(at)
        ? given?.rows.length === heap.rows.length && offsetOf(given).equals(offsetOf(heap))
        : isWord(given);
      need(given && fits, "logic reads no word");
      return given;
    });
    let reach = Math.min(...operands.map((operand, at) => (isChoice(at) ? operand.reach : Infinity)));
    heap.rows.forEach((row, index) => {
      const words = heaps.map(({ rows }, at) => rows[isChoice(at) ? index : 0]);
      const limits = operands.map((operand, at) => (isChoice(at) ? Infinity : operand.reach));
      reach = Math.min(reach, this.agreement(signal, row, words, limits));
    });
    return this.learn(signal, heap, reach);
  }

  /** The first place at which a word is not shown to be the node's operation on `words`, each right up to its limit. */
  private agreement(
    signal: Signal,
    result: LiteralWord,
    words: readonly LiteralWord[],
    limits: readonly number[],
  ): number {
    const { cones, source } = this;
    const { op } = source.nodes[signal.node];
    const lowOf = (all: readonly LiteralWord[]): number =>
      all.reduce((least, { low }) => Math.min(least, low), 0);
    const topOf = (all: readonly LiteralWord[]): number =>
      all.reduce((most, { low, bits }) => Math.max(most, low + bits.length), 0);
    const [low, top] = [lowOf(words), topOf(words)];
    const data = op.kind === "mux" ? words.slice(1) : words;
    const leaves = Array.from({ length: top - low }, (_, at) =>
      data.map((word) => word.bits[low + at - word.low] ?? 0),
    );
    // The select comes last, so that its variables are at the root.
    const select = op.kind === "mux" ? words[0].bits : [];
    const { cone } = cones.above([
      ...leaves.flat().filter((bit) => !select.includes(bit & ~1) && !select.includes(bit | 1)),
      ...select,
    ]);
    let isBlind = false;
    const operands = words.map((word, at): Bits => {
      const bits = wordBits(word);
      return (place) => {
        isBlind ||= place >= limits[at];
        return cone(bits(place));
      };
    });
    // These two read all of an operand.
    if (op.kind === "eq" || op.kind === "mux")
      need(
        limits.every((limit) => limit === Infinity),
        "logic reads a word that is not exact",
      );
    const { bdd } = cones;
    const logic = {
      and: bdd.and.bind(bdd),
      xor: (a: number, b: number, c = 0): number => bdd.xor(bdd.xor(a, b), c),
      majority: bdd.majority.bind(bdd),
    };
    const [wanted, got] = [bitsOf(logic, op, operands, low, top), wordBits(result)];
    // A row of a heap may lie beyond the signal's own places.
    const type = source.typeOf(signal.node);
    const all = op.kind === "mux" ? [result, ...data] : [result];
    for (
      let place = Math.min(lowOf(all), -type.fraction);
      place <= Math.max(topOf(all), type.integerBits);
      place++
    ) {
      const isZero = op.kind !== "mux" && place < -type.fraction;
      const bit = isZero ? 0 : wanted(place);
      if (isBlind || bit !== cone(got(place))) return place;
    }
    return Infinity;
  }

  /** Checks the registers that a step has assumed right. */
  private discharge({ signal, heap, from, reach }: StepOf<"delayed">): void {
    const { node, delay } = signal;
    const owner = this.source.nodes[node];
    let longest = owner.history.length;
    const through = (read: (register: Extract<Net, { kind: "register" }>) => Literal): BitHeap => ({
      ...heap,
      rows: heap.rows.map((row) => ({
        ...row,
        bits: row.bits.map((bit) => {
          if (bit === 0 || bit === 1) return bit;
          const net = this.nets[bit >> 1] as Net | undefined;
          need(net?.kind === "register" && net.delay === delay, "a bit is no register of that delay");
          longest = Math.max(longest, net.history.length);
          return read(net) ^ (bit & 1);
        }),
      })),
    });
    const present = { node, delay: 0 };
    const fed = this.fact(present, from);
    const taken = through(({ input }) => input);
    const shown = this.reachOf(taken, this.expand(fed), fed.reach, [], this.source.rangeOf(present));
    need(shown >= reach, "its registers take in another value");
    for (let back = 1; back <= Math.min(delay, longest + 1); back++) {
      const start = Polynomial.of(through(({ history }) => Number(history[back - 1] === true))).bounds.min;
      const error = start.sub(historyAt(owner, back));
      need(error.isZero || error.exponent >= reach, "its registers start at another value");
    }
  }
}
