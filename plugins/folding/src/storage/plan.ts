import { firstWhere, type Span } from "./lifetimes.js";

/** A delay line, which shifts in every cycle, or one register, which holds its value until it takes the next. */
export interface Store {
  readonly kind: "line" | "register";
  readonly length: number;
  /** Whether the multiplexer in front of it may be read as well. That is so unless logic feeds it. */
  readonly hasOpenEntry: boolean;
}

export interface Stay extends Span {
  readonly store: number;
}

/** Where every value is at every time. */
export interface StoragePlan {
  readonly stores: Store[];
  /** For each value, its stays in order. Each begins where the one before ends. */
  readonly routes: Stay[][];
}

/** Word `tap` of a store, from 1. Word 0 is what is about to enter. */
export interface Place {
  readonly store: number;
  readonly tap: number;
}

/** The register that has a value in cycle `time`. Nothing while it is at its source. */
export function registerAt({ stores, routes }: StoragePlan, value: number, time: number): Place | undefined {
  const stay = routes[value][firstWhere(routes[value], ({ entry }) => entry >= time) - 1] as Stay | undefined;
  return stay && { store: stay.store, tap: stores[stay.store].kind === "line" ? time - stay.entry : 1 };
}

/** Where to read a value. A line's entry has what came from anywhere, so reading there saves a second multiplexer. */
export function placeAt(plan: StoragePlan, value: number, time: number): Place | undefined {
  const route = plan.routes[value];
  const next = route[firstWhere(route, ({ entry }) => entry >= time)] as Stay | undefined;
  return next?.entry === time && plan.stores[next.store].hasOpenEntry
    ? { store: next.store, tap: 0 }
    : registerAt(plan, value, time);
}

export function wordsOf({ stores }: StoragePlan): number {
  return stores.reduce((sum, { length }) => sum + length, 0);
}
