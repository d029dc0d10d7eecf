import { areaOf, definePipeline, type Pipeline } from "tapfold/plugin";
import { RING_WORDS, TMR_OPTIONS } from "./tmr.js";

export const hardened: Pipeline = definePipeline({
  name: "hardened",
  summary: "`small`, lowered to gates, then `tmr`, whose options it takes.",
  description:
    "With `max-error` it lowers in carry-save form instead, where that ends up smaller. A design with memories that is protected whole stays in words.",
  example: "hardened{max-error=255}",
  options: TMR_OPTIONS,
  async plan(design, { maxError, metric, alpha, voters, tripleVoters, memory }, context) {
    const given = {
      "max-error": maxError,
      metric,
      alpha,
      voters: voters === "boundary" ? undefined : voters,
      "triple-voters": tripleVoters || undefined,
      memory: memory === RING_WORDS ? undefined : memory,
    };
    const pairs = Object.entries(given).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${value}`,
    );
    const [plain, redundant] = ["small,lower", "cleanup,lower{goal=area,carry-save=all}"].map(
      (gates) => `${gates},tmr{${pairs.join(",")}}`,
    );
    // Only partial protection needs gates, and as gates a memory would be flip-flops.
    const isWhole = maxError === undefined && metric === undefined;
    if (isWhole && design.nodes.some(({ op }) => op.kind === "memory"))
      return `cleanup,mcm,tmr{${pairs.join(",")}}`;
    if (!maxError) return plain;
    // A fault can make a narrow word wrap, so all that feeds one is protected. Carry-save form leaves fewer such words.
    const areaAfter = async (pipeline: string): Promise<number> =>
      areaOf(await context.attempt(design, pipeline), context.target);
    return (await areaAfter(redundant)) < (await areaAfter(plain)) ? redundant : plain;
  },
});
