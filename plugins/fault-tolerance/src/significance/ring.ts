/** A run of values round the ring: `start`, and the `length` values after it. */
export interface Arc {
  readonly start: bigint;
  readonly length: bigint;
}

/** The integers modulo `2^bits`, in which an output's errors are measured. */
export class Ring {
  /** The largest magnitude. */
  readonly half: bigint;

  constructor(readonly bits: number) {
    this.half = 1n << BigInt(bits - 1);
  }

  /** The equal value that is nearest to zero. */
  reduce(value: bigint): bigint {
    return BigInt.asIntN(this.bits, value);
  }

  magnitude(value: bigint): bigint {
    const reduced = this.reduce(value);
    return reduced < 0n ? -reduced : reduced;
  }

  /** The largest magnitude on an arc. */
  largestIn({ start, length }: Arc): bigint {
    const first = this.reduce(start);
    const last = first + length;
    return last >= this.half ? this.half : last > -first ? last : -first;
  }

  /** The shorter of the two arcs that begin where one of these does, and cover both. */
  cover(a: Arc, b: Arc): Arc {
    const from = (first: Arc, second: Arc): Arc => {
      const reach = BigInt.asUintN(this.bits, second.start - first.start) + second.length;
      return reach > first.length ? { start: first.start, length: reach } : first;
    };
    const [one, other] = [from(a, b), from(b, a)];
    return one.length <= other.length ? one : other;
  }
}
