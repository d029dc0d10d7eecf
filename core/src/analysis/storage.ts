/**
 * What a memory or a table is built of. The cost model and the emitters both ask here, and the emitters tell synthesis,
 * so a report counts the blocks that synthesis will use.
 */
import { sideband, storage } from "../ir/attribute.js";
import type { Design } from "../ir/design.js";
import type { OperationOf } from "../ir/model.js";
import { storedTypes } from "../ir/stored-types.js";
import type { Fabric, Target } from "../ir/target.js";
import type { Exact } from "../number/exact.js";
import type { FixedType } from "../number/fixed-type.js";
import { usesOf } from "./dsp-blocks.js";

/** How a memory or a table is built. */
export interface Storage {
  /** Block RAM, look-up tables as RAM, or logic and flip-flops. */
  readonly style: "block" | "distributed" | "logic";
  /** Whether synthesis is to be told the style. */
  readonly isHinted: boolean;
  /** Whether every reader takes its word with a delay, so that the first register can be the memory's own. */
  readonly isRegistered: boolean;
  /** Whether a reset restores its words, which makes them flip-flops. */
  readonly isReset: boolean;
  readonly rams: number;
  /** In the target's unit, whatever the style. */
  readonly area: number;
}

/** The blocks that hold so many words. */
function blocksFor({ blockRam }: Fabric, words: number, width: number): number {
  return Math.min(
    ...blockRam.shapes.map(([deep, wide]) => Math.ceil(words / deep) * Math.ceil(width / wide)),
  );
}

/** LUTs for a multiplexer's input, where it takes two of them to choose among four. */
const LUTS_PER_CHOICE = 2 / 3;

/** The LUTs of a table: one for each different run of bits that a LUT's inputs span, and those that choose among them. */
export function tableLuts(
  words: readonly Exact[],
  { width, fraction }: FixedType,
  { lutInputs, lutGroup }: Fabric,
): number {
  const raws = words.map((word) =>
    BigInt.asUintN(width, word.toRaw(fraction)).toString(2).padStart(width, "0"),
  );
  const columns = new Set(Array.from({ length: width }, (_, bit) => raws.map((raw) => raw[bit]).join("")));
  const leaves = new Set<string>();
  let choices = 0;
  for (const column of columns) {
    const runs = new Set(column.match(new RegExp(`.{1,${2 ** lutInputs}}`, "g")));
    const varied = [...runs].filter((run) => run.includes("0") && run.includes("1"));
    for (const run of varied) leaves.add(run);
    if (runs.size > 1) choices += Math.max(Math.ceil(runs.size / lutGroup) - 1, 0);
  }
  return leaves.size + Math.ceil(choices * LUTS_PER_CHOICE);
}

/** Whether a memory holds settings: whether it is written only when sideband inputs say so. */
function holdsSettings({ nodes }: Design, id: number): boolean {
  const cone = new Set([nodes[id].operands[1].node]);
  for (const node of cone) for (const operand of nodes[node].operands) cone.add(operand.node);
  const inputs = [...cone].filter((node) => nodes[node].op.kind === "input");
  return inputs.length > 0 && inputs.every((node) => sideband.of(nodes[node]));
}

/** How the memory or table at a node is built, with or without a reset. The cheapest style wins, unless it names one. */
export function storageOf(design: Design, id: number, target: Target, reset: boolean): Storage {
  const { fabric } = target;
  const op = design.nodes[id].op as OperationOf<"memory" | "table">;
  const { width } = storedTypes(design)[id];
  const words = op.kind === "table" ? op.words.length : op.words;
  const isRegistered = usesOf(design)[id].every(({ delay }) => delay > 0);
  // An FPGA loads settings at power-up, and users expect theirs to outlast a reset.
  const isReset =
    reset && op.kind === "memory" && op.contents !== "unknown" && !(fabric && holdsSettings(design, id));

  const inLogic =
    op.kind === "table"
      ? ((fabric && tableLuts(op.words, storedTypes(design)[id], fabric)) ??
        target.part("table", width, Math.max(2, words)).area)
      : target.part("mux", width, Math.max(2, words)).area +
        words * (width * target.register.area + target.gate("and", 2).area);
  const ways: Pick<Storage, "style" | "rams" | "area">[] = [{ style: "logic", rams: 0, area: inLogic }];
  if (fabric?.lutRam && op.kind === "memory" && !isReset) {
    const banks = Math.ceil(words / fabric.lutRam.words);
    const select = banks > 1 ? target.part("mux", width, banks).area : 0;
    ways.push({ style: "distributed", rams: 0, area: banks * width * fabric.lutRam.lutsPerBit + select });
  }
  if (fabric && isRegistered && !isReset) {
    const rams = blocksFor(fabric, words, width);
    ways.push({ style: "block", rams, area: rams * fabric.blockRam.area });
  }
  const named = ways.find(({ style }) => style === storage.of(design.nodes[id]));
  const way = named ?? ways.reduce((best, each) => (each.area < best.area ? each : best));
  const isHinted = !!fabric && (way === named || way.style !== "block" || fabric.blockRam.needsHint);
  return { ...way, isHinted, isRegistered, isReset };
}
