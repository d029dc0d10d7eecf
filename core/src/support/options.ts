import { z } from "zod";
import { InputError } from "./errors.js";
import { quote, suggest } from "./suggest.js";

/** Options as a user gave them: text from a pipeline or a command line, or typed values from a program. */
export type RawOptions = Readonly<Record<string, unknown>>;

/** A schema's `maxError` is the user's `max-error`. */
export function spelled(key: string): string {
  return key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

/** The schema's key for an option, in either spelling. */
export function keyIn(schema: z.ZodObject, written: string): string | undefined {
  return Object.keys(schema.shape).find((key) => key === written || spelled(key) === written);
}

/** Text carries no type, so it becomes whichever of its readings the option accepts. */
function interpret(field: z.ZodType, given: unknown): unknown {
  if (typeof given === "number" && !field.safeParse(given).success && field.safeParse(`${given}`).success)
    return `${given}`;
  if (typeof given !== "string" || field.safeParse(given).success) return given;
  if (/^(true|false)$/i.test(given)) return given.toLowerCase() === "true";
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(given)) return given;
  const wantsOtherType = field.safeParse(given).error?.issues.some(({ code }) => code !== "custom");
  return wantsOtherType ? Number(given) : given;
}

function explain(issue: z.core.$ZodIssue, given: unknown): string {
  if (issue.code === "invalid_value")
    return `is not a choice${suggest(String(given), issue.values.map(String))}`;
  const reasons = issue.code === "invalid_union" ? issue.errors.flat() : [issue];
  const texts = reasons.map(({ message }) => message.replace(/^Invalid input: |, received \w+$/g, ""));
  return `is not valid: ${texts.map((text) => text.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase())).join(", or ")}`;
}

/** Validates options against their schema. `owner` names what takes them, such as `pass "retime"`. */
export function parseOptions<Schema extends z.ZodObject>(
  schema: Schema,
  raw: RawOptions,
  owner: string,
): z.output<Schema> {
  const given: Record<string, unknown> = {};
  const typed: Record<string, unknown> = {};
  for (const [written, value] of Object.entries(raw)) {
    const key = keyIn(schema, written);
    if (key === undefined) {
      throw new InputError(
        `${owner} has no option ${quote(written)}${suggest(written, Object.keys(schema.shape).map(spelled))}`,
      );
    }
    [given[key], typed[key]] = [value, interpret(schema.shape[key], value)];
  }
  const result = schema.safeParse(typed);
  if (result.success) return result.data;

  const [issue] = result.error.issues;
  if (issue.path.length === 0) throw new InputError(`${owner}: ${issue.message}`);
  const key = String(issue.path[0]);
  if (given[key] === undefined) throw new InputError(`${owner} needs the option "${spelled(key)}"`);
  throw new InputError(
    `${owner}: ${spelled(key)}=${quote(String(given[key]))} ${explain(issue, given[key])}`,
  );
}

export interface OptionHelp {
  readonly name: string;
  readonly values: string;
  readonly required: boolean;
  readonly default?: string;
  readonly description: string;
}

function valuesOf(field: z.core.JSONSchema._JSONSchema): string {
  if (typeof field === "boolean") return "value";
  if (field.anyOf) return field.anyOf.map(valuesOf).join("|");
  if (field.enum) return field.enum.join("|");
  if (field.const !== undefined) return String(field.const);
  if (field.type === "boolean") return "true|false";
  return field.title ?? (field.type === "string" ? "text" : String(field.type ?? "value"));
}

/** What help and the reference page say about each option. */
export function describeOptions(schema: z.ZodObject): OptionHelp[] {
  const { properties = {}, required = [] } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return Object.entries(properties).map(([name, field]) => {
    const { default: fallback, description = "" } = typeof field === "boolean" ? {} : field;
    const shown = fallback === undefined ? {} : { default: String(fallback) };
    return {
      name: spelled(name),
      values: valuesOf(field),
      required: required.includes(name),
      ...shown,
      description,
    };
  });
}
