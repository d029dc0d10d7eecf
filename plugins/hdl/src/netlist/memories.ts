/** The memories and tables of a design, as arrays that synthesis turns into RAM. */
import {
  bitLength,
  type Design,
  Exact,
  FixedType,
  historyAt,
  type OperationOf,
  storageOf,
  storedTypes,
  usedInitialValues,
} from "tapfold/plugin";
import { type Bits, field, literal, type Net, type Shape, type Value, whole, widthOf } from "./bits.js";
import type { Expression, Memory, Netlist } from "./netlist.js";

/** Adds the array of the node `id`, whose operands are `values`. It drives `output`, a cycle late if it is registered. */
export function addMemory(
  { ports, assignments, registers, memories, claim }: Netlist,
  design: Design,
  id: number,
  values: readonly Value[],
  { output, stem, stage, writeStage }: { output: Net; stem: string; stage?: number; writeStage?: number },
): void {
  const { operands } = design.nodes[id];
  const op = design.nodes[id].op as OperationOf<"memory" | "table">;
  const { style, isHinted, isRegistered, isReset } = storageOf(
    design,
    id,
    ports.target,
    ports.reset !== undefined,
  );
  const type = storedTypes(design)[id];
  const raw = (word: Exact): bigint => BigInt.asUintN(type.width, word.toRaw(type.fraction));
  const wire = (role: string, shape: Shape, expression: Expression): Bits => {
    const net = { name: claim(`${stem}_${role}`), type: shape };
    assignments.push({ net, expression });
    return whole(net);
  };
  const words = op.kind === "table" ? op.words.length : op.words;
  const index = FixedType.of(false, Math.max(1, bitLength(BigInt(words - 1))));

  /** Whether an operand is below `limit`. Undefined if it always is. */
  const isBelow = (at: number, limit: number, role: string): Bits | undefined => {
    const { max } = design.rangeOf(operands[at]);
    if (max.compare(Exact.of(limit)) < 0) return undefined;
    const width = bitLength(max.toRaw(0));
    const [a, b] = [field(values[at], { width, fraction: 0 }), literal(limit, width)];
    return wire(role, FixedType.BIT, { kind: "lt", a, b, signed: false });
  };
  const writePort = (): Memory["write"] => {
    const { min, max } = design.rangeOf(operands[1]);
    const flag = field(values[1], { width: Math.max(1, bitLength(max.toRaw(0))), fraction: 0 });
    const isSet = (): Bits =>
      max.compare(Exact.ONE) <= 0
        ? flag
        : wire("asked", FixedType.BIT, { kind: "lt", a: literal(0, widthOf(flag)), b: flag, signed: false });
    const conditions = [min.isZero ? isSet() : undefined, isBelow(2, words, "fits")].filter(
      (each) => each !== undefined,
    );
    return {
      enable:
        conditions.length > 1
          ? wire("written", FixedType.BIT, { kind: "logic", gate: "and", operands: conditions })
          : conditions[0],
      address: field(values[2], index),
      data: field(values[3], type),
      stage: writeStage,
    };
  };

  const isWithin = isBelow(0, words, "within");
  const given = field(values[0], index);
  const choices = [literal(words - 1, index.width), given];
  const address = isWithin ? wire("address", index, { kind: "mux", select: isWithin, choices }) : given;

  // A block's register has no initial value, so where one is needed, it stands in for the first word.
  const isMasked = isRegistered && usedInitialValues(design)(id, 1);
  const read = isMasked ? { name: claim(`${stem}_read`), type } : output;
  if (isMasked) {
    const started = { name: claim(`${stem}_started`), type: FixedType.BIT };
    registers.push({
      net: started,
      next: literal(1, 1),
      initial: 0n,
      stage,
      keep: design.nodes[id].keep ?? false,
    });
    const first = literal(raw(historyAt(design.nodes[id], 1)), type.width);
    // Its readers may be there already, and it reads only registers.
    assignments.unshift({
      net: output,
      expression: { kind: "mux", select: whole(started), choices: [first, whole(read)] },
    });
  }
  const contents = op.kind === "table" ? op.words : op.contents;
  memories.push({
    name: claim(`${stem}_words`),
    words,
    contents: contents === "unknown" ? undefined : contents.map(raw),
    address,
    output: read,
    isRegistered,
    write: op.kind === "memory" ? writePort() : undefined,
    isReset,
    neverCollides: op.kind === "memory" && op.collision === "unknown",
    style: isHinted ? style : undefined,
    stage,
    keep: design.nodes[id].keep ?? false,
  });
}
