import { definePipeline, type Design, iterationBound, Refusal, type Target, z } from "tapfold/plugin";
import { countProducts } from "./routes.js";

/** Carry-save gates shorten a loop by less than this factor, so a slower one is not worth lowering. */
const MOST_GAIN_OF_GATES = 5;

/** A user's delays are those of words, and so are a textbook's. Gates would only evade them. */
function gatesMayMeet(design: Design, period: number, target: Target): boolean {
  const bound = iterationBound(design, target).bound.toNumber();
  return target.delays.size === 0 && target.timeUnit !== "" && bound <= MOST_GAIN_OF_GATES * period;
}

export const meetPeriod = definePipeline({
  name: "meet-period",
  summary: "Meets a clock period, bit-exact, and changes no more than it must. The latency may grow.",
  description:
    "It pipelines the words. If that is not enough, it replaces products by constants first, and then lowers to gates.",
  example: "meet-period{period=6}",
  options: z.object({ period: z.number().positive().max(1e9).describe("The clock period to meet.") }),
  aim: ({ period }) => ({ period }),
  async plan(design, { period }, context) {
    const blocks =
      countProducts(design).constant > 0 ? ["cleanup,mcm{depth=min}", "cleanup,csd,cleanup"] : [];
    const mayLower = gatesMayMeet(design, period, context.target);
    const gates = mayLower ? (blocks.length > 0 ? blocks : ["cleanup"]) : [];
    let refusal: unknown;
    for (const start of ["", ...blocks, ...gates.map((each) => `${each},lower{cells=false}`)]) {
      const route = `${start && `${start},`}pipeline{period=${period}}`;
      try {
        await context.attempt(design, route);
        return route;
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        refusal = error;
      }
    }
    throw refusal;
  },
});
