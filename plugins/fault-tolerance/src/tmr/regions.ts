import { type Design, Operation } from "tapfold/plugin";

/** Whether an operation's width is its own, whatever is known of its operands. */
export function fixesWidth({ kind }: Operation): boolean {
  return ["input", "logic", "bits", "concat", "eq", "lt"].includes(kind);
}

/** Whether a node has logic or registers. */
export function isHardware(design: Design, node: number): boolean {
  return (
    !design.constantOf({ node, delay: design.depths[node] }) &&
    (design.depths[node] > 0 || !Operation.isWiring(design.nodes[node].op))
  );
}

/** The words that an operation stores. */
export function wordsOf(op: Operation): number {
  return op.kind === "memory" ? op.words : 0;
}

/**
 * Extends the chosen nodes over the word-level arithmetic that follows them. A voter hides the range of a word,
 * so arithmetic after one may get more bits than the analysis has seen, and faults that it has not bounded.
 */
export function closeOverWords(design: Design, chosen: readonly boolean[]): boolean[] {
  const { nodes, readers } = design;
  const closed = [...chosen];
  const words = new Set(nodes.flatMap(({ op }, id) => (chosen[id] && !fixesWidth(op) ? [id] : [])));
  for (const word of words) {
    for (const reader of readers.head.subarray(readers.start[word], readers.start[word + 1])) {
      if (fixesWidth(nodes[reader].op)) continue;
      words.add(reader);
      closed[reader] = isHardware(design, reader);
    }
  }
  return closed;
}
