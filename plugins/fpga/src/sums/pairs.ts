import { entry, Exact, type Signal } from "tapfold/plugin";
import type { Term } from "./direct-form.js";

/** A term whose first factor may be `a + partner.signal`, or with the sign −1 their difference. */
export interface Pair extends Term {
  readonly partner?: { readonly signal: Signal; readonly sign: 1 | -1 };
}

/**
 * Joins terms whose constants are equal but for the sign, so that they share a product. The taps of one signal are
 * paired from both ends, which finds the mirror images in a filter of linear phase. `a` is the newer of the two.
 */
export function pairUp(terms: readonly Term[]): Pair[] {
  const pairs: Pair[] = [];
  const join = (list: Term[]): Term[] => {
    while (list.length > 1) {
      const [near, far] = [list.shift(), list.pop()] as Term[];
      const sign = (near.b as Exact).equals(far.b as Exact) ? 1 : -1;
      pairs.push({ ...near, partner: { signal: far.a, sign } });
    }
    return list;
  };
  const equals = new Map<string, Map<number, Term[]>>();
  for (const term of terms.toSorted((x, y) => x.a.delay - y.a.delay)) {
    if (!(term.b instanceof Exact)) pairs.push(term);
    else
      entry(
        entry(equals, `${term.b.abs()}`, () => new Map<number, Term[]>()),
        term.a.node,
        () => [],
      ).push(term);
  }
  const singles = [...equals.values()].flatMap((bySignal) => join([...bySignal.values()].flatMap(join)));
  return [...pairs, ...singles];
}
