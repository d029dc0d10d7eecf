/**
 * What synthesis puts into DSP blocks. A block is no node of its own, but a pattern of ordinary nodes and registers:
 *
 *     a ─[r]─┐
 *           (+)─[r]─(×)─[r]─(+)─[clear]─[r]─▶       every part but the product is optional
 *     d ─[r]─┘       │       │
 *              b ─[r]┘       c
 *
 * A part is taken in only if nothing outside reads what lies between it and the product.
 */
import type { Design } from "../ir/design.js";
import { isCast } from "../ir/flatten.js";
import type { Signal } from "../ir/model.js";
import { constantProductAt } from "../ir/products.js";
import { storedTypes } from "../ir/stored-types.js";
import type { DspBlock } from "../ir/target.js";
import type { FixedType } from "../number/fixed-type.js";
import { cached } from "../support/cache.js";

/** One read of a node. `reader` is −1 for an output port. */
export interface Use {
  readonly reader: number;
  readonly delay: number;
}

/** The reads of each node. */
export const usesOf = cached(({ nodes, outputs }: Design): readonly (readonly Use[])[] => {
  const uses = nodes.map((): Use[] => []);
  nodes.forEach(({ operands }, reader) =>
    operands.forEach(({ node, delay }) => uses[node].push({ reader, delay })),
  );
  for (const { signal } of outputs) uses[signal.node].push({ reader: -1, delay: signal.delay });
  return uses;
});

/** The blocks that synthesis cuts a product into. A piece that is too small for one is left to the LUTs. */
export function blocksOfProduct(dsp: DspBlock, operands: readonly FixedType[], resultWidth: number): number {
  const isUnsigned = dsp.takesUnsigned && operands.every(({ signed }) => !signed);
  const widths = operands.map(({ width, signed }) =>
    Math.min(resultWidth, width + Number(!signed && !isUnsigned)),
  );
  const [wide, narrow] = widths.sort((a, b) => b - a);
  const cut = (width: number, most: number): { low: number; width: number }[] => {
    if (width <= most) return [{ low: 0, width }];
    // A block that takes only signed operands spends a bit on the sign of each low piece.
    const step = dsp.takesUnsigned ? most : dsp.operands[1] - 1;
    const count = Math.ceil((width - most) / step);
    const pieces = Array.from({ length: count }, (_, at) => ({ low: at * step, width: step }));
    return [...pieces, { low: count * step, width: width - count * step }];
  };
  return cut(wide, dsp.operands[0]).flatMap((a) =>
    cut(narrow, dsp.operands[1]).filter(
      (b) =>
        Math.min(a.width, b.width) >= 2 &&
        Math.min(a.width + b.width, resultWidth - a.low - b.low) >= dsp.leastProduct,
    ),
  ).length;
}

/** The product at a node, and what its block takes in with it. */
export interface MappedProduct {
  readonly blocks: number;
  readonly preAdder?: number;
  readonly adder?: number;
}

/** The registers that a block has behind its product: before its adder, and in all. */
export function registersBehind(
  { registers }: DspBlock,
  hasEnable: boolean,
): { beforeAdder: number; all: number } {
  // Plain blocks can hold only their last register.
  const beforeAdder = Number(registers === "all" || (registers === "plain" && !hasEnable));
  return { beforeAdder, all: registers === "none" ? 0 : beforeAdder + 1 };
}

function mapProducts(design: Design, dsp: DspBlock, hasEnable: boolean): Map<number, MappedProduct> {
  const { nodes } = design;
  const [stored, uses] = [storedTypes(design), usesOf(design)];
  const mostDelay = dsp.registers === "none" ? 0 : 1;
  const isWiring = (id: number): boolean => {
    const { op } = nodes[id];
    return op.kind === "shift" || (op.kind === "quantize" && isCast(op));
  };
  const preAdderAt = ({ node, delay }: Signal): number | undefined => {
    if (uses[node].length > 1 || delay > mostDelay) return undefined;
    if (isWiring(node) && stored[node].width === stored[nodes[node].operands[0].node].width)
      return preAdderAt({ ...nodes[node].operands[0], delay: delay + nodes[node].operands[0].delay });
    const isWhole = stored[node] === design.typeOf(node) && stored[node].width <= dsp.operands[0];
    return nodes[node].op.kind === "add" && isWhole ? node : undefined;
  };
  const taken = new Set<number>();
  const adderAfter = (id: number, waited = 0): number | undefined => {
    const [{ reader, delay }, other] = [uses[id][0] ?? { reader: -1 }, uses[id][1]];
    if (other || reader < 0 || waited + delay > registersBehind(dsp, hasEnable).beforeAdder) return undefined;
    if (isWiring(reader) && stored[reader].width === stored[id].width)
      return adderAfter(reader, waited + delay);
    if (nodes[reader].op.kind !== "add" || taken.has(reader)) return undefined;
    return stored[reader].integerBits + stored[id].fraction <= dsp.sum ? reader : undefined;
  };

  const products = new Map<number, MappedProduct>();
  nodes.forEach(({ op, operands }, id) => {
    if (op.kind !== "mul" || !design.live[id] || design.constantOf({ node: id, delay: 0 })) return;
    if (constantProductAt(design, id)?.constant.isSignedPowerOfTwo) return;
    const types = operands.map(({ node }) => stored[node]);
    const blocks = blocksOfProduct(dsp, types, stored[id].width);
    if (blocks !== 1) return void (blocks > 1 && products.set(id, { blocks }));
    const wider = operands[types[0].width >= types[1].width ? 0 : 1];
    const [preAdder, adder] = [
      dsp.hasPreAdder ? preAdderAt(wider) : undefined,
      dsp.takesUnsigned && types.every(({ signed }) => !signed) ? undefined : adderAfter(id),
    ];
    for (const each of [preAdder, adder]) if (each !== undefined) taken.add(each);
    products.set(id, { blocks, preAdder, adder });
  });
  return products;
}

/** The products in DSP blocks, and the adders that are in them too. */
export interface DspMapping {
  readonly products: ReadonlyMap<number, MappedProduct>;
  readonly adders: ReadonlySet<number>;
}

const mappings = cached((dsp: DspBlock) =>
  [false, true].map((hasEnable) =>
    cached((design: Design): DspMapping => {
      const products = mapProducts(design, dsp, hasEnable);
      const adders = [...products.values()].flatMap(({ preAdder, adder }) =>
        [preAdder ?? [], adder ?? []].flat(),
      );
      return { products, adders: new Set(adders) };
    }),
  ),
);

/** `hasEnable` says whether the registers have a clock enable, as they do behind a handshake. */
export function dspMapping(design: Design, dsp: DspBlock, hasEnable = true): DspMapping {
  return mappings(dsp)[Number(hasEnable)](design);
}
