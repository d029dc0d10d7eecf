import { definePass, exact, Rational, Refusal, z } from "tapfold/plugin";
import { foldBest } from "../fold/attempt.js";
import { type Dataflow, dataflowOf } from "../fold/dataflow.js";
import type { FoldingSet } from "../fold/kinds.js";
import { storageOptions } from "../fold/options.js";
import { MOST_FACTOR } from "../fold/sizing.js";
import { bitRow } from "./row.js";

/** Why s = p mod k, r = p mod N would put two operations in one place, if it would. */
export function ringConflict(rows: number, factor: number): string | undefined {
  const common = rows / Number(Rational.of(rows, factor).numerator);
  return common > 1
    ? `${rows} rows and a factor of ${factor} have the common divisor ${common}, so two operations would meet on one row in one cycle; choose numbers without one`
    : undefined;
}

/** The row operations in the order in which the sum passes them, cut wherever it does not pass straight on. */
function planesOf({ design, tasks }: Dataflow): number[][] {
  const isRow = (task: number): boolean => {
    const op = design.nodes[tasks[task]?.node]?.op;
    return op?.kind === "composite" && op.definition === bitRow;
  };
  const rows = [...tasks.keys()].filter(isRow);
  if (rows.length === 0)
    throw new Refusal(
      "the design has no bit_row operations; generate bit-plane-fir makes them, and fold takes any design",
    );

  const next = new Map<number, { row: number; isStraight: boolean }>();
  const firsts = rows.filter((row) => {
    let [[sum], isStraight] = [tasks[row].operands, true];
    if (!sum.constant && design.nodes[tasks[sum.value]?.node]?.op.kind === "neg")
      [[sum], isStraight] = [tasks[sum.value].operands, false];
    if (sum.constant || !isRow(sum.value)) return true;
    next.set(sum.value, {
      row,
      isStraight: isStraight && sum.delay === 0 && sum.wiring.length + tasks[sum.value].tail.length === 0,
    });
    return false;
  });
  if (firsts.length !== 1 || next.size !== rows.length - 1)
    throw new Refusal("the design's rows do not form one chain; use fold, with sets if need be");

  const planes = [[firsts[0]]];
  for (let step = next.get(firsts[0]); step; step = next.get(step.row)) {
    if (step.isStraight) planes[planes.length - 1].push(step.row);
    else planes.push([step.row]);
  }
  return planes;
}

function setsByPlanes(planes: readonly (readonly number[])[]): FoldingSet[] {
  const rows = planes.reduce((most, { length }) => Math.max(most, length), 0);
  return Array.from({ length: rows }, (_, row) => ({ tasks: planes.map((plane) => plane.at(row)) }));
}

/** Operation p goes to set p mod k with order p mod N (Milentijević and Ćirić, equation 3). */
function setsInRing(chain: readonly number[], rows: number): FoldingSet[] {
  const factor = Math.ceil(chain.length / rows);
  if (rows > chain.length)
    throw new Refusal(`the design has only ${chain.length} row operations; ask for fewer rows`);
  const conflict = ringConflict(rows, factor);
  if (conflict) throw new Refusal(conflict);
  const sets = Array.from({ length: rows }, () => ({
    tasks: new Array<number | undefined>(factor).fill(undefined),
    depth: 1,
  }));
  chain.forEach((task, position) => (sets[position % rows].tasks[position % factor] = task));
  return sets;
}

export const foldRows = definePass({
  name: "fold-rows",
  summary: "Folds a chain of bit_row operations onto one plane of hardware, or onto a ring of rows.",
  description:
    "By planes, the factor is the coefficient length. In a ring of k rows, operation p runs on row p mod k in cycle p mod N.",
  example: "fold-rows{rows=4}",
  options: z.object({
    rows: z
      .int()
      .min(1)
      .max(MOST_FACTOR)
      .optional()
      .describe("The rows of the ring. Without it, the design is folded by planes."),
    ...storageOptions,
  }),
  aim: "area",
  contract: exact(),
  run(design, { rows, ...storage }, context) {
    const dataflow = dataflowOf(design);
    const planes = planesOf(dataflow);
    const sets = rows === undefined ? setsByPlanes(planes) : setsInRing(planes.flat(), rows);
    return foldBest([dataflow], { sets, ...storage }, context);
  },
});
