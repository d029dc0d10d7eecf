import type { Problem, Schedule } from "../schedule/problem.js";
import type { Kind } from "./kinds.js";

/** When and where each task runs. Kinds are numbered like the problem's pools. */
export interface Folding {
  readonly kinds: readonly Kind[];
  readonly problem: Problem;
  readonly schedule: Schedule;
}
