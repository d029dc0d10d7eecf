/** The logic between some bits of a netlist, the leaves, and the bits that are computed from them. */
import type { Literal } from "../../cells/words.js";
import { type Budget, need } from "../budget.js";
import { Bdd } from "./bdd.js";
import type { Net } from "./certificate.js";

/** A leaf that is so few gates above other leaves is taken as their function, since the logic may share those gates. */
const DERIVED_DEPTH = 3;
/** Diagrams are kept from one cone to the next, where most are alike, until they have this many nodes. */
const KEPT_NODES = 30_000;
/** The evaluation recurses. */
const DEEPEST_CONE = 2500;

/** Gives the function of a bit. */
export type Cone = (bit: Literal) => number;

/** Reads the logic of one netlist. Leaves are free variables, so what holds of a cone holds whichever they are. */
export class Cones {
  private diagrams: Bdd;

  constructor(
    readonly nets: readonly Net[],
    private readonly budget: Budget,
  ) {
    this.diagrams = new Bdd(budget);
  }

  /** The diagrams of the latest cone. */
  get bdd(): Bdd {
    return this.diagrams;
  }

  /**
   * The cone above `leaves`, lowest variable first. Each of `pairs` gets two variables of its own for the gates that read
   * both its bits, so that a bit which enters an adder at two places does not tie those together. What holds for any
   * values of such copies holds where they equal their bits.
   */
  above(
    leaves: readonly Literal[],
    pairs: readonly (readonly [Literal, Literal])[] = [],
    derivedDepth = DERIVED_DEPTH,
  ): { cone: Cone; pairAt(index: number): number[] } {
    if (this.diagrams.size > KEPT_NODES) this.diagrams = new Bdd(this.budget);
    const { bdd } = this;
    const known = new Map([[0, 0]]);
    const copies = new Map<string, Map<number, number>>();
    const keyOf = (a: Literal, b: Literal): string => `${Math.min(a, b) >> 1} ${Math.max(a, b) >> 1}`;
    const isPair = (a: Literal, b: Literal): boolean => a > 1 && b > 1 && a >> 1 !== b >> 1;
    const free = new Set([...leaves, ...pairs.flat()].map((bit) => bit >> 1));
    let count = 0;
    const declare = (bit: Literal): void => {
      if (!known.has(bit >> 1) && !this.isDerived(bit >> 1, free, derivedDepth))
        known.set(bit >> 1, bdd.variable(count++));
    };
    leaves.forEach(declare);
    for (const [a, b] of pairs) {
      if (!isPair(a, b)) [a, b].forEach(declare);
      else if (!copies.has(keyOf(a, b)))
        copies.set(keyOf(a, b), new Map([a, b].map((bit) => [bit >> 1, bdd.variable(count++)])));
    }
    pairs.flat().forEach(declare);

    const read = (inputs: readonly Literal[], depth: number): number[] => {
      const own = copies.size > 0 ? copies.get(keyOf(inputs[0], inputs[1])) : undefined;
      return inputs.map((bit, at) =>
        own && at < 2 ? (own.get(bit >> 1) as number) ^ (bit & 1) : cone(bit, depth + 1),
      );
    };
    const cone = (bit: Literal, depth = 0): number => {
      let value = known.get(bit >> 1);
      if (value === undefined) {
        const net = this.nets.at(bit >> 1);
        need(bit >= 0 && net && "inputs" in net && depth < DEEPEST_CONE, "logic reads more than its leaves");
        this.budget.spend(1);
        const [a, b, c = 0] = read(net.inputs, depth);
        value =
          net.kind === "and"
            ? bdd.and(a, b)
            : net.kind === "xor"
              ? bdd.xor(bdd.xor(a, b), c)
              : bdd.majority(a, b, c);
        known.set(bit >> 1, value);
      }
      return value ^ (bit & 1);
    };
    return { cone: (bit) => cone(bit), pairAt: (index) => read(pairs[index], 0) };
  }

  /**
   * For each way to set `cases`, a function that gives what is left of a bit once those constants have been propagated
   * from `leaves` up: a constant, another bit, or the bit itself.
   */
  *cases(cases: readonly Literal[], leaves: readonly Literal[]): Iterable<(bit: Literal) => Literal> {
    const netsOf = (bits: readonly Literal[]): number[] =>
      [...new Set(bits.map((bit) => bit >> 1))].filter((net) => net > 0);
    const independent = (bits: readonly Literal[], others: readonly Literal[]): number[] => {
      const free = new Set(netsOf([...bits, ...others]));
      return netsOf(bits).filter((net) => !this.isDerived(net, free));
    };
    const [set, kept] = [independent(cases, []), independent(leaves, cases)];
    this.budget.spend(2 ** set.length * (1 + kept.length));
    for (let setting = 0; setting < 2 ** set.length; setting++) {
      const known = new Map([0, ...kept].map((net) => [net, 2 * net]));
      set.forEach((net, at) => known.set(net, (setting >> at) & 1));
      const simplify = (bit: Literal, depth = 0): Literal => {
        const net = this.nets.at(bit >> 1);
        let value = known.get(bit >> 1);
        if (value === undefined) {
          this.budget.spend(1);
          const isGate = bit >= 0 && net && "inputs" in net && depth < DEEPEST_CONE;
          const inputs = isGate ? net.inputs.map((input) => simplify(input, depth + 1)) : [];
          known.set(bit >> 1, (value = (isGate ? fold(net.kind, inputs) : undefined) ?? bit & ~1));
        }
        return value ^ (bit & 1);
      };
      yield (bit) => simplify(bit);
    }
  }

  private isDerived(id: number, free: ReadonlySet<number>, depth = DERIVED_DEPTH): boolean {
    const net = this.nets.at(id);
    return (
      net !== undefined &&
      "inputs" in net &&
      net.inputs.every(
        (bit) => bit <= 1 || free.has(bit >> 1) || (depth > 1 && this.isDerived(bit >> 1, free, depth - 1)),
      )
    );
  }
}

/** The literal that a gate of two inputs equals, if constants or equal inputs decide it. */
function fold(kind: string, [a, b, c]: readonly Literal[]): Literal | undefined {
  if (c !== undefined) return undefined;
  if (kind === "xor") return a <= 1 || b <= 1 || a >> 1 === b >> 1 ? a ^ b : undefined;
  if (a === 0 || b === 0 || a === (b ^ 1)) return 0;
  return a === 1 || a === b ? b : b === 1 ? a : undefined;
}
