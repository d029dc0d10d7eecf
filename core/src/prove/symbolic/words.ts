/**
 * Core's operations on symbolic values. Each rule is an identity, and where none applies the result is an atom.
 *
 * A wrap is congruent to its operand, so a later wrap that is no wider may take the operand in its place. That is how
 * an accumulator may overflow on the way to a sum that fits:
 *
 *     wrap(wrap(a + b) − b)  =  wrap(a)  =  a        if a fits the type
 */
import { GATES } from "../../ir/gates.js";
import { intervalOf } from "../../ir/interval.js";
import type { Operation, OperationOf } from "../../ir/model.js";
import { fieldOf, operationKey } from "../../ir/operation.js";
import { Exact } from "../../number/exact.js";
import { FixedType } from "../../number/fixed-type.js";
import type { Rounding } from "../../number/integers.js";
import { hull, multiplyRanges, type Range, soleValue } from "../../number/range.js";
import { cached } from "../../support/cache.js";
import type { Atoms } from "./atoms.js";
import {
  add,
  atomValue,
  constantValue,
  type Definition,
  gather,
  isConstant,
  isSame,
  MINUS_ONE,
  ONE,
  printValue,
  scale,
  soleAtom,
  subtract,
  type Term,
  tightened,
  type Value,
  valueOf,
  within,
  ZERO,
} from "./values.js";

const keyOf = cached(operationKey);
const { BIT } = FixedType;
/** The modes that round alike after any even number of steps. The others look at the sign, which a wrap may change. */
const PERIODIC_ROUNDINGS: readonly Rounding[] = ["floor", "ceil", "half-up", "half-down", "half-even"];

/** The values without repeats, in an order that depends on them alone. */
function asSet(values: readonly Value[]): Value[] {
  const printed = new Map(values.map((value) => [printValue(value), value]));
  return [...printed.keys()].sort().map((key) => printed.get(key) as Value);
}

/** The operands of a value that is the result of the named function. */
function operandsOf(value: Value, name: string): readonly Value[] | undefined {
  const definition = soleAtom(value)?.definition;
  return definition?.name === name ? definition.operands : undefined;
}

/** For a value that is a wrap of one atom, scaled and offset: the same without the wrap, and how far they are congruent. */
function wrappedAtom({ terms, constant }: Value): { value: Value; modulus: number } | undefined {
  const { modulus, operands = [] } = (terms.length === 1 && terms[0].atom.definition) || {};
  if (modulus === undefined || operands[0].terms.length > 1) return undefined;
  const [{ weight }] = terms;
  return {
    value: add(scale(operands[0], weight), constantValue(constant)),
    modulus: modulus + weight.exponent,
  };
}

/** Whether all the bits from the one worth `unit` up are the sign. */
function isSignOnly({ min, max }: Range, unit: Exact): boolean {
  return min.add(unit).sign >= 0 && max.compare(unit) < 0;
}

/** Whether zero is the only multiple of `2^modulus` in a range. */
function isWithinTurn({ min, max }: Range, modulus: number): boolean {
  return min.abs().max(max.abs()).compare(Exact.of(1, modulus)) < 0;
}

/** The name and the operands of a gate on different words. An AND of ANDs is one gate, and so is an OR of ORs. */
export function gateOf(combine: string, type: FixedType, words: readonly Value[]): [string, Value[]] {
  const name = `${combine} ${type}`;
  return [name, asSet(combine === "xor" ? words : words.flatMap((word) => operandsOf(word, name) ?? word))];
}

/** Computes with whole words. */
export class WordAlgebra {
  /** Set while a node bounds a loop. Its result is then an atom of the whole type, or the forms would grow for ever. */
  bounds = false;
  /** The functions that have closed a loop. The other design must find those atoms too, even where the operand fits. */
  private readonly closers = new Set<string>();

  constructor(protected readonly atoms: Atoms) {}

