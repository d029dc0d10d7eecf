/** What the symbolic simulation works out about a design beforehand. Only `affineTable` is a fact; the rest steers it. */
import type { Design } from "../../ir/design.js";
import type { Signal } from "../../ir/model.js";
import { declaredType, fieldOf } from "../../ir/operation.js";
import type { Exact } from "../../number/exact.js";
import { FixedType } from "../../number/fixed-type.js";

/** Whether a node may drop bits of an operand. */
export function dropsBits(design: Design, id: number): boolean {
  const { op, operands } = design.nodes[id];
  return operands.some((operand, at) => {
    const type =
      op.kind === "bits" ? fieldOf(op) : op.kind === "concat" ? op.fields[at] : "type" in op && op.type;
    return type && (op.kind !== "memory" || at === 3) && !type.holds(design.rangeOf(operand));
  });
}

/** 1 for each node that depends on no input. */
function autonomous({ nodes, inputs, readers }: Design): Uint8Array {
  const marks = new Uint8Array(nodes.length).fill(1);
  const fed = new Set(inputs.map(({ node }) => node));
  for (const node of fed) {
    marks[node] = 0;
    for (let edge = readers.start[node]; edge < readers.start[node + 1]; edge++) fed.add(readers.head[edge]);
  }
  return marks;
}

/** The nodes that bound a loop which no input feeds: oscillators and counters, whose periods may be far too long to run. */
export function freeRunning(design: Design): Set<number> {
  const isAutonomous = autonomous(design);
  const isBounded = (id: number): boolean =>
    design.nodes[id].op.kind !== "memory" && declaredType(design.nodes[id].op) !== undefined;
  return new Set(
    [...design.nodes.keys()].filter(
      (id) => isAutonomous[id] && design.components.cyclic[id] && isBounded(id),
    ),
  );
}

/** The nodes that select or address, without regard to any input, and all that those read. */
export function control(design: Design): Set<number> {
  const isAutonomous = autonomous(design);
  const selects = design.nodes.flatMap(({ op, operands }) =>
    operands.slice(0, op.kind === "memory" ? 3 : Number(op.kind === "mux" || op.kind === "table")),
  );
  const cone = new Set(selects.flatMap(({ node }) => (isAutonomous[node] ? node : [])));
  for (const node of cone) for (const operand of design.nodes[node].operands) cone.add(operand.node);
  return cone;
}

/** A constant plus a weight for each of some bits. */
export interface AffineTable {
  readonly base: Exact;
  readonly bits: readonly (readonly [bit: Signal, weight: Exact])[];
}

/** A multiplexer of constants that only adds up weights for the bits of its select, as in distributed arithmetic. */
export function affineTable(design: Design, id: number): AffineTable | undefined {
  const { op, operands } = design.nodes[id];
  if (op.kind !== "mux" || operands[0].delay > 0) return undefined;
  const select = design.nodes[operands[0].node];
  if (select.op.kind !== "concat" || operands.length - 1 !== 2 ** select.operands.length) return undefined;
  const bits = select.operands.toReversed();
  if (select.op.fields.some((field) => field !== FixedType.BIT)) return undefined;
  if (!bits.every((bit) => FixedType.BIT.holds(design.rangeOf(bit)))) return undefined;
  const words = operands.slice(1).map((operand) => design.constantOf(operand));
  if (!words.every((word) => word !== undefined)) return undefined;
  const [base] = words;
  const isAffine = words.every((word, at) =>
    word.add(base).equals(words[at & -at].add(words[at & (at - 1)])),
  );
  return isAffine ? { base, bits: bits.map((bit, at) => [bit, words[1 << at].sub(base)]) } : undefined;
}
