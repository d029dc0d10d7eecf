import { z } from "zod";
import { DesignError, located, type Location } from "../support/errors.js";

/** What an attribute can hold. */
export type AttributeValue = string | number | boolean;
/** A node's attributes, by name. */
export type Attributes = Readonly<Record<string, AttributeValue>>;

export const ATTRIBUTE_NAME = /[a-z][a-z\d-]*/y;

/**
 * A typed fact about the hardware of a node, which never changes its value. It is printed with the design,
 * and passes on to the copies of the node and to the operations that a pass builds in its place.
 */
export interface Attribute<Value extends AttributeValue = AttributeValue> {
  readonly name: string;
  readonly summary: string;
  readonly value: z.ZodType<Value>;
  /** Its value on a node, if the node has it. */
  of(node: { readonly attributes?: Attributes; readonly location?: Location }): Value | undefined;
}

function checked<Value extends AttributeValue>(
  { name, value }: Omit<Attribute<Value>, "of">,
  given: AttributeValue,
): Value {
  const { data, error } = value.safeParse(given);
  if (error)
    throw new DesignError(
      `the attribute ${name} cannot be ${JSON.stringify(given)}: ${error.issues[0].message}`,
    );
  return data;
}

/** Declares an attribute of nodes. */
export function defineAttribute<Value extends AttributeValue>(
  attribute: Omit<Attribute<Value>, "of">,
): Attribute<Value> {
  const { name } = attribute;
  if (!new RegExp(`^${ATTRIBUTE_NAME.source}$`).test(name))
    throw new TypeError(`the attribute ${name} needs a name in lower case, such as clock-domain`);
  return {
    ...attribute,
    of: ({ attributes, location }) =>
      attributes && Object.hasOwn(attributes, name)
        ? located(location, () => checked(attribute, attributes[name]))
        : undefined,
  };
}

export function withAttribute<Value extends AttributeValue>(
  attributes: Attributes | undefined,
  attribute: Attribute<Value>,
  value: Value,
): Attributes {
  if (!["string", "boolean"].includes(typeof value) && !Number.isFinite(value))
    throw new DesignError(`the attribute ${attribute.name} can hold only text, a number or a boolean`);
  checked(attribute, value);
  return { ...attributes, [attribute.name]: value };
}

/** The rest of a budget of error, which passes that are not bit-exact share. It stands on a design's inputs. */
export const spareError = defineAttribute({
  name: "spare-error",
  summary:
    "On an input: the last places by which later passes may still move any output. `word-lengths` sets it, and `prune` keeps to it.",
  value: z.number().min(0),
});

/** Marks the gates of a majority voter. */
export const voter = defineAttribute({
  name: "voter",
  summary:
    "Marks a gate of a majority voter. Fault reports count these apart, and pipelining keeps them last.",
  value: z.boolean(),
});

/** Overrules the target on what a memory or a table is built of. */
export const storage: Attribute<"block" | "distributed" | "logic"> = defineAttribute({
  name: "storage",
  summary:
    'What a memory or a table is built of: "block" RAM, "distributed" RAM, or "logic" and flip-flops. By default the target chooses.',
  value: z.enum(["block", "distributed", "logic"]),
});

/** Marks an input that sets the design up, and is no stream of samples. */
export const sideband = defineAttribute({
  name: "sideband",
  summary:
    "Marks an input that only loads settings, such as coefficients. Behind a handshake it acts at every clock edge, with or without a sample.",
  value: z.boolean(),
});

export const CORE_ATTRIBUTES: readonly Attribute[] = [voter, spareError, storage, sideband];
