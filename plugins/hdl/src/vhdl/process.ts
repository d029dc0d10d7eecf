import type { Interface } from "../interface.js";
import { indent } from "../text.js";

export function when(condition: string, lines: readonly string[]): string[] {
  return [`if ${condition} then`, ...indent(lines), "end if;"];
}

/** A process that runs `statements` when `stage` steps, and `load` on reset. */
export function onClock(
  ports: Interface,
  stage: number | undefined,
  statements: string[],
  load?: string[],
): string[] {
  const { clock, reset, enable, options } = ports;
  const edge = `rising_edge(${clock?.name})`;
  const step =
    enable && stage !== undefined
      ? when(`${enable.name}${enable.form === "vector" ? `(${stage})` : ""} = '1'`, statements)
      : statements;
  const around = (body: string[], also = ""): string[] => [
    "",
    `process (${clock?.name}${also}) begin`,
    ...indent(body),
    "end process;",
  ];
  if (!reset || !load) return around(when(edge, step));
  const ifReset = [`if ${reset.name} = '${options.resetLevel === "high" ? 1 : 0}' then`, ...indent(load)];
  return options.reset === "async"
    ? around([...ifReset, `elsif ${edge} then`, ...indent(step), "end if;"], `, ${reset.name}`)
    : around(when(edge, [...ifReset, "else", ...indent(step), "end if;"]));
}
