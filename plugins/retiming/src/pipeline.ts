import {
  definePass,
  type Design,
  exact,
  expandComposites,
  LIMITS,
  nodeCosts,
  Operation,
  type Target,
  z,
} from "tapfold/plugin";
import { logicTicks, periodOption } from "./periods.js";
import { transform } from "./transform.js";

/** Beyond this many new nodes, operations stay whole unless the user expands them. */
const MOST_NODES = 200_000;

/**
 * Expands the large composite operations that registers should cut through: those too slow for the period,
 * or without one, those outside loops.
 */
function openOperations(design: Design, period: number | undefined, target: Target): Design {
  const { ticks } = nodeCosts(design, target);
  const sizes = design.nodes.map(({ op }, id) => {
    if (op.kind !== "composite" || !Operation.isLarge(op) || target.delays.has(op.definition.name)) return 0;
    const isWanted =
      period === undefined ? !design.components.cyclic[id] : ticks[id] > logicTicks(period, target);
    return isWanted ? op.body.length : 0;
  });
  const total = sizes.reduce((sum, size) => sum + size, 0);
  return total > MOST_NODES ? design : expandComposites(design, (_, id) => sizes[id] > 0);
}

export const pipeline = definePass({
  name: "pipeline",
  summary:
    "Adds stages of registers to reach a clock period, with the least latency and the fewest register bits.",
  description:
    "Without options it goes to the least period that it can reach. The design's own registers are moved and reused. " +
    "A loop is retimed, but never gains a register. Large operations of plugins are expanded and cut through.",
  example: "pipeline{stages=2}",
  options: z.object({
    period: periodOption.describe("The clock period to meet."),
    stages: z
      .number()
      .int()
      .min(0)
      .max(LIMITS.delay)
      .optional()
      .describe("The stages of registers to add, and so the added latency."),
  }),
  aim: ({ period }) => (period === undefined ? "clock period" : { period }),
  contract: exact(),
  knowsMemories: true,
  run: (design, { period, stages }, { target }) =>
    transform(
      openOperations(design, period, target),
      { period, latency: stages, otherwise: "guard", savesRegisters: true },
      target,
    ),
});
