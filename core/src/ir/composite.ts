import type { z } from "zod";
import type { FixedType } from "../number/fixed-type.js";
import type { Node, Signal } from "./node.js";
import type { NodeBuilder } from "./node-builder.js";

/** Delay in the target's unit of time, and area in its unit of area. */
export interface Cost {
  readonly delay: number;
  readonly area: number;
}

/**
 * An operation that a plugin adds. Like every node it has one value: a cell with several results
 * packs them with `concat`, and readers take them apart with `bits`, which costs nothing once expanded.
 */
export interface OperationDefinition<Schema extends z.ZodObject = z.ZodObject> {
  /** Its function name in the design language. */
  readonly name: string;
  readonly summary: string;
  readonly example?: string;
  readonly options: Schema;
  /** How many operands it takes. */
  readonly arity: number;
  /** Its meaning, without delays. It cannot see the operands' types, so it cannot change when a pass narrows them. */
  expand(build: NodeBuilder, operands: readonly Signal[], options: z.output<Schema>): Signal;
  /** The type of the result, which must hold the expansion's. Inferred from the expansion if absent. */
  type?(operands: readonly FixedType[], options: z.output<Schema>): FixedType;
  /** Its cost under the named target. That of the expansion if absent or undefined. */
  cost?(target: string, operands: readonly FixedType[], options: z.output<Schema>): Cost | undefined;
}

/** A definition with its options chosen. Equal ones are the same object. */
export interface CompositeOperation {
  readonly kind: "composite";
  readonly definition: OperationDefinition;
  readonly options: Readonly<Record<string, unknown>>;
  /** The options as text, which is how they print. */
  readonly written: Readonly<Record<string, string>>;
  readonly arity: number;
  /** The expansion, each node after its operands. The first `arity` nodes stand for the operands. */
  readonly body: readonly Node[];
  readonly result: number;
}

export function defineOperation<Schema extends z.ZodObject>(
  definition: OperationDefinition<Schema>,
): OperationDefinition<Schema> {
  return definition;
}
