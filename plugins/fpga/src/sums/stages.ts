/**
 * Pipelined arithmetic: sums with a register behind each adder, and products cut to the size of a DSP block.
 *
 * A factor that is too wide is cut at its binary places, so the partial products only need adding. Where two do not
 * overlap, their sum is wiring. For two factors of 24 bits and blocks of 16:
 *
 *     high × high  |  low × low            side by side
 *        high × low  +  low × high         one adder, and a second for the total
 *
 * A piece of a bit or two is not worth a block, and becomes rows of the other factor.
 */
import {
  type Addend,
  Builder,
  type DspBlock,
  Exact,
  FixedType,
  mergeEarliest,
  type Signal,
  signedDigits,
  SumBuilder,
} from "tapfold/plugin";

/** A signal, and a type that holds whatever it may carry. */
export interface Typed {
  readonly signal: Signal;
  readonly type: FixedType;
}

export type Factor = Typed | Exact;

/** A value that is there `time` cycles after the operands that it came from. */
export interface Staged {
  readonly term: Addend;
  readonly time: number;
}

/** What one multiplier gives. */
export interface Tile extends Staged {
  readonly type: FixedType;
}

/** A product before its parts are added up. */
export interface PartialProducts {
  readonly tiles: readonly Tile[];
  readonly rows: readonly Staged[];
}

/** Where a product is built: in blocks of this kind, from adders, or as one node that synthesis is left with. */
export type Multiplier = DspBlock | "adders" | "whole";

/** The most bits that are cut off a factor as rows. */
const MOST_ROWS = 2;

export function typeOfConstants(values: readonly Exact[]): FixedType {
  const types = values.flatMap((value) =>
    value.isZero ? [] : FixedType.holding({ min: value, max: value, fraction: -value.exponent }),
  );
  return types.length > 0 ? FixedType.union(types) : FixedType.BIT;
}

/** The type of a sum or a difference of two values of `type`. */
export function grown(type: FixedType, isDifference: boolean): FixedType {
  return FixedType.of(type.signed || isDifference, type.width + 1, type.fraction);
}

const typeOf = (factor: Factor): FixedType =>
  factor instanceof Exact ? typeOfConstants([factor]) : factor.type;
const signedWidth = ({ width, signed }: FixedType): number => width + Number(!signed);

/** The places of the pieces of a factor, lowest first, where a block takes `most` bits with the sign. */
function piecesOf(type: FixedType, most: number): FixedType[] {
  const width = signedWidth(type);
  const count = Math.ceil((width - 1) / (most - 1));
  if (count <= 1) return [type];
  const excess = width - 1 - (count - 1) * (most - 1);
  const size = excess <= MOST_ROWS ? excess : Math.min(most - 1, Math.ceil(width / count));
  const rest = FixedType.of(type.signed, type.width - size, type.fraction - size);
  return [FixedType.of(false, size, type.fraction), ...piecesOf(rest, most)];
}

/** The places of the pieces of both factors. */
function cutsOf(a: FixedType, b: FixedType, { operands, takesUnsigned }: DspBlock): FixedType[][] {
  const [mostA, mostB] = signedWidth(a) >= signedWidth(b) ? operands : operands.toReversed();
  const fitsUnsigned = takesUnsigned && !a.signed && !b.signed && a.width <= mostA && b.width <= mostB;
  return fitsUnsigned ? [[a], [b]] : [piecesOf(a, mostA), piecesOf(b, mostB)];
}

/** Builds sums and products. With `isRegistered`, each adder and multiplier has a register behind it. */
export class Stages {
  /** The multipliers that it has built. */
  multipliers = 0;
  private readonly sums: SumBuilder;

  constructor(
    private readonly build: Builder,
    private readonly isRegistered = true,
  ) {
    this.sums = new SumBuilder(build);
  }

  /** The cycles and the multipliers that a product takes, found by building one. */
  static measure(
    a: FixedType,
    b: FixedType | Exact,
    multiplier: Multiplier,
  ): { time: number; multipliers: number } {
    const build = new Builder("product");
    const stages = new Stages(build);
    const input = (type: FixedType): Typed => ({ signal: build.input("factor", type), type });
    const { time } = stages.product(input(a), b instanceof Exact ? b : input(b), multiplier);
    return { time, multipliers: stages.multipliers };
  }

  signal({ term }: Staged): Signal {
    return this.sums.signal(term);
  }

  /** The same value at a later time. */
  at({ term, time }: Staged, later: number): Staged {
    return { term: later === time ? term : this.sums.delay(term, later - time), time: later };
  }

  add(a: Staged, b: Staged): Staged {
    return this.registered(this.join(a, b));
  }

  /** A tree that takes the latest values last. */
  total(values: readonly Staged[]): Staged {
    return (
      mergeEarliest(
        values,
        ({ time }) => time,
        (a, b) => this.add(a, b),
      ) ?? { term: undefined, time: 0 }
    );
  }

  /** `a ± b`, for a pre-adder. It takes a cycle. */
  preAdd(a: Typed, b: Typed, sign: 1 | -1): Typed {
    const { build } = this;
    const sum = sign > 0 ? build.add(a.signal, b.signal) : build.sub(a.signal, b.signal);
    return {
      signal: build.delay(sum, Number(this.isRegistered), []),
      type: grown(FixedType.union([a.type, b.type]), sign < 0),
    };
  }

