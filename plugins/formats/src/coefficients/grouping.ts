import { entry } from "tapfold/plugin";

/** The items that share a key, in the order of each group's first. */
export function groupedBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Item[][] {
  const groups = new Map<Key, Item[]>();
  for (const item of items) entry(groups, keyOf(item), () => []).push(item);
  return [...groups.values()];
}
