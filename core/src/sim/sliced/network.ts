/** Twice a net's number, plus 1 for its complement. Inverters are therefore free. */
export type Literal = number;

/** Net 0 is the constant, so the literals 0 and 1 stand for themselves. */
export enum NetKind {
  Constant,
  Input,
  /** A bit that is set from outside, and stays. */
  Setting,
  /** `left` is its next value, and `right` its first. */
  Register,
  And,
  Xor,
}

/** Logic of two-input gates, each after its operands. It is plain data, so a worker thread can take it. */
export interface GateNetwork {
  readonly kind: Uint8Array;
  readonly left: Int32Array;
  readonly right: Int32Array;
  readonly outputs: readonly Literal[];
}

/** Builds a network, and folds constants on the way. Words are lists of literals, lowest bit first. */
export class GateBuilder {
  private readonly kind: NetKind[] = [NetKind.Constant];
  private readonly left: Literal[] = [0];
  private readonly right: Literal[] = [0];

  /** Inputs are numbered in the order of these calls. */
  input(): Literal {
    return this.append(NetKind.Input, 0, 0);
  }

  setting(): Literal {
    return this.append(NetKind.Setting, 0, 0);
  }

  /** A register to read now and `connect` later. */
  register(initial = 0): Literal {
    return this.append(NetKind.Register, 0, initial);
  }

  connect(register: Literal, next: Literal): void {
    this.left[register >> 1] = next;
  }

  /** A net of its own with the value of `a`: an exclusive or with 0 that is not folded. */
  buffer(a: Literal): Literal {
    return this.append(NetKind.Xor, a, 0);
  }

  and(a: Literal, b: Literal): Literal {
    if (a === 0 || b === 0 || a === (b ^ 1)) return 0;
    return a === 1 || a === b ? b : b === 1 ? a : this.append(NetKind.And, a, b);
  }

  or(a: Literal, b: Literal): Literal {
    return this.and(a ^ 1, b ^ 1) ^ 1;
  }

  xor(a: Literal, b: Literal): Literal {
    return a <= 1 || b <= 1 || a >> 1 === b >> 1 ? a ^ b : this.append(NetKind.Xor, a, b);
  }

  any(bits: readonly Literal[]): Literal {
    return bits.reduce((some, bit) => this.or(some, bit), 0);
  }

  choose(select: Literal, low: readonly Literal[], high: readonly Literal[]): Literal[] {
    return low.map((bit, at) =>
      bit === high[at] ? bit : this.or(this.and(select ^ 1, bit), this.and(select, high[at])),
    );
  }

  /** The sum of two words of one width, modulo that width. */
  add(a: readonly Literal[], b: readonly Literal[], carry: Literal = 0): Literal[] {
    return a.map((bit, at) => {
      const differ = this.xor(bit, b[at]);
      const sum = this.xor(differ, carry);
      carry = this.or(this.and(bit, b[at]), this.and(differ, carry));
      return sum;
    });
  }

  sub(a: readonly Literal[], b: readonly Literal[]): Literal[] {
    return this.add(
      a,
      b.map((bit) => bit ^ 1),
      1,
    );
  }

  /** Whether `a` is less than `b`, both unsigned and of one width. */
  less(a: readonly Literal[], b: readonly Literal[]): Literal {
    return this.sub([...a, 0], [...b, 0])[a.length];
  }

  finish(outputs: readonly Literal[]): GateNetwork {
    const { kind, left, right } = this;
    return {
      kind: Uint8Array.from(kind),
      left: Int32Array.from(left),
      right: Int32Array.from(right),
      outputs,
    };
  }

  private append(kind: NetKind, left: Literal, right: Literal): Literal {
    this.left.push(left);
    this.right.push(right);
    return 2 * (this.kind.push(kind) - 1);
  }
}
