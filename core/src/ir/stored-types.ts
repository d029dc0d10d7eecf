import { FixedType } from "../number/fixed-type.js";
import { cached } from "../support/cache.js";
import type { Design } from "./design.js";
import { fieldOf } from "./operation.js";

/** The integer bits that a node reads of its operand number `at`, when `wanted` of its own are read. */
function demandOn(design: Design, id: number, at: number, wanted: number): number {
  const { op, operands } = design.nodes[id];
  switch (op.kind) {
    case "add":
    case "sub":
    case "neg":
      return wanted;
    case "shift":
      return wanted - op.places;
    case "mul":
      return wanted + design.typeOf(operands[1 - at].node).fraction;
    case "mux":
      return at === 0 ? Infinity : wanted;
    case "logic":
      return Math.min(wanted, op.type.integerBits);
    case "bits":
      return fieldOf(op).integerBits;
    case "concat":
      return op.fields[at].integerBits;
    case "memory":
      return at === 3 ? op.type.integerBits : Infinity;
    case "quantize": {
      const readsSign = op.overflow === "saturate" || ["zero", "half-away", "half-zero"].includes(op.round);
      return readsSign ? Infinity : Math.max(wanted, 1 - op.type.fraction);
    }
    default:
      return Infinity;
  }
}

/**
 * The type in which hardware holds each node. Where readers look only at the low bits it is narrower than
 * `design.typeOf`, and holds the value modulo its range.
 */
export const storedTypes = cached((design: Design): readonly FixedType[] => {
  // Every node keeps at least its lowest bit.
  const integerBits = design.nodes.map((_, id) => 1 - design.typeOf(id).fraction);
  const pending = design.nodes.map((_, id) => id);
  const demand = (id: number, bits: number): void => {
    const wanted = Math.min(bits, design.typeOf(id).integerBits);
    if (wanted <= integerBits[id]) return;
    integerBits[id] = wanted;
    pending.push(id);
  };
  for (const { node } of design.inputs) demand(node, Infinity);
  design.nodes.forEach(({ op }, id) => op.kind === "memory" && demand(id, Infinity));
  for (const { signal } of design.outputs) demand(signal.node, Infinity);
  for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
    const { operands } = design.nodes[id];
    for (let at = 0; at < operands.length; at++) {
      const { node } = operands[at];
      if (integerBits[node] < design.typeOf(node).integerBits)
        demand(node, demandOn(design, id, at, integerBits[id]));
    }
  }
  return integerBits.map((bits, id) => {
    const type = design.typeOf(id);
    return bits === type.integerBits ? type : FixedType.of(type.signed, bits + type.fraction, type.fraction);
  });
});
