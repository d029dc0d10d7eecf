import { FixedType } from "../number/fixed-type.js";
import { DesignError, located, type Location } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";
import type { MemoryOperation, Operation } from "./model.js";
import { isIdentifier } from "../support/names.js";
import { quote } from "../support/suggest.js";
import type { Draft } from "./draft.js";
import type { Inference } from "./inference.js";
import { labelOf } from "./node.js";
import { declaredType } from "./operation.js";

function checkMemory({ type, words, contents }: MemoryOperation, location: Location | undefined): void {
  if (!Number.isInteger(words) || words < 1)
    throw new DesignError(`a memory has a whole number of words, at least 1, not ${words}`, location);
  located(location, () => checkLimit("delay", words, "the number of words in a memory"));
  if (contents === "unknown") return;
  if (contents.length > words)
    throw new DesignError(`a memory of ${words} words cannot start with ${contents.length}`, location);
  const misfit = contents.find((word) => !type.holds(word));
  if (misfit) throw new DesignError(`the word ${misfit} does not fit the memory's type ${type}`, location);
}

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
    if (node.op.kind === "memory") checkMemory(node.op, node.location);
    if (node.op.kind === "table" && node.op.words.length === 0)
      throw new DesignError("a table needs at least one word", node.location);
    const misfit = node.history.find((value) => declaredType(node.op)?.holds(value) === false);
    if (misfit) {
      throw new DesignError(
        `the initial value ${misfit} of ${labelOf(node)} does not fit its type ${declaredType(node.op)}`,
        node.location,
      );
    }
  }
}

/** The operands that must be unsigned integers, by their places. */
const COUNTING: Partial<Record<Operation["kind"], readonly string[]>> = {
  mux: ["select"],
  table: ["address"],
  memory: ["address", "write condition", "write address"],
};

export function checkSelects({ nodes }: Draft, inference: Inference): void {
  for (const { op, operands, location } of nodes) {
    COUNTING[op.kind]?.forEach((role, at) => {
      const select = inference.rangeOf(operands[at]);
      if (select.min.sign < 0 || select.fraction > 0) {
        throw new DesignError(
          `the ${role} of a ${op.kind} must be an unsigned integer, not ${FixedType.holding(select)}; take its bits with bits(…)`,
          location,
        );
      }
    });
  }
}
