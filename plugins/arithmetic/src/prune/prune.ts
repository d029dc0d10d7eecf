import {
  algorithmPorts,
  definePass,
  type Design,
  type Exact,
  labelOf,
  markInputs,
  Refusal,
  spareError,
  z,
} from "tapfold/plugin";
import { bounded } from "./bounded.js";
import { Pruning } from "./pruning.js";
import { ROW_KINDS } from "./rows.js";

/** With these, each row that is cut loses less than a sixteenth of the last bit. */
const DEFAULT_GUARD = 4;
/** Ends the search for `max-error`, which tries one guard bit more at a time. */
const MOST_GUARD = 256;

/** The bound on the error of each output of the algorithm, and the same in its least significant bits. */
function boundsOf(design: Design, { errors }: Pruning): { name: string; bound: Exact; lsbs: number }[] {
  return algorithmPorts(design).outputs.map(({ name, type, lanes }) => {
    const bound = lanes
      .map((lane) => errors[lane].max.max(errors[lane].min.neg()))
      .reduce((a, b) => a.max(b));
    return { name, bound, lsbs: bound.shift(type.fraction).toNumber() };
  });
}

/** What an earlier pass has left of a budget of error, if it had one. */
function spareErrorOf({ inputs, nodes }: Design): number | undefined {
  const spares = inputs.flatMap(({ node }) => spareError.of(nodes[node]) ?? []);
  return spares.length > 0 ? Math.min(...spares) : undefined;
}

export const prune = definePass({
  name: "prune",
  summary:
    "Leaves out the low columns of sums and products that a quantizer would drop, within a bound on the error.",
  description:
    "The result is still of words: follow it with `lower`. Nothing is pruned whose error could reach a loop, a comparison, or a quantizer that wraps. After `word-lengths`, it keeps to what is left of that budget.",
  example: "prune{guard=3}",
  options: z
    .object({
      guard: z
        .int()
        .min(0)
        .max(MOST_GUARD)
        .optional()
        .describe(
          `Columns kept below the last bit of each quantizer; ${DEFAULT_GUARD} if neither this nor \`max-error\` is given.`,
        ),
      maxError: z
        .number()
        .min(0)
        .optional()
        .describe(
          "The error allowed at any output, in its least significant bits. The fewest guard bits that keep to it are used.",
        ),
      multiplier: z.enum(ROW_KINDS).default("booth4").describe("How the partial products are made."),
      centre: z.boolean().default(true).describe("Add the constant that centres the error on zero."),
    })
    .refine(
      ({ guard, maxError }) => guard === undefined || maxError === undefined,
      "give guard or max-error, not both",
    ),
  aim: "area",
  contract: bounded(),
  run(design, { guard: given, maxError: asked, multiplier, centre }, context) {
    const spare = spareErrorOf(design);
    const maxError = spare === undefined ? asked : Math.min(spare, asked ?? spare);
    if (asked !== undefined && asked !== maxError)
      context.note(`only ${spare} LSB is left of the design's budget of error, so pruning keeps to that`);
    for (let guard = given ?? (maxError === undefined ? DEFAULT_GUARD : 0); ; guard++) {
      const pruning = new Pruning(design, { guard, multiplier, centre });
      const bounds = boundsOf(design, pruning);
      if (bounds.some(({ lsbs }) => lsbs > (maxError ?? Infinity))) {
        if (given !== undefined)
          throw new Refusal(
            `${given} guard bits allow more error than the ${spare} LSB left of the design's budget; leave guard out`,
          );
        if (guard < MOST_GUARD) continue;
        throw new Refusal(
          `even ${MOST_GUARD} guard bits allow an error above ${maxError}; allow more, or do not prune`,
        );
      }
      if (pruning.dropped.size === 0)
        context.warn(
          `nothing is pruned with ${guard} guard bits: that takes a sum or a product outside loops, whose low bits are dropped by a quantizer that saturates or cannot overflow`,
        );
      return {
        design:
          spare === undefined
            ? pruning.design
            : markInputs(pruning.design, spareError, spare - Math.max(0, ...bounds.map(({ lsbs }) => lsbs))),
        contract: bounded(new Map(bounds.map(({ name, bound }) => [name, bound]))),
        details: {
          guard,
          maxError: Object.fromEntries(bounds.map(({ name, lsbs }) => [name, lsbs])),
          dropped: [...pruning.dropped].map(([id, weight]) => ({
            quantizer: labelOf(design.nodes[id]),
            weight: String(weight),
          })),
        },
      };
    }
  },
});
