/**
 * The multiply-accumulate unit of a folded design, and the steps in which it takes each sum.
 *
 * A unit has one or more lanes. Each lane runs a cycle behind the one before it and adds its product to theirs, as in a
 * systolic chain, so that one accumulator serves all:
 *
 *     a ± partner ─(×)─┐        a ± partner ─(×)─┐
 *                      └────────────────────────(+)──▶ products ──▶ accumulator
 *
 * A sum of one step is done at the products. A longer one ends in the accumulator, which is cleared in an idle cycle
 * before it, or if time is short, by a multiplexer. An accumulator that is too wide for the clock is cut into parts,
 * each a cycle behind the one below it, so that a carry has a register between them.
 */
import {
  type Builder,
  type Design,
  entry,
  Exact,
  FixedType,
  type Signal,
  storedTypes,
  type Target,
} from "tapfold/plugin";
import type { Term } from "../sums/direct-form.js";
import { type Pair, pairUp } from "../sums/pairs.js";
import { grown, type Multiplier, type Staged, Stages, type Typed } from "../sums/stages.js";
import { type Operand, type Program, typeOfOperands } from "./program.js";

/** The choices that shape a unit, apart from its lanes. */
export interface Style {
  /** Whether mirrored taps share a product. */
  readonly pairs: boolean;
  /** Whether zero taps take their turns, which keeps the addresses regular. */
  readonly dense: boolean;
  readonly hasInputRegisters: boolean;
  /** Whether a sum may begin in the cycle after the last one ends. */
  readonly gapless: boolean;
  readonly multiplier: Multiplier;
}

/** A sum as a unit takes it. Its factors are scaled by powers of two, so that unlike binary points cost no width. */
export interface Sum {
  readonly terms: readonly Pair[];
  readonly shifts: readonly [a: number, b: number];
}

/** What the ports of a lane carry. */
export interface Lane<Port> {
  readonly a: Port;
  readonly partner?: Port;
  readonly b: Port;
}

/** Natural binary points are kept, which spares multiplexers, unless that makes a factor wider by more than this. */
const SLACK = 4;
/** The narrowest part of an accumulator. Narrower ones would be no faster. */
const NARROWEST_PART = 8;

/** Zero taps among those of each signal, at their common stride. */
function withZeros(terms: readonly Term[]): readonly Term[] {
  if (!(terms[0].b instanceof Exact)) return terms;
  const delays = new Map<number, Set<number>>();
  for (const { a } of terms) entry(delays, a.node, () => new Set()).add(a.delay);
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  const zeros = [...delays].flatMap(([node, taken]) => {
    const sorted = [...taken].sort((a, b) => a - b);
    const stride = sorted.reduce((common, delay) => divisor(common, delay - sorted[0]), 0) || 1;
    const count = (sorted[sorted.length - 1] - sorted[0]) / stride;
    const all = Array.from(
      { length: count > 2 * taken.size ? 0 : count },
      (_, at) => sorted[0] + at * stride,
    );
    return all.flatMap((delay) => (taken.has(delay) ? [] : { a: { node, delay }, b: Exact.ZERO }));
  });
  return [...terms, ...zeros];
}

/** Shifts that bring each type within one as wide as the widest, by as few places as will do. */
function alignment(types: readonly FixedType[]): number[] {
  const signed = types.some((type) => type.signed);
  const topOf = (type: FixedType): number => type.integerBits + Number(signed && !type.signed);
  const widest = types.reduce((most, type) =>
    topOf(type) + type.fraction > topOf(most) + most.fraction ? type : most,
  );
  return types.map((type) =>
    Math.max(type.fraction - widest.fraction, Math.min(0, topOf(widest) - topOf(type))),
  );
}

export class Machine {
  readonly sums = new Map<number, Sum>();
  readonly types: Lane<FixedType>;
  /** The DSP blocks of one lane. */
  readonly blocks: number;
  /** The cycles from a lane's ports to its product. */
  private readonly laneDepth: number;
  /** Whether the pre-adders add or subtract. */
  private readonly sign: 1 | -1 | undefined;
  private readonly accumulator: FixedType;
  /** The parts of the accumulator, lowest first. */
  private readonly parts: readonly FixedType[];

