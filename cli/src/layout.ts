import type { Json, Metrics, Report, Target } from "@tapfold/core";

/** Lines of columns. Those that `alignRight` lists are figures. */
export function table(
  rows: readonly (readonly (string | number)[])[],
  alignRight: readonly number[] = [],
): string[] {
  const cells = rows.map((row) => row.map(String));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  return cells.map((row) =>
    `  ${row.map((cell, at) => (alignRight.includes(at) ? cell.padStart(widths[at]) : cell.padEnd(widths[at]))).join("  ")}`.trimEnd(),
  );
}

/** `adderDepth` as "adder depth". */
export function inWords(key: string): string {
  return key.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
}

export function metricLabel(key: string, { timeUnit, areaUnit }: Target): string {
  const unit =
    key === "area" ? areaUnit : ["criticalPath", "iterationBound", "minPeriod"].includes(key) ? timeUnit : "";
  return inWords(key) + (unit && ` (${unit})`);
}

/** The metrics worth a line: gates only where there are some, and the bound only where there is a loop. */
export function shownMetrics(...all: readonly Metrics[]): (keyof Metrics)[] {
  const isIdle = (key: keyof Metrics): boolean =>
    ["gates", "iterationBound"].includes(key) && all.every((metrics) => String(metrics[key]) === "0");
  return (Object.keys(all[0]) as (keyof Metrics)[]).filter((key) => !isIdle(key));
}

export function shorten(items: readonly string[], most: number, separator = ", "): string {
  return (
    items.length > most
      ? [...items.slice(0, most - 2), `… ${items.length - most + 1} more …`, items[items.length - 1]]
      : items
  ).join(separator);
}

/** A value of a report on one line. */
export function inline(value: Json | undefined, depth = 0): string {
  if (typeof value === "number")
    return String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));
  if (typeof value !== "object" || value === null) return String(value);
  const parts = Array.isArray(value)
    ? value.map((each: Json) => inline(each, depth + 1))
    : Object.entries(value).map(([key, each]) => `${inWords(key)} ${inline(each, depth + 1)}`);
  return depth === 0 ? shorten(parts, 12) : `(${shorten(parts, 8)})`;
}

export function describeInterface({
  name,
  ports,
  timing,
}: Pick<Report, "name" | "ports" | "timing">): string[] {
  const list = (side: Report["ports"]["inputs"]): string =>
    shorten(
      side.map((port) => `${port.name}: ${port.type}`),
      6,
    );
  const rates = Object.entries(timing).filter(([key, value]) => key === "latency" || value !== 1);
  return [
    `${name} (${list(ports.inputs)}) → (${list(ports.outputs)})`,
    `  ${rates.map(([key, value]) => `${inWords(key)} ${value}`).join(", ")}`,
  ];
}
