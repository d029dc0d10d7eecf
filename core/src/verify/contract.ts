import type { Design } from "../ir/design.js";
import type { Engine } from "../sim/engines.js";
import type { Diagnostic } from "../support/errors.js";
import type { JsonObject } from "../support/json.js";

/** What the host gives a contract to check with. */
export interface CheckContext {
  readonly engine: Engine;
  readonly seed: number;
  /** The design that the pipeline began with. Its plain structure shows best which stimulus is rare. */
  readonly source: Design;
  report(diagnostic: Diagnostic): void;
}

/** What a check established. A contract may add figures of its own: `exact` adds `proved`, and without a proof its `reason`. */
export interface Evidence extends JsonObject {
  /** The strongest method that applied. Only a proof is named anything but "simulation". */
  readonly method: string;
  readonly samples: number;
  /** The same in a few words, for the summary. */
  readonly summary: string;
}

/** What a pass promises about its result. */
export interface Contract {
  readonly name: string;
  /** Throws a `CheckFailure` if `after` does not keep the promise. */
  check(before: Design, after: Design, context: CheckContext): Evidence | Promise<Evidence>;
}