  /** `range` is known to hold the result. At least one operand is not constant. */
  apply(op: Operation, operands: readonly Value[], range: Range): Value {
    const [a, b] = operands;
    switch (op.kind) {
      case "add":
        return this.rejoin(add(a, b));
      case "sub":
        return subtract(a, b);
      case "neg":
        return scale(a, MINUS_ONE);
      case "shift":
        return scale(a, Exact.of(1, op.places));
      case "mul":
        return isConstant(a) ? scale(b, a.constant) : isConstant(b) ? scale(a, b.constant) : this.mul(a, b);
      case "quantize":
        return op.overflow === "wrap" ? this.cast(a, op.type, op.round) : this.saturate(a, op);
      case "bits":
        return this.field(a, fieldOf(op));
      case "concat":
        return op.fields.reduce(
          (word, type, at) => add(scale(word, Exact.of(1, type.width)), this.field(operands[at], type)),
          ZERO,
        );
      case "mux":
        return this.select(a, operands.slice(1));
      case "eq":
        return this.isZero(subtract(a, b));
      case "lt":
        return this.isNegative(subtract(a, b));
      case "logic":
        return this.logic(op, operands);
      default:
        return this.atoms.define(keyOf(op), operands, range);
    }
  }

  /** Rounds to the type's last place, and wraps. */
  cast(value: Value, type: FixedType, rounding: Rounding = "floor"): Value {
    if (isConstant(value)) return constantValue(type.quantize(value.constant, rounding));
    if (value.range.fraction <= type.fraction) return this.wrap(value, type);
    const opened = PERIODIC_ROUNDINGS.includes(rounding)
      ? this.unwrap(value, type.integerBits, false)
      : value;
    const unit = Exact.of(1, -type.fraction);
    if (rounding === "floor" && isSignOnly(opened.range, unit))
      return scale(this.isNegative(opened), type.quantize(unit.neg()));
    if (rounding !== "floor" || this.atoms.isLeading || this.isKnownFloor(opened, type.fraction))
      return this.wrap(this.round(opened, type.fraction, rounding), type);
    // Only this design cuts the word here. As a difference of wraps, its parts will add up to the word again.
    const { fraction } = value.range;
    const whole = this.wrap(value, FixedType.of(type.signed, type.integerBits + fraction, fraction));
    const below = this.wrap(value, FixedType.of(false, fraction - type.fraction, fraction));
    return within(subtract(whole, below), type.range);
  }

  /** The choice that `select` numbers, or past the end the last. */
  select(select: Value, given: readonly Value[]): Value {
    const [least, most] = [select.range.min, select.range.max].map((end) =>
      Math.max(0, Math.min(Number(end.toRaw(0)), given.length - 1)),
    );
    const reachable = given.slice(least, most + 1);
    if (reachable.every((choice) => isSame(choice, given[least]))) return given[least];
    let choices = given.slice(0, most + 1);
    if (BIT.holds(select.range)) {
      if (choices.every(isConstant))
        return add(choices[0], scale(select, choices[1].constant.sub(choices[0].constant)));
      // A choice that was made by the same select is decided, and two enables in a row are one.
      choices = choices.map((choice, at) => {
        const inner = operandsOf(choice, "mux");
        return inner && isSame(inner[0], select) ? inner[1 + at] : choice;
      });
      const inner = operandsOf(choices[1], "mux");
      if (inner && BIT.holds(inner[0].range) && isSame(inner[1], choices[0]))
        return this.select(this.both(select, inner[0]), inner.slice(1));
    }
    const range = reachable.map((choice) => choice.range).reduce(hull);
    return this.atoms.define("mux", [select, ...choices], range);
  }

  both(a: Value, b: Value): Value {
    return this.logic({ kind: "logic", gate: "and", type: BIT }, [a, b]);
  }

  isZero(value: Value): Value {
    const { min, max } = value.range;
    if (min.sign > 0 || max.sign < 0) return ZERO;
    if (soleValue(value.range)) return ONE;
    const inner = wrappedAtom(value);
    if (inner) {
      // Of the operands that wrap to zero, only one is within reach.
      const turns = inner.value.range.max.round(-inner.modulus, "floor");
      const moved = add(inner.value, constantValue(turns.neg()));
      if ([moved, value].every(({ range }) => isWithinTurn(range, inner.modulus))) return this.isZero(moved);
    }
    const normal = value.terms[0].weight.sign < 0 ? scale(value, MINUS_ONE) : value;
    const [{ atom, weight }] = normal.terms;
    if (normal.terms.length === 1 && BIT.holds(atom.range)) {
      const bit = atomValue(atom);
      return normal.constant.isZero ? subtract(ONE, bit) : normal.constant.add(weight).isZero ? bit : ZERO;
    }
    return this.atoms.define("zero", [normal], BIT.range);
  }

  isNegative(value: Value): Value {
    if (value.range.min.sign >= 0) return ZERO;
    if (value.range.max.sign < 0) return ONE;
    const negated = scale(value, MINUS_ONE);
    return BIT.holds(negated.range) ? negated : this.atoms.define("negative", [value], BIT.range);
  }

