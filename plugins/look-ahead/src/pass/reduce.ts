import type { Budget } from "../math/budget.js";
import { complement, invert, type Matrix, matrixOf } from "../math/matrix.js";
import { multiply, type Polynomial, trim } from "../math/polynomial.js";
import { addTerm, type Terms } from "../network/network.js";

/** A loop as equations between as few of its quantizers as will do. Every term of `feedback` has a delay. */
export interface ReducedLoop {
  readonly states: readonly number[];
  readonly feedback: Matrix;
  /** For each state, its terms in variables outside the loop. */
  readonly drives: readonly Terms[];
}

function addFiltered(sum: Map<number, Polynomial>, terms: Terms, filter: Polynomial, budget: Budget): void {
  for (const [source, own] of terms) addTerm(sum, source, multiply(own, filter, budget));
}

/**
 * Substitutes away each variable that does not read itself, in the order given. Of an unfolded filter this leaves
 * the last lanes, as many as its order: the states of the incremental block form.
 */
export function reduce(given: ReadonlyMap<number, Terms>, budget: Budget): ReducedLoop {
  const equations = new Map([...given].map(([variable, terms]) => [variable, new Map(terms)]));
  for (const [variable, terms] of equations) {
    if (terms.has(variable)) continue;
    equations.delete(variable);
    for (const reader of equations.values()) {
      const filter = reader.get(variable);
      reader.delete(variable);
      if (filter) addFiltered(reader, terms, filter, budget);
    }
  }

  const [states, rows] = [[...equations.keys()], [...equations.values()]];
  const among = (terms: readonly Terms[]): Matrix =>
    matrixOf(states.length, (row, column) => terms[row].get(states[column]) ?? []);
  const immediate = among(rows).map((row) => row.map((entry) => trim(entry.slice(0, 1))));
  const solved = invert(complement(immediate), budget).adjugate.map((weights) => {
    const terms = new Map<number, Polynomial>();
    weights.forEach((weight, row) => {
      addFiltered(terms, rows[row], weight, budget);
      immediate[row].forEach((entry, column) =>
        addTerm(
          terms,
          states[column],
          multiply(entry, weight).map((value) => value.neg()),
        ),
      );
    });
    return terms;
  });
  return {
    states,
    feedback: among(solved),
    drives: solved.map((terms) => new Map([...terms].filter(([source]) => !equations.has(source)))),
  };
}
