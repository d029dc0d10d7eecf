import {
  Builder,
  definePass,
  type Design,
  exact,
  FixedType,
  Refusal,
  type Signal,
  toCells,
  z,
} from "@tapfold/core";
import { startAtRest } from "@tapfold/retiming";
import { ADDERS } from "../adders/adders.js";
import { fullAdder, halfAdder } from "../cells.js";
import { pricesOf } from "../gates/prices.js";
import { writeNetlist } from "../gates/write.js";
import { REDUCTIONS } from "../heap/reductions.js";
import { GENERATORS } from "../products/multiply.js";
import { type Crossing, CROSSINGS } from "./forms.js";
import type { Lowering } from "./lowering.js";
import { GOALS, Search } from "./search.js";

function autoOr<Name extends string>(table: Record<Name, unknown>): ("auto" | Name)[] {
  return ["auto", ...(Object.keys(table) as Name[])];
}

const options = z.object({
  multiplier: z.enum(autoOr(GENERATORS)).default("auto").describe("How partial products are made."),
  tree: z
    .enum(autoOr(REDUCTIONS))
    .default("auto")
    .describe("How a heap of bits is brought down to two rows."),
  adder: z.enum(autoOr(ADDERS)).default("auto").describe("The carry-propagate adder."),
  goal: z.enum(GOALS).default("product").describe("What `auto` makes least: area × delay, area, or delay."),
  period: z
    .number()
    .positive()
    .optional()
    .describe("A clock period to meet with the least area, in place of `goal`."),
  carrySave: z
    .enum(["auto", "none", "sums", ...CROSSINGS, "all"])
    .default("auto")
    .describe(
      "Where carry propagation is left out: wherever it pays, nowhere, within sums of products, or also at every crossing of one kind or of all kinds.",
    ),
  swap: z
    .boolean()
    .default(false)
    .describe("Make the operand of smaller dynamic range the multiplier, sample by sample."),
  cells: z
    .boolean()
    .default(true)
    .describe("Keep full and half adders whole. Without, they are plain gates that retiming can cut."),
});

function isGates(design: Design): boolean {
  return design.nodes.every(({ op }) =>
    op.kind === "logic"
      ? op.type === FixedType.BIT
      : !["add", "sub", "neg", "mul", "mux", "eq", "lt"].includes(op.kind),
  );
}

/** The value of `type` that has these bits, lowest first. */
function joinBits(build: Builder, bits: readonly Signal[], type: FixedType): Signal {
  const value = build.shift(bits.length === 1 ? bits[0] : build.concat(bits.toReversed()), -type.fraction);
  return type.signed ? build.quantize(value, type) : value;
}

function toDesign(source: Design, { net, outputs }: Lowering): Design {
  const build = Builder.from(source);
  const ports = source.inputs.map(({ name, type }) => build.input(name, type));
  const signals = writeNetlist(net, outputs.flat(), build, ports);
  build.location = undefined;
  for (const { name, type } of source.outputs)
    build.output(name, joinBits(build, signals.splice(0, type.width), type), type);
  return build.finish();
}

function crossingsOf(carrySave: z.output<typeof options>["carrySave"]): Crossing[] | undefined {
  return carrySave === "auto"
    ? undefined
    : CROSSINGS.filter((crossing) => carrySave === "all" || crossing === carrySave);
}

export const lower = definePass({
  name: "lower",
  summary: "Turns every operation into gates, full adders and half adders.",
  description:
    "Sums of products share one heap of bits and one final adder. The partial products, the tree and the final adder combine freely, and `auto` picks each by the target's costs.",
  example: "lower{multiplier=booth4,tree=dadda,adder=sklansky}",
  options,
  contract: exact(),
  run(source, { multiplier, tree, adder, goal, period, carrySave, swap, cells }, { target }) {
    const design = toCells(source, cells ? [fullAdder, halfAdder] : []);
    if (isGates(design)) return design;
    const search = new Search(design, {
      prices: pricesOf(target),
      cells,
      swaps: swap,
      generator: multiplier === "auto" ? undefined : multiplier,
      reduction: REDUCTIONS[tree === "auto" ? "timing" : tree],
      adder: ADDERS[adder === "auto" ? "shaped" : adder],
      goal,
      period,
      fuses: carrySave !== "none",
      crossings: crossingsOf(carrySave),
      isTimed: adder === "auto" || adder === "shaped",
    });
    const { lowering, taken, delay } = search.run();
    const reached = Number(delay.toFixed(3));
    if (period !== undefined && reached > period)
      throw new Refusal(
        `lowering reaches a period of ${reached}, not ${period}; ask for that, or follow a plain lower with pipeline{period=${period}}`,
      );
    const count = (kind: Crossing): number => taken.filter(({ crossing }) => crossing === kind).length;
    return {
      design: startAtRest(toDesign(design, lowering), design),
      details: {
        multipliers: Object.fromEntries(search.generators),
        crossings: Object.fromEntries(CROSSINGS.map((kind) => [kind, count(kind)])),
        period: reached,
      },
    };
  },
});
