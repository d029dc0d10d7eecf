import type { Location } from "../support/errors.js";
import { readOption } from "../text/expression.js";
import { Scanner } from "../text/scanner.js";
import { plainPunctuation } from "../text/source.js";

/** A name with options in braces: a pass or a pipeline, or an emitter in `--emit`. */
export interface Step {
  readonly name: string;
  readonly options: Readonly<Record<string, string>>;
  readonly location?: Location;
}

/** Reads `mcm{depth=min},pipeline{period=2}`. `origin` stands for the file in messages. */
export function parseSteps(text: string, origin = "pipeline"): Step[] {
  const scanner = new Scanner(plainPunctuation(text).replace(/\s/g, " "), origin, 1);
  const steps: Step[] = [];
  if (scanner.atEnd) return steps;
  scanner.list(() => {
    const { location } = scanner;
    const name = scanner.expect(/[A-Za-z][\w-]*/y, "a name");
    const options = new Map<string, string>();
    if (scanner.accept("{") && !scanner.accept("}")) {
      scanner.list(() => readOption(scanner, options));
      scanner.expect("}", '"," or "}"');
    }
    steps.push({ name, options: Object.fromEntries(options), location });
  });
  if (!scanner.atEnd) scanner.unexpected('"," between steps, or options in braces');
  return steps;
}

export function printStep({ name, options }: Step): string {
  const pairs = Object.entries(options).map(([key, value]) => `${key}=${value}`);
  return pairs.length === 0 ? name : `${name}{${pairs.join(",")}}`;
}
