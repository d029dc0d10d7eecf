import type { BitHeap, Exact, Lemma, Literal } from "tapfold/plugin";

type Rows = readonly (readonly Literal[])[];

/** A word or a sum. Rows are unsigned unless they say otherwise. */
export interface Weights {
  readonly rows: readonly {
    readonly low: number;
    readonly bits: readonly Literal[];
    readonly signed?: boolean;
  }[];
  readonly offset?: Exact;
}

/** That two heaps are equal, and why. */
export type Equality = NonNullable<Extract<Lemma, { kind: "product" }>["given"]>;

/** Takes down the identity behind each adder and each partial product as it is built, as lemmas of a certificate. */
export class Journal {
  private readonly lemmas: Lemma[] = [];
  /** The place of column 0. */
  private base = 0;

  /** `plain` gives the bit behind any kept wires, of which a certificate knows nothing. */
  constructor(private readonly plain: (bit: Literal) => Literal) {}

  /** Columns are counted from this place, until it is set again. */
  startAt(place: number): void {
    this.base = place;
  }

  /** The rows `right` take the place of `left`, from a column up. They have the same sum for any values of `leaves`. */
  sum(column: number, left: Rows, right: Rows, leaves?: readonly Literal[]): void {
    this.lemmas.push({
      kind: "sum",
      low: this.base + column,
      left: this.plainRows(left),
      right: this.plainRows(right),
      leaves: leaves?.map(this.plain),
    });
  }

  /** An adder from column 0 up, which drops its last carry. */
  adder(addends: Rows, sums: readonly Literal[]): void {
    const { base: low } = this;
    this.lemmas.push({
      kind: "sum",
      low,
      top: low + sums.length,
      left: this.plainRows(addends),
      right: this.plainRows([sums]),
    });
  }

  /** `row` is a word times a digit. `given` is why a multiple of the word is right. */
  partialProduct(word: Weights["rows"][number], digit: Weights, row: Weights, given?: Equality): void {
    const left = [this.heap({ rows: [word] }), this.heap(digit)];
    const leaves = [left[0], ...(given ? [given.right] : [])].flatMap(bitsOf);
    this.lemmas.push({
      kind: "product",
      left,
      right: [this.heap(row)],
      cases: bitsOf(left[1]),
      leaves,
      given,
    });
  }

  /** Two factors change places where `select` is 1. */
  exchange(factors: Weights["rows"], exchanged: Weights["rows"], select: Literal): void {
    const [left, right] = [factors, exchanged].map((words) =>
      words.map((word) => this.heap({ rows: [word] })),
    );
    this.lemmas.push({
      kind: "product",
      left,
      right,
      cases: [this.plain(select)],
      leaves: left.flatMap(bitsOf),
    });
  }

  /** A point from which to `take` lemmas. */
  mark(): number {
    return this.lemmas.length;
  }

  /** Removes and returns the lemmas since a mark. */
  take(mark = 0): Lemma[] {
    return this.lemmas.splice(mark);
  }

  equality(left: Weights, right: Weights, mark?: number): Equality {
    return { left: this.heap(left), right: this.heap(right), lemmas: this.take(mark) };
  }

  heap({ rows, offset }: Weights): BitHeap {
    return {
      rows: rows.map(({ low, bits, signed = false }) => ({ low, bits: bits.map(this.plain), signed })),
      offset,
    };
  }

  private plainRows(rows: Rows): Rows {
    return rows.map((row) => row.map(this.plain));
  }
}

function bitsOf({ rows }: BitHeap): Literal[] {
  return rows.flatMap(({ bits }) => bits);
}
