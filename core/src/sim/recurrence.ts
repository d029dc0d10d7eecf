/** The exponents of a primitive trinomial over GF(2). */
export interface Lags {
  readonly long: number;
  readonly short: number;
}

/**
 * `r[n] = given[n] ^ r[n − long] ^ r[n − short]`, on rows of 32-bit words. Left to itself it is a random generator
 * (Lewis and Payne, "Generalized feedback shift register pseudorandom number algorithm"); fed with data, a cyclic
 * redundancy check. No bit of a row touches another, so it gives the same whether a row is one stream's word or
 * one bit of many streams, and a bit-sliced run need not transpose its samples.
 */
export class Recurrence {
  /** The latest `long` rows end at `end`. */
  private words: Int32Array;
  private end: number;

  constructor(
    private readonly lags: Lags,
    private readonly rowSize: number,
  ) {
    this.words = new Int32Array((this.end = lags.long * rowSize));
  }

  /** The latest `count` rows, up to `long` of them. Like the result of `advance`, they last until its next call. */
  latest(count: number): Int32Array {
    return this.words.subarray(this.end - count * this.rowSize, this.end);
  }

  /** The next `count` rows. `given` is zero beyond its end. */
  advance(count: number, given: Int32Array): Int32Array {
    const [long, short] = [this.lags.long * this.rowSize, this.lags.short * this.rowSize];
    const end = long + count * this.rowSize;
    const past = this.words.subarray(this.end - long, this.end);
    if (end > this.words.length) this.words = new Int32Array(end);
    const { words } = this;
    words.set(past);
    const fed = Math.min(end, long + given.length);
    for (let at = long; at < fed; at++) words[at] = given[at - long] ^ words[at - long] ^ words[at - short];
    for (let at = fed; at < end; at++) words[at] = words[at - long] ^ words[at - short];
    this.end = end;
    return words.subarray(long, end);
  }
}
