import { FixedType } from "../number/fixed-type.js";
import { DesignError } from "../support/errors.js";
import { isIdentifier } from "../support/names.js";
import { quote } from "../support/suggest.js";
import type { Draft } from "./draft.js";
import type { Inference } from "./inference.js";
import { labelOf } from "./node.js";
import { declaredType } from "./operation.js";

/** The rules that need no ranges. */
export function checkStructure({ name, nodes, inputs, outputs }: Draft): void {
  if (outputs.length === 0)
    throw new DesignError(`design ${name} has no output; add a line such as "output y"`);
  const names = new Set<string>();
  for (const port of [...inputs.map((id) => nodes[id]), ...outputs]) {
    const portName = port.name ?? "";
    if (!isIdentifier(portName))
      throw new DesignError(
        `${quote(portName)} cannot name a port; use letters, digits and _`,
        port.location,
      );
    if (names.has(portName))
      throw new DesignError(
        `two ports are named ${portName}; give one a name of its own, as in "y = ${portName}"`,
        port.location,
      );
    names.add(portName);
  }
  if (nodes.filter(({ op }) => op.kind === "input").length !== inputs.length) {
    throw new DesignError("an input node is not among the ports");
  }
  for (const node of nodes) {
    const misfit = node.history.find((value) => declaredType(node.op)?.holds(value) === false);
    if (misfit) {
      throw new DesignError(
        `the initial value ${misfit} of ${labelOf(node)} does not fit its type ${declaredType(node.op)}`,
        node.location,
      );
    }
  }
}

export function checkSelects({ nodes }: Draft, inference: Inference): void {
  for (const { op, operands, location } of nodes) {
    if (op.kind !== "mux") continue;
    const select = inference.rangeOf(operands[0]);
    if (select.min.sign < 0 || select.fraction > 0) {
      throw new DesignError(
        `the select of a mux must be an unsigned integer, not ${FixedType.holding(select)}; take its bits with bits(…)`,
        location,
      );
    }
  }
}