  /** `a × b`, from time 0. */
  product(a: Typed, b: Factor, multiplier: Multiplier): Staged {
    const { tiles, rows } = this.partialProducts(a, b, multiplier);
    return this.combine({ tiles: tiles.map((tile) => ({ ...tile, ...this.registered(tile) })), rows });
  }

  /** The tiles have no register yet. With `isAccumulated`, each is made fit for the adder of its block. */
  partialProducts(a: Typed, b: Factor, multiplier: Multiplier, isAccumulated = false): PartialProducts {
    if (multiplier === "adders" || (b instanceof Exact && (b.isZero || b.isSignedPowerOfTwo)))
      return { tiles: [], rows: this.rows(a, b) };
    const cuts = multiplier === "whole" ? [[a.type], [typeOf(b)]] : cutsOf(a.type, typeOf(b), multiplier);
    const [firsts, seconds] = [
      cuts[0].map((type) => this.piece(a, type) as Typed),
      cuts[1].map((type) => this.piece(b, type)),
    ];
    const isUnsigned = !firsts[0].type.signed && seconds.length > 1 && !(b instanceof Exact);
    if (isAccumulated && isUnsigned && (multiplier as DspBlock).takesUnsigned)
      seconds.splice(0, 2, ...this.centred(seconds as Typed[]));
    const [tiles, rows]: [Tile[], Staged[]] = [[], []];
    for (const x of firsts) {
      for (const y of seconds) {
        const isThin = Math.min(x.type.width, typeOf(y).width) <= MOST_ROWS;
        if (isThin || (y instanceof Exact && y.isSignedPowerOfTwo)) rows.push(...this.rows(x, y));
        else tiles.push(this.multiply(x, y));
      }
    }
    return { tiles, rows };
  }

  /** The sum of partial products. Without `isLastRegistered`, it ends in an adder. */
  combine({ tiles, rows }: PartialProducts, isLastRegistered = true): Staged {
    const last = (a: Staged, b: Staged): Staged => (isLastRegistered ? this.add(a, b) : this.join(a, b));
    if (tiles.length < 2) return this.total([...rows, ...tiles]);
    const [low, high] = [tiles[0], tiles[tiles.length - 1]];
    if (tiles.length < 3) return last(this.total([...rows, low]), high);
    // The lowest and the highest may not overlap. They then wait apart, so that their registers can lie in their blocks.
    const middle = this.total([...rows, ...tiles.slice(1, -1)]);
    const isApart = !low.type.signed && low.type.integerBits <= -high.type.fraction;
    return last(isApart ? this.join(this.at(high, middle.time), low) : this.add(high, low), middle);
  }

  private join(a: Staged, b: Staged): Staged {
    const time = Math.max(a.time, b.time);
    return { term: this.sums.add(this.at(a, time).term, this.at(b, time).term), time };
  }

  private registered(value: Staged): Staged {
    return this.at(value, value.time + Number(this.isRegistered));
  }

  private piece(factor: Factor, type: FixedType): Factor {
    if (factor instanceof Exact) return type.quantize(factor);
    return type === factor.type ? factor : { signal: this.build.quantize(factor.signal, type), type };
  }

  /**
   * The two lowest pieces of a factor, with the lower one signed: it gives half its range to the other, which inverts
   * one bit and appends another. Yosys 0.23 leaves the adder behind a product of two unsigned words to the LUTs.
   */
  private centred([low, high]: readonly Typed[]): Typed[] {
    const half = Exact.of(1, low.type.integerBits - 1);
    return [
      {
        signal: this.build.sub(low.signal, half),
        type: FixedType.of(true, low.type.width, low.type.fraction),
      },
      {
        signal: this.build.add(high.signal, half),
        type: FixedType.of(high.type.signed, high.type.width + 1, high.type.fraction + 1),
      },
    ];
  }

  private multiply(a: Typed, b: Factor): Tile {
    const other = typeOf(b);
    const signal = this.build.mul(a.signal, b instanceof Exact ? b : b.signal);
    const type = FixedType.of(
      a.type.signed || other.signed,
      a.type.width + other.width,
      a.type.fraction + other.fraction,
    );
    this.multipliers++;
    return { term: { signal, weight: Exact.ONE }, time: 0, type };
  }

  /** Shifted copies of one factor: for each signed digit of a constant, or for each bit of the narrower signal. */
  private rows(a: Typed, b: Factor): Staged[] {
    if (b instanceof Exact) {
      const digits = signedDigits(b.mantissa).map(({ position, sign }) =>
        Exact.of(sign, position + b.exponent),
      );
      return digits.map((weight) => ({ term: { signal: a.signal, weight }, time: 0 }));
    }
    const [wide, { signal, type }] = a.type.width >= b.type.width ? [a, b] : [b, a];
    return Array.from({ length: type.width }, (_, bit) => {
      const row = this.build.mux(this.build.bits(signal, bit, bit, type.fraction), [0, wide.signal]);
      const weight = Exact.of(type.signed && bit === type.width - 1 ? -1 : 1, bit - type.fraction);
      return this.registered({ term: { signal: row, weight }, time: 0 });
    });
  }
}
