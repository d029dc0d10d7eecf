import {
  describeOptions,
  formatMessage,
  type Host,
  hostFrom,
  type HostRecipe,
  InputError,
  quote,
  type RawOptions,
  resolvePlugin,
  suggest,
  z,
} from "@tapfold/core";
import { ProgressBar } from "./progress.js";

export const COMMON_OPTIONS = z.object({
  json: z.boolean().default(false).describe("Print one JSON object, and nothing else, on standard output."),
  target: z.enum(["asic", "ice40", "unit"]).default("asic").describe("The model of delay and area."),
  delay: z
    .string()
    .meta({ title: "list" })
    .optional()
    .describe("Delays that replace the model's, as in add=1,mul=2."),
  seed: z
    .int()
    .min(0)
    .max(2 ** 32 - 1)
    .default(1)
    .describe("The seed of all stimulus and searches."),
  engine: z.enum(["compiled", "reference"]).default("compiled").describe("The simulator."),
  debug: z.boolean().default(false).describe("Show the stack trace of an error."),
});

type CommonOptions = z.output<typeof COMMON_OPTIONS>;

function parseDelays(text: string | undefined): Record<string, number> {
  const pairs = (text?.split(",") ?? []).map((pair): [string, number] => {
    const [, name, value] = /^\s*(\w+)\s*=\s*(\d+\.?\d*|\.\d+)\s*$/.exec(pair) ?? [];
    if (name === undefined)
      throw new InputError(`--delay cannot read ${quote(pair)}; write it as add=1,mul=2`);
    return [name, Number(value)];
  });
  return Object.fromEntries(pairs);
}

/** One run of a command: its host, and its way to the terminal. */
export class Session {
  private readonly bar = new ProgressBar(process.stderr);

  private constructor(
    readonly host: Host,
    readonly recipe: HostRecipe,
    readonly options: CommonOptions,
  ) {
    host.hooks.progress.tap("cli", (progress) => this.bar.show(progress));
    host.hooks.diagnostic.tap("cli", ({ severity, message, location }) =>
      this.tell(formatMessage(severity, message, location)),
    );
  }

  static async open(builtins: string, plugins: readonly string[], options: CommonOptions): Promise<Session> {
    const { target, seed, delay } = options;
    return Session.from(
      {
        builtins,
        pluginModules: [...new Set(plugins.map(resolvePlugin))],
        target,
        seed,
        delays: parseDelays(delay),
      },
      options,
    );
  }

  static async from(recipe: HostRecipe, options: CommonOptions): Promise<Session> {
    return new Session(await hostFrom(recipe, { engine: options.engine }), recipe, options);
  }

  /** An option that no reader or generator has is more likely a slip in one of the command's own. */
  checkDesignOptions(command: string, given: RawOptions, own: readonly string[]): void {
    if (Object.keys(given).length === 0) return;
    const takers = [...this.host.list("readers"), ...this.host.list("generators")];
    const known = [
      ...own,
      "format",
      "coefficients",
      ...takers.flatMap(({ options }) => describeOptions(options).map(({ name }) => name)),
    ];
    const stray = Object.keys(given).find((name) => !known.includes(name));
    if (stray !== undefined)
      throw new InputError(`${command} has no option ${quote(stray)}${suggest(stray, known)}`);
  }

  /** Prints a command's result: `data` under `--json`, and otherwise the lines. */
  print(data: object, lines: () => readonly string[]): void {
    this.bar.clear();
    process.stdout.write(`${this.options.json ? JSON.stringify(data, undefined, 2) : lines().join("\n")}\n`);
  }

  /** Writes a line to standard error. */
  tell(text: string): void {
    this.bar.clear();
    process.stderr.write(`${text}\n`);
  }

  close(): void {
    this.bar.clear();
  }
}
