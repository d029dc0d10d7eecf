import { type Range, soleValue } from "../../number/range.js";
import type { Budget } from "../budget.js";
import {
  type Atom,
  atomValue,
  constantValue,
  type Definition,
  printValue,
  soleAtom,
  type Value,
} from "./values.js";

/** Printing and hashing a definition costs about as much as this many steps of simulation. */
const DEFINITION_WORK = 8;

/** The atoms of two designs that run side by side. One function of equal operands is one atom, whichever computes it. */
export class Atoms {
  round = 0;
  /** Whether the design that runs first in each round is running. */
  isLeading = true;
  private count = 0;
  private readonly table = new Map<string, Definition>();

  /** `lifetime` is the rounds for which one design may need what the other is done with. */
  constructor(
    readonly budget: Budget,
    private readonly lifetime: number,
  ) {}

  /** Any value in `range`. */
  fresh(range: Range): Value {
    return soleValue(range)
      ? constantValue(range.min)
      : atomValue({ id: this.count++, range, held: this.round });
  }

  /** Notes the atoms that the leading design holds. */
  hold(state: readonly (Value | undefined)[]): void {
    for (const value of state) for (const { atom } of value?.terms ?? []) atom.held = this.round;
  }

  /**
   * The value, unless it is made of atoms that the leading design has long been done with. Then it is what an idle
   * unit has computed, which might grow for ever, and any value of `range` takes its place.
   */
  widen(value: Value, range: Range): Value {
    if (soleAtom(value) || !this.isStale(value)) return value;
    return atomValue({ id: this.count++, range, held: -Infinity });
  }

  find(name: string, operands: readonly Value[]): Value | undefined {
    return this.use(this.table.get(this.keyOf(name, operands)));
  }

  /** The result of a function, which the caller knows to lie in `range`. */
  define(name: string, operands: readonly Value[], range: Range, modulus?: number): Value {
    const constant = soleValue(range);
    if (constant) return constantValue(constant);
    const key = this.keyOf(name, operands);
    if (!this.table.has(key)) {
      const atom: Atom = { id: this.count++, range, held: this.round };
      atom.definition = { name, operands, atom, modulus, round: this.round, isLeaders: false };
      this.table.set(key, atom.definition);
    }
    return this.use(this.table.get(key)) as Value;
  }

  /**
   * Forgets the definitions that are too old, or whose operands cannot be computed again from `state`.
   * Returns the others. Forgetting can only make a proof fail.
   */
  collect(state: readonly (Value | undefined)[]): Definition[] {
    const live = new Set<Atom>();
    const visit = ({ terms }: Value): void => {
      this.budget.spend(terms.length / 4);
      for (const { atom } of terms) live.add(atom);
    };
    for (const value of state) if (value) visit(value);
    // A partial sum that has wrapped stands for its terms, and a field of a word for that word.
    for (const atom of live) {
      const { modulus, isLeaders, operands = [] } = atom.definition ?? {};
      if (modulus === undefined || (isLeaders && operands[0].terms.length > 1)) continue;
      if (!isLeaders && this.isStale(operands[0])) atom.held = -Infinity;
      else visit(operands[0]);
    }
    for (const [key, { operands, atom, round }] of this.table) {
      const isOfUse =
        this.round - round <= this.lifetime &&
        atom.held > -Infinity &&
        operands.every(({ terms }) => terms.every((term) => live.has(term.atom)));
      if (isOfUse) live.add(atom);
      else {
        atom.definition = undefined;
        this.table.delete(key);
      }
    }
    return [...this.table.values()];
  }

  private isStale({ terms }: Value): boolean {
    return terms.some(({ atom }) => this.round - atom.held > this.lifetime);
  }

  private use(definition: Definition | undefined): Value | undefined {
    if (!definition) return undefined;
    definition.round = this.round;
    definition.isLeaders ||= this.isLeading;
    return atomValue(definition.atom);
  }

  private keyOf(name: string, operands: readonly Value[]): string {
    this.budget.spend(operands.reduce((sum, { terms }) => sum + 1 + terms.length, DEFINITION_WORK));
    return `${name}|${operands.map((operand) => printValue(operand)).join("|")}`;
  }
}
