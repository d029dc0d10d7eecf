/**
 * Tries the provers in turn, cheapest first. Each either returns, which is a proof, or gives up with a reason.
 * None trusts the pass, and none can call two designs different.
 */
import type { Design } from "../ir/design.js";
import { expandComposites } from "../ir/flatten.js";
import { expandMemories, isStorage } from "../ir/memory.js";
import { operationKey } from "../ir/operation.js";
import { TapfoldError } from "../support/errors.js";
import { Budget, Unproved } from "./budget.js";
import { isAdderCell } from "./gates/bitwise.js";
import type { Certificate } from "./gates/certificate.js";
import { proveByCertificate } from "./gates/gates.js";
import { haveSameRates, proveByPairing } from "./pairing/pairing.js";
import { atRatesOf } from "./pairing/rates.js";
import { proveByInduction } from "./symbolic/induction.js";
import { freeRunning } from "./symbolic/roles.js";

/** Steps of symbolic simulation: some seconds, and enough for 255 taps on one multiplier. Bits are tried last, on less. */
const INDUCTION_BUDGET = { words: 2.5e7, bits: 5e6 };

/** A way to show that two designs give the same results for every input. Whoever adds one vouches for it. */
export interface Prover {
  /** It becomes the `method` of the report. */
  readonly name: string;
  /** True only for a proof. Otherwise false, or the reason why there is none. */
  prove(before: Design, after: Design): boolean | string;
}

function prover(name: string, attempts: (before: Design, after: Design) => Iterable<() => void>): Prover {
  return {
    name,
    prove(before, after) {
      let reason: string | undefined;
      try {
        for (const attempt of attempts(before, after)) {
          try {
            attempt();
            return true;
          } catch (error) {
            if (!(error instanceof Unproved)) throw error;
            reason ??= error.message;
          }
        }
      } catch (error) {
        // A design that a prover derives can pass a limit on size that the given ones do not.
        if (!(error instanceof TapfoldError)) throw error;
        reason ??= error.message;
      }
      return reason ?? false;
    },
  };
}

function compositesOf({ nodes }: Design): Set<unknown> {
  return new Set(nodes.flatMap(({ op }) => (op.kind === "composite" ? operationKey(op) : [])));
}

/** The designs with the operations expanded that only one of them has, and then with all. `keeps` spares some. */
function* expansions(before: Design, after: Design, keeps?: typeof isAdderCell): Iterable<[Design, Design]> {
  const [old, next] = [compositesOf(before), compositesOf(after)];
  const count = ({ nodes }: Design): number => nodes.filter(({ op }) => op.kind === "composite").length;
  const expand = (isChosen: (key: string) => boolean): [Design, Design] =>
    [before, after].map((design) =>
      expandComposites(design, ({ op }) => !keeps?.(op) && isChosen(operationKey(op))),
    ) as [Design, Design];
  const [left, right] = expand((key) => !old.has(key) || !next.has(key));
  yield [left, right];
  if (!keeps && count(left) !== count(right)) yield expand(() => true);
}

/** A design whose memories a pass was given as registers, likewise. An unknown word has no such value. */
function withoutStorage(before: Design, after: Design): Design {
  const hasUnknowns = before.nodes.some(
    ({ op }) => op.kind === "memory" && (op.contents === "unknown" || op.collision === "unknown"),
  );
  return hasUnknowns || after.nodes.some(isStorage) ? before : expandMemories(before);
}

/** Proves what keeps the graph but for its linear parts and its registers. */
export const BY_PAIRING = prover("linear-forms", function* (before, after) {
  for (const [old, next] of expansions(withoutStorage(before, after), after)) {
    const [left, right] = [atRatesOf(old, next.timing), atRatesOf(next, old.timing)];
    if (haveSameRates(left, right)) yield () => proveByPairing(left, right);
  }
});

/** Proves what changes the schedule. */
export const BY_INDUCTION = prover("induction", function* (before, after) {
  const source = withoutStorage(before, after);
  const counters = freeRunning(source).size > 0 ? [false, true] : [false];
  for (const splitsWords of [false, true]) {
    const budget = new Budget(splitsWords ? INDUCTION_BUDGET.bits : INDUCTION_BUDGET.words);
    for (const [old, next] of expansions(source, after, splitsWords ? isAdderCell : undefined))
      for (const abstracts of counters)
        yield () => proveByInduction(old, next, { splitsWords, abstracts }, budget);
  }
});

/** Proves that gates compute words. */
export function byCertificate(certificate: () => Certificate): Prover {
  return prover("certificate", (before, after) => [() => proveByCertificate(before, after, certificate())]);
}
