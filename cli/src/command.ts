import {
  describeOptions,
  InputError,
  parseOptions,
  quote,
  type RawOptions,
  suggest,
  type z,
} from "@tapfold/core";
import type { Command } from "commander";
import { COMMON_OPTIONS, Session } from "./session.js";

export interface Invocation<Options> {
  readonly operands: readonly string[];
  readonly options: Options;
  /** The options that the command does not know: they are for the reader and the generator. */
  readonly designOptions: RawOptions;
  readonly program: Command;
}

/** Like a pass, a command is one declaration, whose schema gives parsing, validation and help. */
export interface CommandDefinition<Schema extends z.ZodObject = z.ZodObject> {
  readonly name: string;
  readonly summary: string;
  /** As in the usage line: `DESIGN`, an optional `[NAME]`, or any number of `[FILES...]`. */
  readonly operands: readonly string[];
  readonly options: Schema;
  readonly takesDesignOptions?: boolean;
  run(invocation: Invocation<z.output<Schema>>, session: Session): Promise<void> | void;
}

export function defineCommand<Schema extends z.ZodObject>(
  definition: CommandDefinition<Schema>,
): CommandDefinition {
  return definition;
}

const SHORT_FLAGS: Readonly<Record<string, string>> = { pipeline: "-p, ", output: "-o, " };

/** Splits what commander left over into operands and `--name value` pairs. */
function splitLeftovers(words: readonly string[]): { operands: string[]; options: Record<string, string> } {
  const operands: string[] = [];
  const options = new Map<string, string>();
  for (let at = 0; at < words.length; at++) {
    const [, name, joined] = /^--?([a-z][^=]*)(?:=(.*))?$/is.exec(words[at]) ?? [];
    if (name === undefined) operands.push(words[at]);
    else if (options.has(name)) throw new InputError(`--${name} is given twice`);
    else
      options.set(
        name,
        joined ?? (at + 1 < words.length && !words[at + 1].startsWith("--") ? words[++at] : "true"),
      );
  }
  return { operands, options: Object.fromEntries(options) };
}

function checkOperands({ name, operands: wanted }: CommandDefinition, given: readonly string[]): void {
  const usage = `usage: tapfold ${[name, ...wanted].join(" ")} [options]`;
  const missing = wanted[given.length];
  if (missing !== undefined && !missing.startsWith("["))
    throw new InputError(`${missing} is missing; ${usage}`);
  if (given.length > wanted.length && !wanted.at(-1)?.includes("..."))
    throw new InputError(`${quote(given[wanted.length])} is one argument too many; ${usage}`);
}

export function register(program: Command, definition: CommandDefinition, builtins: string): void {
  const { name, summary, operands, options: schema, takesDesignOptions } = definition;
  const command = program
    .command(name)
    .description(summary)
    .usage([...operands, "[options]"].join(" "))
    .allowUnknownOption()
    .allowExcessArguments();
  const flags = [...describeOptions(schema), ...describeOptions(COMMON_OPTIONS)];
  for (const { name: flag, values, default: fallback, description } of flags) {
    const isSwitch = values === "true|false";
    const text = fallback === undefined || isSwitch ? description : `${description} Default: ${fallback}.`;
    command.option(`${SHORT_FLAGS[flag] ?? ""}--${flag}${isSwitch ? "" : ` <${values}>`}`, text);
  }
  command.option(
    "--plugin <module>",
    "Load a plugin, by path or package name. Repeatable.",
    (module: string, earlier: string[] = []) => [...earlier, module],
  );
  if (takesDesignOptions)
    command.addHelpText(
      "after",
      "\nOther options go to the file's reader and generator: see `tapfold help fir`.",
    );

  command.action(async ({ plugin = [], ...given }: RawOptions & { plugin?: string[] }) => {
    const { operands: words, options: designOptions } = splitLeftovers(command.args);
    const known = ["plugin", ...flags.map((flag) => flag.name)];
    const [stray] = Object.keys(designOptions);
    if (stray !== undefined && !takesDesignOptions)
      throw new InputError(`${name} has no option ${quote(stray)}${suggest(stray, known)}`);
    checkOperands(definition, words);

    const parse = <Schema extends z.ZodObject>(part: Schema): z.output<Schema> =>
      parseOptions(
        part,
        Object.fromEntries(Object.entries(given).filter(([key]) => key in part.shape)),
        name,
      );
    const options = parse(schema);
    const session = await Session.open(builtins, plugin, parse(COMMON_OPTIONS));
    try {
      session.checkDesignOptions(name, designOptions, known);
      await definition.run({ operands: words, options, designOptions, program }, session);
    } finally {
      session.close();
    }
  });
}
