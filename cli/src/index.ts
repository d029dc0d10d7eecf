import { formatMessage, TapfoldError, VERSION } from "@tapfold/core";
import { Command, CommanderError } from "commander";
import { register } from "./command.js";
import { analyze } from "./commands/analyze.js";
import { compile } from "./commands/compile.js";
import { explore } from "./commands/explore.js";
import { faults } from "./commands/faults.js";
import { generate } from "./commands/generate.js";
import { help, list } from "./commands/help.js";
import { replay } from "./commands/replay.js";
import { simulate } from "./commands/simulate.js";
import { verify } from "./commands/verify.js";

const COMMANDS = [compile, generate, analyze, simulate, verify, faults, explore, replay, list, help];

/** Prints a failure, and returns its exit status. */
function fail(error: unknown, argv: readonly string[]): number {
  if (error instanceof CommanderError && error.exitCode === 0) return 0;
  const known = error instanceof TapfoldError ? error : undefined;
  const status = known?.status ?? (error instanceof CommanderError ? 2 : 3);
  const text = error instanceof Error ? error.message : String(error);
  const isBareCall = error instanceof CommanderError && error.code === "commander.help";
  const message = isBareCall
    ? "name a command"
    : status === 3 && !known
      ? `${text}; this is a fault in Tapfold, and --debug shows where`
      : text.replace(/^error: /, "").replace("\n(", " (");

  process.stderr.write(`${formatMessage("error", message, known?.location)}\n`);
  if (argv.includes("--debug")) console.error(error);
  if (argv.includes("--json"))
    process.stdout.write(`${JSON.stringify({ error: { status, message, ...known?.location } })}\n`);
  return status;
}

/** Runs a command line, and returns its exit status. `builtins` is the URL of the module that lists the standard plugins. */
export async function main(argv: readonly string[], builtins: string): Promise<number> {
  // A reader such as `head` may leave early, which is no failure.
  const isClosedPipe = (error: unknown): boolean =>
    ((error as Error | undefined)?.cause as NodeJS.ErrnoException | undefined)?.code === "EPIPE";
  process.stdout.on("error", (cause) => {
    if (!isClosedPipe({ cause })) throw cause;
  });
  const program = new Command("tapfold")
    .description("Turns a DSP algorithm into hardware, and checks every step.")
    .version(VERSION)
    .helpCommand(false)
    .enablePositionalOptions()
    .configureOutput({ outputError: () => undefined })
    .exitOverride();
  for (const command of COMMANDS) register(program, command, builtins);
  try {
    await program.parseAsync(argv, { from: "user" });
    return 0;
  } catch (error) {
    return isClosedPipe(error) || isClosedPipe({ cause: error }) ? 0 : fail(error, argv);
  }
}
