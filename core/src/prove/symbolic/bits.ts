/**
 * The algebra for designs that take words apart, or trade products for sums. Products are multiplied out, and a word is
 * the weighted sum of its bits. Every bit is an atom but the lowest, which is what the others leave of the word.
 * So an adder's results add up to its operands by construction, whatever its carry is:
 *
 *     cell = a + b + c        carry = an atom        sum = a + b + c − 2·carry
 *
 * In a serial adder the carries then cancel from one cycle to the next, and the last is lost in the wrap.
 */
import type { Operation } from "../../ir/model.js";
import { Exact } from "../../number/exact.js";
import { FixedType } from "../../number/fixed-type.js";
import { multiplyRanges, type Range } from "../../number/range.js";
import { isAdderCell } from "../gates/bitwise.js";
import {
  add,
  type Atom,
  atomValue,
  gather,
  isConstant,
  scale,
  subtract,
  type Term,
  type Value,
  within,
  ZERO,
} from "./values.js";
import { gateOf, WordAlgebra } from "./words.js";

const { BIT } = FixedType;
/** A product of more terms stays one atom. This many suit the lowest bits of two 64-bit words. */
const MOST_TERMS = 65 * 65;
const PRODUCT = "product";

function factorsOf({ definition }: Atom): Atom[] | undefined {
  return definition?.name === PRODUCT ? definition.operands.map(({ terms }) => terms[0].atom) : undefined;
}

/** Whether an atom is a bit that leaves the other as it is, since b·b = b. */
function isAbsorbed(bit: Atom, other: Atom): boolean {
  return BIT.holds(bit.range) && (bit === other || factorsOf(other)?.includes(bit) === true);
}

/** Computes with polynomials of degree two, in words and bits. */
export class BitAlgebra extends WordAlgebra {
  override apply(op: Operation, operands: readonly Value[], range: Range): Value {
    return isAdderCell(op)
      ? operands.map((operand) => this.field(operand, BIT)).reduce(add)
      : super.apply(op, operands, range);
  }

  protected override field(value: Value, field: FixedType): Value {
    if (field.width > 1 || isConstant(value)) return super.field(value, field);
    const type = FixedType.holding(value.range);
    const [low, top] = [-type.fraction, type.integerBits];
    const bitAt = (place: number): Value => this.atoms.define(`bit ${place}`, [value], BIT.range);
    if (-field.fraction < low || (-field.fraction >= top && !type.signed)) return ZERO;
    const place = Math.min(-field.fraction, top - 1);
    if (place > low) return bitAt(place);
    const weightAt = (at: number): Exact => Exact.of(type.signed && at === top - 1 ? -1 : 1, at);
    let rest = value;
    for (let at = low + 1; at < top; at++) rest = subtract(rest, scale(bitAt(at), weightAt(at)));
    return within(scale(rest, weightAt(low).shift(-2 * low)), BIT.range);
  }

  protected override gate(combine: "and" | "or" | "xor", type: FixedType, words: readonly Value[]): Value {
    // The leading design's gates stay atoms, or one on a loop would grow in degree.
    if (type !== BIT || words.length > 2 || this.atoms.isLeading) return super.gate(combine, type, words);
    const known = this.atoms.find(...gateOf(combine, type, words));
    if (known) return known;
    const [a, b] = words;
    const both = within(this.mul(a, b), BIT.range);
    if (combine === "and") return both;
    return within(subtract(add(a, b), scale(both, Exact.of(combine === "xor" ? 2 : 1))), BIT.range);
  }

  protected override mul(a: Value, b: Value): Value {
    const isQuadratic = (): boolean =>
      a.terms.every(({ atom: left }) =>
        b.terms.every(
          ({ atom: right }) =>
            (!factorsOf(left) && !factorsOf(right)) || isAbsorbed(left, right) || isAbsorbed(right, left),
        ),
      );
    if (a.terms.length * b.terms.length > MOST_TERMS || !isQuadratic()) return super.mul(a, b);
    const terms = a.terms.flatMap((left) =>
      b.terms.map(
        (right): Term => ({ atom: this.monomial(left.atom, right.atom), weight: left.weight.mul(right.weight) }),
      ),
    );
    const linear = [...scale(a, b.constant).terms, ...scale(b, a.constant).terms];
    return within(gather([...terms, ...linear], a.constant.mul(b.constant)), multiplyRanges(a.range, b.range));
  }

  private monomial(a: Atom, b: Atom): Atom {
    if (isAbsorbed(a, b)) return b;
    if (isAbsorbed(b, a)) return a;
    const factors = (a.id < b.id ? [a, b] : [b, a]).map(atomValue);
    return this.atoms.define(PRODUCT, factors, multiplyRanges(a.range, b.range)).terms[0].atom;
  }
}