  /** The bits at the places of `type`, as an unsigned integer. */
  protected field(value: Value, { width, fraction }: FixedType): Value {
    if (width === 1 && !isConstant(value)) {
      // A sign is the same bit, however far the word has been extended.
      const inner = wrappedAtom(value);
      const word = inner && inner.modulus > -fraction ? inner.value : value;
      if (isSignOnly(word.range, Exact.of(1, -fraction))) return this.isNegative(word);
    }
    return scale(this.cast(value, FixedType.of(false, width, fraction)), Exact.of(1, fraction));
  }

  /** Signs and powers of two are taken out of the factors, since a shared multiplier scales them as it likes. */
  protected mul(a: Value, b: Value): Value {
    let factor = Exact.ONE;
    const factors = [a, b].map((value) => {
      const [{ atom, weight }] = value.terms;
      const isSingle = value.terms.length === 1 && value.constant.isZero;
      const unit = Exact.of(weight.sign, weight.exponent);
      factor = factor.mul(isSingle ? weight : unit);
      return isSingle
        ? valueOf([{ atom, weight: Exact.ONE }], Exact.ZERO)
        : scale(value, Exact.of(weight.sign, -weight.exponent));
    });
    const [left, right = left] = asSet(factors);
    return scale(this.atoms.define("mul", [left, right], multiplyRanges(left.range, right.range)), factor);
  }

  /** Two or more different words of `type`, combined bit by bit. */
  protected gate(combine: "and" | "or" | "xor", type: FixedType, words: readonly Value[]): Value {
    return this.atoms.define(...gateOf(combine, type, words), type.range);
  }

  private logic({ gate, type }: OperationOf<"logic">, operands: readonly Value[]): Value {
    const { combine } = GATES[gate];
    let { inverts } = GATES[gate] as { inverts: boolean };
    const ones = constantValue(type.range.min.add(type.range.max));
    const [neutral, decisive] = combine === "and" ? [ones, ZERO] : [ZERO, ones];
    const words: Value[] = [];
    for (const operand of operands) {
      const word = this.cast(operand, type);
      const twin = words.findIndex((other) => isSame(other, word));
      const clashes = combine !== "xor" && words.some((other) => isSame(add(other, word), ones));
      if (clashes || isSame(word, decisive)) {
        if (combine !== "xor") return inverts ? neutral : decisive;
        inverts = !inverts;
      } else if (twin >= 0 && combine === "xor") words.splice(twin, 1);
      else if (twin < 0 && !isSame(word, neutral)) words.push(word);
    }
    const result = words.length > 1 ? this.gate(combine, type, words) : (words[0] ?? neutral);
    return inverts ? subtract(ones, result) : result;
  }

  private round(given: Value, fraction: number, rounding: Rounding): Value {
    const value = given.range.fraction > fraction ? tightened(given) : given;
    const { range } = value;
    if (range.fraction <= fraction) return value;
    if (rounding === "half-up")
      return this.round(add(value, constantValue(Exact.of(1, -fraction - 1))), fraction, "floor");
    const [min, max] = [range.min.round(fraction, rounding), range.max.round(fraction, rounding)];
    const integer = this.atoms.define(`round ${rounding}`, [scale(value, Exact.of(1, fraction))], {
      min: min.shift(fraction),
      max: max.shift(fraction),
      fraction: 0,
    });
    return scale(integer, Exact.of(1, -fraction));
  }

  private isKnownFloor(value: Value, fraction: number): boolean {
    return (
      tightened(value).range.fraction <= fraction ||
      this.atoms.find("round floor", [scale(value, Exact.of(1, fraction))]) !== undefined
    );
  }

  /** A sum whose top part has wrapped is the sum of what was wrapped, if the two lie less than a turn apart. */
  private rejoin(value: Value): Value {
    if (this.atoms.isLeading) return value;
    let modulus = -Infinity;
    for (const {
      atom: { definition },
      weight,
    } of value.terms)
      if (definition?.modulus !== undefined && !definition.isLeaders)
        modulus = Math.max(modulus, definition.modulus + weight.exponent);
    const isNear = (a: Range, b: Range): boolean => a.max.sub(b.min).compare(Exact.of(1, modulus)) < 0;
    if (modulus === -Infinity || !isNear(value.range, value.range)) return value;
    const other = this.residue(this.unwrap(value, modulus, false), modulus);
    const isEqual = isNear(value.range, other.range) && isNear(other.range, value.range);
    return isEqual ? other : value;
  }

