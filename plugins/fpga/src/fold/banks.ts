import { type Design, entry, Exact, FixedType, historyAt, type Signal } from "tapfold/plugin";

/** Registers that inputs load through an address, such as reloadable taps. They are a memory. */
export interface Bank {
  /** The input ports, as nodes. Without `write`, every sample writes. */
  readonly write?: number;
  readonly address: number;
  readonly data: number;
  /** The nodes of the registers, by address. */
  readonly words: Map<number, number>;
}

/** With fewer registers, their multiplexer is no larger than a memory's addresses. */
const LEAST_WORDS = 4;
/** A memory may have so many times the words that are used. */
const MOST_GAPS = 4;

/** The conditions under which `signal` is `data` and not the last value of `id`, if it is such a choice. */
function choiceAt(
  design: Design,
  id: number,
  { node, delay }: Signal,
): { conditions: Signal[]; data: Signal } | undefined {
  const { op, operands } = design.nodes[node];
  if (delay > 0) return undefined;
  if (op.kind === "quantize") {
    const inner = choiceAt(design, id, operands[0]);
    return inner && op.type.holds(design.rangeOf(inner.data)) ? inner : undefined;
  }
  const [select, kept, taken] = operands;
  if (op.kind !== "mux" || operands.length !== 3 || kept.node !== id || kept.delay !== 1) return undefined;
  const { conditions = [], data = taken } = choiceAt(design, id, taken) ?? {};
  const gate = design.nodes[select.node];
  const isBoth = select.delay === 0 && gate.op.kind === "logic" && gate.op.gate === "and";
  return { conditions: [...(isBoth ? gate.operands : [select]), ...conditions], data };
}

/**
 * Finds registers of the form `c = mux(and(write, eq(address, k)), c[n-1], data)`. Only its own multiplexer may read
 * one with a delay, so each sample sees the word that comes with it.
 */
export function findBanks(design: Design): Bank[] {
  const { nodes, components } = design;
  const isInput = (signal: Signal | undefined): signal is Signal =>
    signal?.delay === 0 && nodes[signal.node].op.kind === "input";
  const isBit = (signal: Signal): boolean => isInput(signal) && design.typeOf(signal.node) === FixedType.BIT;
  const readLate = new Set(design.outputs.flatMap(({ signal }) => (signal.delay > 0 ? signal.node : [])));
  nodes.forEach(({ operands }, reader) => {
    for (const { node, delay } of operands)
      if (delay > 0 && components.component[node] !== components.component[reader]) readLate.add(node);
  });

  const banks = new Map<string, Bank>();
  nodes.forEach((_, id) => {
    const choice =
      components.cyclic[id] && !readLate.has(id) ? choiceAt(design, id, { node: id, delay: 0 }) : undefined;
    if (!choice || !isInput(choice.data)) return;
    const [writes, [test, ...others]] = [
      choice.conditions.filter(isBit),
      choice.conditions.filter((each) => !isBit(each)),
    ];
    if (writes.length > 1 || others.length > 0 || test?.delay !== 0 || nodes[test.node].op.kind !== "eq")
      return;
    const address = nodes[test.node].operands.find(isInput);
    const place = nodes[test.node].operands.flatMap((each) => design.constantOf(each) ?? [])[0] as
      Exact | undefined;
    if (!address || !place) return;
    const type = design.typeOf(address.node);
    if (type.signed || type.fraction !== 0 || !type.holds(place)) return;
    const ports = {
      write: writes[0]?.node as number | undefined,
      address: address.node,
      data: choice.data.node,
    };
    const { words } = entry(banks, JSON.stringify(ports), () => ({
      ...ports,
      words: new Map<number, number>(),
    }));
    if (!words.has(place.toNumber())) words.set(place.toNumber(), id);
  });
  return [...banks.values()].filter(
    ({ words }) => words.size >= LEAST_WORDS && Math.max(...words.keys()) < MOST_GAPS * words.size,
  );
}

/** The type and the first words of a bank's memory. It has every address that the port can name, unless those are far more. */
export function shapeOf(
  design: Design,
  { address, words }: Bank,
): { type: FixedType; words: number; contents: Exact[] } {
  const used = Math.max(...words.keys()) + 1;
  const named = 2 ** design.typeOf(address).width;
  return {
    type: FixedType.union([...words.values()].map((id) => design.typeOf(id))),
    words: named <= 2 * used ? named : used,
    contents: Array.from({ length: used }, (_, at) =>
      words.has(at) ? historyAt(design.nodes[words.get(at) as number], 1) : Exact.ZERO,
    ),
  };
}
