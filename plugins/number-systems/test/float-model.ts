/** IEEE 754 by its definition: sums of products as exact integers, rounded once. It shares no code with the plugin. */
export class FloatModel {
  readonly name: string;
  readonly type: string;
  readonly sign: bigint;
  readonly infinity: bigint;
  readonly one: bigint;
  /** The least subnormal number is 2^-scale. */
  readonly scale: number;

  constructor(
    readonly exponentBits: number,
    readonly fraction: number,
  ) {
    this.name = `e${exponentBits}m${fraction}`;
    this.type = `u${1 + exponentBits + fraction}`;
    this.sign = 1n << BigInt(exponentBits + fraction);
    this.infinity = this.sign - (1n << BigInt(fraction));
    this.one = BigInt(2 ** (exponentBits - 1) - 1) << BigInt(fraction);
    this.scale = 2 ** (exponentBits - 1) - 2 + fraction;
  }

  get nan(): bigint {
    return this.infinity + (1n << BigInt(this.fraction - 1));
  }

  /** The magnitude in least subnormal numbers. */
  units(word: bigint): bigint {
    const hidden = 1n << BigInt(this.fraction);
    const field = (word % this.sign) / hidden;
    return field === 0n ? word % hidden : (hidden + (word % hidden)) << (field - 1n);
  }

  /** The word nearest to `value × 2^-scale`, which is not zero. */
  nearest(value: bigint, scale: number): bigint {
    if (value < 0n) return this.sign + this.nearest(-value, scale);
    const [fine, finer] = [value << BigInt(this.scale), BigInt(scale)];
    const binade = BigInt(Math.max(0, (fine >> finer).toString(2).length - 1 - this.fraction));
    const below = (binade << BigInt(this.fraction)) + (fine >> (finer + binade));
    if (below >= this.infinity) return this.infinity;
    const excess = 2n * fine - ((this.units(below) + this.units(below + 1n)) << finer);
    return excess > 0n || (excess === 0n && below % 2n === 1n) ? below + 1n : below;
  }

  dot(...pairs: [bigint, bigint][]): bigint {
    const terms = pairs.map(([a, b]) => {
      const [x, y] = [a % this.sign, b % this.sign];
      const isInfinite = x === this.infinity || y === this.infinity;
      const isNaN = x > this.infinity || y > this.infinity || (isInfinite && x * y === 0n);
      return { sign: (a ^ b) & this.sign, isInfinite, isNaN, size: this.units(x) * this.units(y) };
    });
    const infinite = new Set(terms.filter((term) => term.isInfinite).map((term) => term.sign));
    if (terms.some((term) => term.isNaN) || infinite.size > 1) return this.nan;
    if (infinite.size > 0) return this.infinity + [...infinite][0];
    const sum = terms.reduce((total, { sign, size }) => (sign ? total - size : total + size), 0n);
    if (sum === 0n) return terms.every((term) => term.sign) ? this.sign : 0n;
    return this.nearest(sum, 2 * this.scale);
  }

  sum(...words: bigint[]): bigint {
    return this.dot(...words.map((word): [bigint, bigint] => [word, this.one]));
  }

  /** Zeros, subnormal numbers, the neighbours of 1, half a unit of it, the largest number, infinities and NaN. */
  get edges(): bigint[] {
    const hidden = 1n << BigInt(this.fraction);
    const half = this.nearest(1n, this.fraction + 1);
    const { one, infinity } = this;
    const sizes = [
      0n,
      1n,
      hidden - 1n,
      hidden,
      half,
      one - 1n,
      one,
      one + 1n,
      infinity - 1n,
      infinity,
      infinity + 1n,
    ];
    return sizes.flatMap((size) => [size, size + this.sign]);
  }

  /** Mostly with long runs of equal bits, which make ties and carries, and with an exponent near that of `near`. */
  random(random, near = this.one): bigint {
    if (random.chance(0.03)) return random.pick(this.edges);
    const { exponentBits, fraction } = this;
    const spread = random.pick([1, 3, fraction + 3, 2 * fraction + 6, 5 * fraction, 2 ** exponentBits]);
    const centre = Number((near % this.sign) >> BigInt(fraction));
    const field = Math.max(0, Math.min(2 ** exponentBits - 2, centre + random.integer(-spread, spread)));
    const bit = () => 1n << BigInt(random.integer(0, fraction));
    const bits = random.pick([
      random.bits(fraction),
      random.bits(fraction),
      bit(),
      bit() - bit(),
      bit() | bit(),
      0n,
    ]);
    return (
      (random.chance(0.5) ? this.sign : 0n) +
      (BigInt(field) << BigInt(fraction)) +
      BigInt.asUintN(fraction, bits)
    );
  }

  /** The negative of a word, or of one of its neighbours. */
  opposite(random, word: bigint): bigint {
    return ((word ^ this.sign) + 2n * this.sign + BigInt(random.pick([0, 0, 1, -1, 2]))) % (2n * this.sign);
  }
}
