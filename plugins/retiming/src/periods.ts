import { defineAnalysis, type Design, type Target, TICKS_PER_UNIT, toTicks, z } from "tapfold/plugin";
import { circuitOf } from "./circuit.js";
import { graphOf, portBounds } from "./graph.js";
import { leastPeriod } from "./lags.js";

export const periodOption = z.number().min(0).max(1e9).optional();

/** The ticks that a clock period leaves for logic. */
export function logicTicks(period: number, target: Target): number {
  const ticks = toTicks(period);
  return (ticks / TICKS_PER_UNIT > period ? ticks - 1 : ticks) - toTicks(target.register.delay);
}

/** The clock period of registered logic that takes `ticks`. */
export function clockPeriod(ticks: number, target: Target): number {
  return (ticks + toTicks(target.register.delay)) / TICKS_PER_UNIT;
}

export function hasRegisters({ depths }: Pick<Design, "depths">): boolean {
  return depths.some((depth) => depth > 0);
}

/** Initial values are left aside. */
export const minPeriod = defineAnalysis({
  name: "min-period",
  knowsMemories: true,
  summary:
    "Adds `minPeriod`, the least clock period that moving registers can reach while the ports keep their timing.",
  options: z.object({
    pipelined: z
      .boolean()
      .default(false)
      .describe("Allow any latency, as `pipeline` does. Start-up logic is not seen."),
  }),
  analyze(design, { target }, { pipelined }: { pipelined?: boolean } = {}) {
    const circuit = circuitOf(design, target);
    const graph = graphOf(circuit);
    const ticksWith = (latency?: number): number =>
      leastPeriod(graph, portBounds(circuit, graph, latency)).period;
    const registered = clockPeriod(ticksWith(pipelined ? undefined : 0), target);
    // Logic without any register pays no register's time.
    const unregistered = hasRegisters(circuit) ? Infinity : ticksWith(0) / TICKS_PER_UNIT;
    return { minPeriod: Math.min(registered, unregistered) };
  },
});
