/**
 * What a memory means: a register for each word, and a multiplexer to read them. With two words:
 *
 *     w0 = mux(and(write, eq(at, 0)), w0[n-1], data)        w1 likewise
 *     read = mux(address, w0[n-1], w1[n-1])
 *
 * The engines, the cost models and the emitters know memories as they are. Any other code may be given this expansion.
 */
import { Exact } from "../number/exact.js";
import { FixedType } from "../number/fixed-type.js";
import { cached, entry } from "../support/cache.js";
import { checkLimit } from "../support/limits.js";
import type { Builder, Design } from "./design.js";
import type { MemoryOperation, Node, Signal } from "./model.js";

/** What stands for an unknown word: alternating bits, which no rounding hides. */
export function unknownWord(type: FixedType): Exact {
  return type.fromRaw(type.wrapRaw((4n ** BigInt(type.width) - 1n) / 3n));
}

/** A word of a memory at the start. */
export function initialWord({ type, contents }: MemoryOperation, address: number): Exact {
  return contents === "unknown" ? unknownWord(type) : (contents[address] ?? Exact.ZERO);
}

/** Whether a node is a memory or a table. */
export function isStorage({ op }: Pick<Node, "op">): boolean {
  return op.kind === "memory" || op.kind === "table";
}

function wordsOf(
  build: Builder,
  op: MemoryOperation,
  [write, at, data]: readonly Signal[],
  keep: boolean,
): Signal[] {
  const kept = (signal: Signal): Signal => (keep ? build.keep(signal) : signal);
  const isWriting = kept(build.lt(0, write));
  return Array.from({ length: op.words }, (_, address) => {
    const word = build.forward([initialWord(op, address)]);
    const isChosen = kept(build.logic("and", [isWriting, kept(build.eq(at, address))]));
    const next = kept(build.mux(isChosen, [build.delay(word), data]));
    return build.delay(build.define(word, kept(build.quantize(next, op.type))));
  });
}

/** The same design with registers and multiplexers in place of its memories and tables. */
export const expandMemories = cached((design: Design): Design => {
  if (!design.nodes.some(isStorage)) return design;
  const words = design.nodes.reduce((sum, { op }) => sum + (op.kind === "memory" ? op.words : 0), 0);
  checkLimit("nodes", 5 * words, "the number of nodes with each word of memory as a register");
  const shared = new Map<MemoryOperation, Map<string, Signal[]>>();
  return design.rewrite(({ op, operands: [address, ...port], keep = false, id }, build) => {
    const kept = (signal: Signal): Signal => (keep ? build.keep(signal) : signal);
    if (op.kind === "table") return kept(build.mux(address, op.words));
    if (op.kind !== "memory") return undefined;
    const key = keep ? `${id}` : JSON.stringify(design.nodes[id].operands.slice(1));
    const held = entry(
      entry(shared, op, () => new Map<string, Signal[]>()),
      key,
      () => wordsOf(build, op, port, keep),
    );
    const old = kept(build.mux(address, held));
    if (op.collision === "old") return old;
    const [write, at, data] = port;
    const last = op.words - 1;
    const isSame = build.eq(at, build.mux(build.lt(address, last), [last, address]));
    const changes = build.logic("not", [build.eq(old, build.quantize(data, op.type))]);
    const collides = build.logic("and", [build.lt(0, write), isSame, changes], FixedType.BIT);
    return kept(build.mux(collides, [old, unknownWord(op.type)]));
  });
});
