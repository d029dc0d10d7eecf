import type { Interface } from "../interface.js";
import { indent } from "../text.js";

/** The block that runs when `stage` steps. */
function step({ enable }: Interface, stage: number | undefined, statements: readonly string[]): string[] {
  const condition =
    enable && stage !== undefined
      ? `if (${enable.name}${enable.form === "vector" ? `[${stage}]` : ""}) `
      : "";
  return [`${condition}begin`, ...indent(statements), "end"];
}

/** A process that runs `statements` when `stage` steps, and `load` on reset. */
export function onClock(
  ports: Interface,
  stage: number | undefined,
  statements: readonly string[],
  load?: readonly string[],
  keep = false,
): string[] {
  const { clock, reset, options } = ports;
  const [first, ...rest] = step(ports, stage, statements);
  const always = `${keep ? "(* keep *) " : ""}always @(posedge ${clock?.name}`;
  if (!reset || !load) return [`${always}) ${first}`, ...rest];
  const [edge, negation] = options.resetLevel === "high" ? ["posedge", ""] : ["negedge", "!"];
  return [
    `${always}${options.reset === "async" ? ` or ${edge} ${reset.name}` : ""})`,
    ...indent([`if (${negation}${reset.name}) begin`, ...indent(load), `end else ${first}`, ...rest]),
  ];
}
