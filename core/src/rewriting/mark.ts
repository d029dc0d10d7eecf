import type { Attribute, AttributeValue } from "../ir/attribute.js";
import { type Design, DesignCopy } from "../ir/design.js";

/** The design with an attribute on each input. Passes keep the ports, so that is where a fact about the whole belongs. */
export function markInputs<Value extends AttributeValue>(
  design: Design,
  attribute: Attribute<Value>,
  value: NoInfer<Value>,
): Design {
  const copy = new DesignCopy(design);
  for (const { name, type, node } of design.inputs)
    copy.set(
      node,
      copy.build.mark(copy.build.input(name, type, design.nodes[node].attributes), attribute, value),
    );
  return copy.fill().finish();
}
