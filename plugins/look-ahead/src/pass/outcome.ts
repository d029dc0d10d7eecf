import {
  type Contract,
  type Design,
  type Diagnostic,
  type Evidence,
  exact,
  type JsonObject,
  type Location,
} from "tapfold/plugin";

/** Something to check on the way from the old design to the new. */
export interface Step {
  readonly contract: Contract;
  readonly before: Design;
  readonly after: Design;
}

export function exactStep(before: Design, after: Design): Step {
  return { contract: exact(), before, after };
}

/** A design as look-ahead has changed it so far, with what is to be checked and reported. */
export class Outcome {
  readonly steps: Step[] = [];
  /** What the report says of each transformed loop. */
  readonly loops: JsonObject[] = [];
  readonly diagnostics: Diagnostic[] = [];

  constructor(public design: Design) {}

  /** Goes on to another design. Without `steps`, the change is bit-exact. */
  advance(design: Design, steps = [exactStep(this.design, design)]): void {
    this.design = design;
    this.steps.push(...steps);
  }

  note(message: string, location?: Location): void {
    this.diagnostics.push({ severity: "note", message, location });
  }

  warn(message: string, location?: Location): void {
    this.diagnostics.push({ severity: "warning", message, location });
  }
}

export const isExact = ({ contract }: Step): boolean => contract === exact();

/** Checks every step. The evidence is that of the steps that are not bit-exact. */
export function contractOf({ design, steps }: Outcome): Contract {
  const main = steps.findLast((step) => !isExact(step));
  if (!main) return exact();
  return {
    name: main.contract.name,
    async check(_, result, context) {
      const found: Evidence[] = [];
      for (const step of result === design ? steps : [...steps, exactStep(design, result)]) {
        const evidence = await step.contract.check(step.before, step.after, {
          ...context,
          source: step.before,
        });
        if (!isExact(step)) found.push(evidence);
      }
      return {
        ...found[found.length - 1],
        samples: found.reduce((sum, { samples }) => sum + samples, 0),
        summary: found.map(({ summary }) => summary).join("; and "),
      };
    },
  };
}
