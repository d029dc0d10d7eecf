import { cached, type Design, labelOf, type Site, storedTypes } from "tapfold/plugin";

/** For each node, the named node or the output whose expression it is part of. */
const ownersOf = cached(({ nodes, outputs, components }: Design): readonly (string | undefined)[] => {
  const owners = nodes.map(({ name }) => name);
  for (const { name, signal } of outputs) owners[signal.node] ??= name;
  for (const id of components.order.toReversed())
    for (const { node } of nodes[id].operands) owners[node] ??= owners[id];
  return owners;
});

/** A node's name, or else what it is and where. */
export function describeNode(design: Design, id: number): string {
  const node = design.nodes[id];
  const owner = ownersOf(design)[id];
  return node.name ?? (owner === undefined ? labelOf(node) : `${labelOf(node)} in ${owner}`);
}

export function describeSite(design: Design, { node, delay, bit, part, word }: Site): string {
  const isWord = part > 0 ? bit > 0 : storedTypes(design)[node].width > 1;
  return [
    describeNode(design, node) + (delay > 0 ? `[n-${delay}]` : ""),
    ...(word === undefined ? [] : [`word ${word}`]),
    ...(part > 0 ? [`gate ${part}`] : []),
    ...(isWord ? [`bit ${bit}`] : []),
  ].join(", ");
}
