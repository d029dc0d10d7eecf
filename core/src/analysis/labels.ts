import type { Resources, Target } from "../ir/target.js";
import type { Metrics } from "./metrics.js";

const RESOURCES = { luts: "LUTs", flipflops: "flip-flops", dsps: "DSPs", rams: "RAMs" };

/** A field of a report in words, and with its unit on a target: `criticalPath` as "critical path (ns)". */
export function fieldLabel(key: string, units?: Pick<Target, "timeUnit" | "areaUnit">): string {
  if (Object.hasOwn(RESOURCES, key)) return RESOURCES[key as keyof Resources];
  const isTime = ["criticalPath", "iterationBound", "minPeriod"].includes(key);
  const unit = key === "area" ? units?.areaUnit : isTime && units?.timeUnit;
  return key.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`) + (unit ? ` (${unit})` : "");
}

/** The metrics worth a line: gates only where there are some, and the bound only where there is a loop. */
export function shownMetrics(...all: readonly Metrics[]): (keyof Metrics)[] {
  const isIdle = (key: keyof Metrics): boolean =>
    ["gates", "iterationBound"].includes(key) && all.every((metrics) => String(metrics[key]) === "0");
  return (Object.keys(all[0]) as (keyof Metrics)[]).filter((key) => !isIdle(key));
}