  private saturate(value: Value, op: OperationOf<"quantize">): Value {
    const rounded = this.round(value, op.type.fraction, op.round);
    if (isConstant(rounded)) return constantValue(op.type.quantize(rounded.constant, "floor", "saturate"));
    const name = `saturate ${op.type}`;
    const closer = this.closer(name, rounded, op.type);
    if (closer || op.type.holds(rounded.range)) return closer ?? rounded;
    return this.atoms.define(name, [rounded], intervalOf(op, [rounded.range]));
  }

  /** The atom that closes a loop with this value, if there is one or there must be. */
  private closer(name: string, value: Value, type: FixedType, modulus?: number): Value | undefined {
    if (soleAtom(value)?.range === type.range) return undefined;
    if (!this.bounds) return this.closers.has(name) ? this.atoms.find(name, [value]) : undefined;
    this.closers.add(name);
    return this.atoms.define(name, [value], type.range, modulus);
  }

  /** `value` has no bits below the type's. */
  private wrap(value: Value, type: FixedType): Value {
    const result = this.wrapped(value, type);
    // The atom may have been made for a type of finer places.
    return type.holds(result.range) ? result : within(result, type.range);
  }

  private wrapped(value: Value, type: FixedType): Value {
    const modulus = type.integerBits;
    const name = `wrap ${type.signed} ${modulus}`;
    if (type.holds(value.range) && !this.bounds && !this.closers.has(name)) return value;
    if (soleAtom(value)?.range === type.range) return value;
    const opened = this.unwrap(value, modulus, false);
    const residue = this.residue(opened, modulus);
    if (isConstant(residue)) return constantValue(type.quantize(residue.constant));
    const closer = this.closer(name, residue, type, modulus);
    if (closer) return closer;
    const fitting = this.fit(value, type) ?? this.fit(opened, type) ?? this.fit(residue, type);
    if (fitting) return fitting;
    // The leading design's own wraps are opened last, since its values are made of them.
    const further = this.atoms.isLeading ? opened : this.unwrap(opened, modulus, true);
    const other = further === opened ? undefined : this.residue(further, modulus);
    return (
      (other &&
        (this.atoms.find(name, [residue]) ?? this.fit(other, type) ?? this.atoms.find(name, [other]))) ??
      this.atoms.define(name, [residue], type.range, modulus)
    );
  }

  /** The value less the whole turns that bring all of its range into the type, if any do. */
  private fit(value: Value, type: FixedType): Value | undefined {
    const turns = value.range.min.sub(type.range.min).round(-type.integerBits, "floor");
    const moved = turns.isZero ? value : add(value, constantValue(turns.neg()));
    return type.holds(moved.range) ? moved : undefined;
  }

  /** A value that is congruent modulo `2^modulus`, with the least weights. */
  private residue(value: Value, modulus: number): Value {
    this.atoms.budget.spend(value.terms.length);
    const least = (weight: Exact, place: number): Exact => weight.sub(weight.round(-place, "half-up"));
    let isChanged = false;
    const terms = value.terms.flatMap((term): Term | [] => {
      const weight = least(term.weight, modulus + term.atom.range.fraction);
      if (weight.equals(term.weight)) return term;
      isChanged = true;
      return weight.isZero ? [] : { atom: term.atom, weight };
    });
    const constant = least(value.constant, modulus);
    return isChanged ? valueOf(terms, constant) : add(value, constantValue(constant.sub(value.constant)));
  }

  /** A value that is congruent modulo `2^modulus`, with the operands of wraps in their place. */
  private unwrap(value: Value, modulus: number, opensLeaders: boolean): Value {
    const opens = ({ atom: { definition }, weight }: Term): boolean =>
      definition?.modulus !== undefined &&
      definition.modulus + weight.exponent >= modulus &&
      (opensLeaders || !definition.isLeaders);
    let result = value;
    while (result.terms.some(opens)) {
      const parts = result.terms.map((term) =>
        opens(term)
          ? scale((term.atom.definition as Definition).operands[0], term.weight)
          : { terms: [term], constant: Exact.ZERO },
      );
      result = gather(
        parts.flatMap(({ terms }) => terms),
        parts.reduce((sum, { constant }) => sum.add(constant), result.constant),
      );
      this.atoms.budget.spend(result.terms.length);
    }
    return result;
  }
}
