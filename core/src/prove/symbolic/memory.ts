import type { MemoryOperation } from "../../ir/model.js";
import { Exact } from "../../number/exact.js";
import type { Atoms } from "./atoms.js";
import { constantValue, isConstant, isSame, MINUS_ONE, scale, subtract, type Value } from "./values.js";
import type { WordAlgebra } from "./words.js";

/** A memory of symbolic words. Each read of an unknown word is a new atom, so no proof can lean on what it holds. */
export class SymbolicMemory {
  /** Undefined where a word is unknown. */
  readonly words: (Value | undefined)[];
  /** The latest write. It counts only within its round, since a round may use nothing but the state. */
  private latest?: { readonly round: number; readonly port: readonly Value[] };

  constructor(
    private readonly op: MemoryOperation,
    private readonly atoms: Atoms,
    private readonly algebra: WordAlgebra,
  ) {
    const { contents } = op;
    this.words = Array.from({ length: op.words }, (_, at) =>
      contents === "unknown" ? undefined : constantValue(contents[at] ?? Exact.ZERO),
    );
  }

  /** One cycle: returns what is read, and then writes. */
  access([address, write, at, data]: readonly Value[]): Value {
    const { op, words, atoms, algebra } = this;
    const unknown = (): Value => atoms.fresh(op.type.range);
    const from = isConstant(address) ? Math.min(Number(address.constant.toRaw(0)), op.words - 1) : undefined;
    if (from === undefined) atoms.budget.spend(op.words);
    const read =
      from === undefined
        ? algebra.select(
            address,
            words.map((word) => word ?? unknown()),
          )
        : (words[from] ?? unknown());
    if (isConstant(write) && write.constant.isZero) return read;
    // A port that is held for many cycles writes the same word again, which changes nothing.
    const port = [write, at, data];
    if (this.latest?.round === atoms.round && this.latest.port.every((value, k) => isSame(value, port[k])))
      return read;
    this.latest = { round: atoms.round, port };

    const isWriting = algebra.isNegative(scale(write, MINUS_ONE));
    const stored = algebra.cast(data, op.type);
    let collides = false;
    for (const to of isConstant(at) ? [Number(at.constant.toRaw(0))] : words.keys()) {
      if (to >= op.words) break;
      atoms.budget.spend(1);
      const isChosen = algebra.both(isWriting, algebra.isZero(subtract(at, constantValue(Exact.of(to)))));
      if (isConstant(isChosen) && isChosen.constant.isZero) continue;
      const old = words[to] ?? unknown();
      words[to] = algebra.select(isChosen, [old, stored]);
      collides ||= (from ?? to) === to && !isSame(old, words[to]);
    }
    return collides && op.collision === "unknown" ? unknown() : read;
  }
}
