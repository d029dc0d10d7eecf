import type { Exact } from "../number/exact.js";
import { Builder } from "./builder.js";
import type { Design } from "./design.js";
import type { Node, Signal } from "./node.js";

/** A node of the old design as a rewrite sees it. Its `operands` are already signals of the new one. */
export interface RewriteNode extends Node {
  readonly id: number;
  /** The old design, where `design.nodes[id]` has the old operands. */
  readonly design: Design;
  /** The new signal for any old one, even of a node whose turn is still to come. */
  translate(old: Signal): Signal;
}

/** Returns the signal that takes the node's place; or the node itself, or nothing, to leave it as it is. */
export type Rewrite = (node: RewriteNode, build: Builder) => Signal | RewriteNode | undefined;

export function rewrite(design: Design, replace: Rewrite): Design {
  const build = Builder.from(design);
  const { depths } = design;
  const present = new Array<Signal | undefined>(design.nodes.length).fill(undefined);
  // Delayed and early readers go through a stand-in that has the old node's history, whatever replaces the node.
  const past = new Map<number, Signal>();
  const translate = ({ node, delay }: Signal): Signal => {
    const ready = delay === 0 ? present[node] : undefined;
    if (ready) return ready;
    if (!past.has(node)) past.set(node, build.forward(design.nodes[node].history));
    return build.delay(past.get(node) as Signal, delay);
  };

  for (const { name, type, node } of design.inputs) present[node] = build.input(name, type);
  design.nodes.forEach(({ op, operands, history, name, keep, location }, id) => {
    if (op.kind === "input") return;
    build.location = location;
    const node: RewriteNode = {
      op,
      operands: operands.map(translate),
      history,
      name,
      keep,
      location,
      id,
      design,
      translate,
    };
    const result = replace(node, build);
    if (result === undefined || result === node) {
      present[id] = build.copy(node);
      return;
    }
    const signal = (present[id] = result as Signal);
    if (name !== undefined && (depths[id] > 0 || build.nodeOf(signal).op.kind !== "constant"))
      build.name(signal, name);
  });
  for (const { name, signal, type } of design.outputs) build.output(name, translate(signal), type);
  for (const [node, standIn] of past) build.define(standIn, present[node] as Signal);
  return build.finish();
}

export interface ConstantProduct {
  readonly constant: Exact;
  readonly signal: Signal;
}

/** The factors of a product by a constant. `signal` belongs to the new design. */
export function asConstantProduct(node: RewriteNode): ConstantProduct | undefined {
  const found = constantProductAt(node.design, node.id);
  return found && { constant: found.constant, signal: node.translate(found.signal) };
}

/** The factors of a design's node, if it is a product by a constant. */
export function constantProductAt(design: Design, id: number): ConstantProduct | undefined {
  const { op, operands } = design.nodes[id];
  if (op.kind !== "mul") return undefined;
  const [left, right] = [design.constantOf(operands[0]), design.constantOf(operands[1])];
  return left ? { constant: left, signal: operands[1] } : right && { constant: right, signal: operands[0] };
}