  constructor(
    { design, tasks, words }: Program,
    readonly style: Style,
    target: Target,
    period: number,
  ) {
    const given = tasks.flatMap((task) => (task.shape ? [] : [task]));
    const ordered = inPortOrder(
      given.map(({ terms }) => (style.dense ? withZeros(terms) : terms)),
      design,
      words,
    );
    const paired = style.pairs ? ordered.map(pairUp) : [];
    const balance = paired
      .flat()
      .reduce((sum, { partner, b }) => sum + (b instanceof Exact && b.isZero ? 0 : (partner?.sign ?? 0)), 0);
    const sign = (this.sign = paired.flat().some(({ partner }) => partner)
      ? balance < 0
        ? -1
        : 1
      : undefined);
    const split = ({ a, b, partner }: Pair): Pair[] => {
      if (!partner || partner.sign === sign || (b as Exact).isZero) return [{ a, b, partner }];
      return [
        { a, b },
        { a: partner.signal, b: partner.sign > 0 ? b : (b as Exact).neg() },
      ];
    };
    const lists = sign
      ? paired.map((pairs) => pairs.flatMap(split))
      : (ordered as readonly (readonly Pair[])[]);

    const sides = [
      lists.map((terms) =>
        typeOfOperands(
          design,
          terms.flatMap(({ a, partner }) => (partner ? [a, partner.signal] : [a])),
        ),
      ),
      lists.map((terms) =>
        typeOfOperands(
          design,
          terms.map(({ b }) => b),
        ),
      ),
    ];
    const sized = (
      shifts: number[][],
    ): { shifts: number[][]; a: FixedType; b: FixedType; time: number; multipliers: number } => {
      const [a, b] = sides.map((types, side) =>
        types.length > 0
          ? FixedType.union(types.map((type, at) => type.shift(shifts[side][at])))
          : FixedType.BIT,
      );
      return { shifts, a, b, ...Stages.measure(sign ? grown(a, sign < 0) : a, b, style.multiplier) };
    };
    const natural = sized(sides.map((types) => types.map(() => 0)));
    const aligned = lists.length > 0 ? sized(sides.map(alignment)) : natural;
    const isClose =
      natural.multipliers <= aligned.multipliers &&
      natural.a.width + natural.b.width <= aligned.a.width + aligned.b.width + SLACK;
    const { shifts, a, b, time, multipliers } = isClose ? natural : aligned;
    given.forEach(({ value }, at) =>
      this.sums.set(value, { terms: lists[at], shifts: [shifts[0][at], shifts[1][at]] }),
    );
    this.types = { a, b, partner: sign && a };
    this.blocks = lists.length > 0 ? multipliers : 0;
    this.laneDepth = Number(style.hasInputRegisters) + Number(!!sign) + time;

    // The sums are exact, so the accumulator may wrap on the way to one.
    const holding = (typeOf: (value: number) => FixedType): FixedType => {
      const whole = FixedType.union([
        FixedType.of(false, 1, a.fraction + b.fraction),
        ...[...this.sums].map(([value, sum]) => typeOf(value).shift(sum.shifts[0] + sum.shifts[1])),
      ]);
      return FixedType.of(whole.signed, whole.width, whole.fraction);
    };
    this.accumulator = holding((value) => design.typeOf(value));
    const { width } = holding((value) => storedTypes(design)[value]);
    const isInBlock = multipliers === 1 && width <= (target.fabric?.dsp.sum ?? 0);
    const fixed = target.register.delay + (style.gapless ? target.part("mux", width, 2).delay : 0);
    let count = 1;
    while (
      !isInBlock &&
      width / (count + 1) >= NARROWEST_PART &&
      fixed + target.part("add", Math.ceil(width / count) + (count > 1 ? 2 : 0)).delay > period
    )
      count++;
    const size = Math.ceil(width / count);
    const { signed, fraction } = this.accumulator;
    this.parts = Array.from({ length: count }, (_, at) =>
      FixedType.of(
        signed && at === count - 1,
        at < count - 1 ? size : this.accumulator.width - at * size,
        fraction - at * size,
      ),
    );
  }

