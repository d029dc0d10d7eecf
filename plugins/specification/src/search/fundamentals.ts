// A quick estimate of a multiplier block, which steers the search. Its finalists get real adder graphs from `mcm`.

/** The odd part of a tap, which is all that costs adders. */
export function fundamentalOf(tap: number): number {
  const size = Math.abs(tap);
  const lowest = size & -size;
  return lowest > 0 ? size / lowest : size && fundamentalOf(size / 2 ** 31);
}

/** Whether one adder makes `value` of two members. */
function isOneAway(value: number, members: ReadonlySet<number>): boolean {
  for (const member of members) {
    if (members.has(fundamentalOf(value + member)) || members.has(fundamentalOf(value - member))) return true;
    for (let shifted = 2 * member; shifted < 4 * value; shifted *= 2)
      if (members.has(value + shifted) || members.has(Math.abs(value - shifted))) return true;
  }
  return false;
}

/** The fundamentals of the taps so far. Each takes an adder, and one that the others cannot make takes at least one more. */
export class Fundamentals {
  static readonly NONE = new Fundamentals(new Set([1]), []);

  private constructor(
    private readonly made: ReadonlySet<number>,
    readonly stranded: readonly number[],
  ) {}

  /** Without the input itself. */
  get count(): number {
    return this.made.size - 1 + this.stranded.length;
  }

  has(value: number): boolean {
    return this.made.has(value) || this.stranded.includes(value);
  }

  with(value: number): Fundamentals {
    if (value === 0 || this.has(value)) return this;
    if (!isOneAway(value, this.made)) return new Fundamentals(this.made, [...this.stranded, value]);
    const made = new Set(this.made).add(value);
    const stranded = [...this.stranded];
    for (let at = 0; at >= 0;) {
      at = stranded.findIndex((each) => isOneAway(each, made));
      if (at >= 0) made.add(stranded.splice(at, 1)[0]);
    }
    return new Fundamentals(made, stranded);
  }
}
