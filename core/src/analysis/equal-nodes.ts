import { eachComponent } from "../graph/components.js";
import type { Design } from "../ir/design.js";
import type { Node, Signal } from "../ir/model.js";
import { isCommutative, operationKey } from "../ir/operation.js";
import { entry } from "../support/cache.js";
import { printAttributes } from "../text/attributes.js";

/** Equal for nodes with the same attributes, and empty for those with none. Nodes may be merged only if theirs agree. */
export function attributesKey({ attributes }: Pick<Node, "attributes">): string {
  return attributes ? printAttributes(attributes) : "";
}

/**
 * Value numbering: for each node, the first that has the same operation on equal operands, and the same attributes.
 * The two agree from sample 0, but their histories may differ. A kept node equals no other, and loops are not compared.
 */
export function firstEquals(design: Design): Int32Array {
  const { nodes } = design;
  const number = Int32Array.from(nodes, (_, id) => id);
  const numbers = new Map<string, number>();
  const histories = new Map<string, number>();
  const historyNumber = nodes.map(({ history }) => entry(histories, history.join(), () => histories.size));
  const keyOf = ({ node, delay }: Signal): string =>
    delay === 0 ? `${number[node]}` : `${number[node]}-${delay}-${historyNumber[node]}`;

  eachComponent(design.components, (members) => {
    for (const id of members.toSorted()) {
      const { op, operands, keep } = nodes[id];
      if (op.kind === "input" || keep) continue;
      const reads = operands.map(keyOf);
      const key = `${operationKey(op)} ${isCommutative(op) ? reads.sort() : reads} ${attributesKey(nodes[id])}`;
      number[id] = entry(numbers, key, () => id);
    }
  });
  const first = new Map<number, number>();
  return number.map((value, id) => entry(first, value, () => id));
}