  /** The cycles from the ports of the first lane to the sum of the lanes' products. */
  productDepth(lanes: number): number {
    return this.laneDepth + (lanes > 1 ? lanes : 0);
  }

  /** The cycles from there to the accumulator's result. */
  get accumulatorDepth(): number {
    return this.parts.length;
  }

  /** Builds the lanes, and returns the sum of their products. `b` may be a constant. */
  products(build: Builder, lanes: readonly Lane<Signal>[]): Typed {
    const { style, types, sign, laneDepth } = this;
    const stages = new Stages(build);
    const taken = (signal: Signal, type: FixedType): Typed => ({
      signal: build.delay(signal, Number(style.hasInputRegisters), []),
      type,
    });
    const products = lanes.map(({ a, partner, b }, lane): Staged => {
      const first =
        sign && partner ? stages.preAdd(taken(a, types.a), taken(partner, types.a), sign) : taken(a, types.a);
      const second = { signal: build.delay(taken(b, types.b).signal, Number(!!sign), []), type: types.b };
      return { term: stages.product(first, second, style.multiplier).term, time: lane + laneDepth };
    });
    const sum = products.reduce((partial, product) => stages.add(partial, product));
    return { signal: build.quantize(stages.signal(sum), this.accumulator), type: this.accumulator };
  }

  /** Builds the accumulator. `restart` is 1 with the first product of a sum if it is gapless, or else a cycle before. */
  accumulate(build: Builder, products: Signal, restart: Signal, name: string): Typed {
    const { parts, style } = this;
    let carry: Signal | undefined;
    const results = parts.map((type, at) => {
      const isTop = at === parts.length - 1;
      const [next, starts] = [build.forward(), build.delay(restart, at, [])];
      const held = isTop ? build.delay(next) : build.quantize(build.delay(next), type);
      // Half of the carry goes in with each operand, below their lowest bits, which makes it an adder's carry input.
      const withCarry = (signal: Signal): Signal => (carry ? build.add(signal, carry) : signal);
      const addend = parts.length > 1 ? build.delay(build.quantize(products, type), at, []) : products;
      const sum = build.add(
        withCarry(style.gapless ? build.mux(starts, [held, 0]) : held),
        withCarry(addend),
      );
      const kept = build.quantize(sum, isTop ? type : FixedType.of(false, type.width + 1, type.fraction));
      build.define(next, build.name(style.gapless ? kept : build.mux(starts, [kept, 0]), name));
      carry = isTop
        ? undefined
        : build.shift(build.quantize(build.delay(next), FixedType.of(false, 1, -type.integerBits)), -1);
      return build.delay(held, parts.length - 1 - at, []);
    });
    return { signal: results.reduce((low, high) => build.add(high, low)), type: this.accumulator };
  }
}

/** Puts the factor that is read at more delays first, so that the samples of a filter all pass one port. */
function inPortOrder(sums: readonly (readonly Term[])[], design: Design, words: Program["words"]): Term[][] {
  const delays = new Map<number, Set<number>>();
  const signalsOf = (operands: readonly Operand[]): Signal[] =>
    operands.filter((each): each is Signal => !(each instanceof Exact));
  for (const { a, b } of sums.flat())
    for (const { node, delay } of signalsOf([a, b])) entry(delays, node, () => new Set()).add(delay);
  const rankOf = ({ node }: Signal): number[] => [
    Number(!words.has(node)),
    delays.get(node)?.size ?? 0,
    design.typeOf(node).width,
    -node,
  ];
  const isFirst = (a: Signal, b: Signal): boolean =>
    (rankOf(a)
      .map((each, at) => each - rankOf(b)[at])
      .find((gap) => gap !== 0) ?? 0) >= 0;
  return sums.map((terms) =>
    terms.map(({ a, b }) => (b instanceof Exact || isFirst(a, b) ? { a, b } : { a: b, b: a })),
  );
}
