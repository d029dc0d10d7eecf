import type { Design } from "../ir/design.js";
import { isCast } from "../ir/flatten.js";
import { usesOf } from "./dsp-blocks.js";

/** The node whose first register alone reads `id`, which is `id` itself or a cast of it. */
export function registeredAs(design: Design, id: number): number | undefined {
  const uses = usesOf(design)[id];
  if (uses.every(({ delay }) => delay > 0)) return id;
  const op = uses.length === 1 ? design.nodes[uses[0].reader]?.op : undefined;
  return op?.kind === "quantize" && isCast(op) ? registeredAs(design, uses[0].reader) : undefined;
}

/**
 * Whether a node is a multiplexer that an FPGA's flip-flop has built in: before a register, a choice of that register's
 * own word is its enable, and a choice of a constant its synchronous set or reset.
 */
export function isRegisterControl(design: Design, id: number): boolean {
  const { op, operands } = design.nodes[id];
  const register = op.kind === "mux" && operands.length === 3 ? registeredAs(design, id) : undefined;
  if (register === undefined) return false;
  return operands
    .slice(1)
    .some((choice) => (choice.node === register && choice.delay === 1) || design.constantOf(choice));
}
