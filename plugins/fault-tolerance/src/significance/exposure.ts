/** A part of the output that is not linear in what feeds it, and the most by which it can change. */
interface Term {
  readonly size: bigint;
}

/** The terms that a signal can disturb. They are kept apart, so that one reached by many paths counts once. */
export interface Exposure {
  readonly terms: ReadonlySet<Term>;
  readonly total: bigint;
}

export const UNEXPOSED: Exposure = { terms: new Set(), total: 0n };

/** More are lumped into one, which keeps the analysis linear in the design. */
const MOST_TERMS = 64;

export function exposureOf(size: bigint): Exposure {
  return size === 0n ? UNEXPOSED : { terms: new Set([{ size }]), total: size };
}

/** Both together. From `limit` on, the size of an exposure no longer matters. */
export function joinExposures(a: Exposure, b: Exposure, limit: bigint): Exposure {
  if (a === b || b === UNEXPOSED || a.total >= limit) return a;
  if (a === UNEXPOSED || b.total >= limit) return b;
  const added = [...b.terms].filter((term) => !a.terms.has(term));
  if (added.length === 0) return a;
  const total = added.reduce((sum, { size }) => sum + size, a.total);
  return a.terms.size + added.length > MOST_TERMS
    ? exposureOf(total)
    : { terms: new Set([...a.terms, ...added]), total };
}
