import { accessError, InputError, type Diagnostic, formatMessage, Refusal } from "@tapfold/core";
import { ProgressBar } from "./progress.js";

/** The failed write that an error comes from, if it does. */
function failedWrite(error: unknown): NodeJS.ErrnoException | undefined {
  if (!(error instanceof Error)) return undefined;
  return (error as NodeJS.ErrnoException).syscall === "write" ? error : failedWrite(error.cause);
}

/** A reader such as `head` may leave early, which is no failure. */
export function isClosedPipe(error: unknown): boolean {
  return failedWrite(error)?.code === "EPIPE";
}

/** A full disk is no fault of the plugin that met it. */
export function blameDisk(error: unknown): unknown {
  const cause = error instanceof InputError ? undefined : failedWrite(error);
  return cause ? accessError("the output", "write", cause) : error;
}

/** A standard stream. It keeps its first failure for `check`, where Node would end the process. */
class Channel {
  private failure: Error | undefined;
  private written = Promise.resolve();
  private readonly send: NodeJS.WriteStream["write"];

  constructor(
    private readonly stream: NodeJS.WriteStream,
    private readonly name: string,
  ) {
    this.send = stream.write.bind(stream);
    stream.on("error", (error) => (this.failure ??= error));
  }

  write(text: string): void {
    this.written = new Promise((done) =>
      this.send(text, (error) => {
        this.failure ??= error ?? undefined;
        done();
      }),
    );
    // A file is written at once, though the callback comes later.
    this.failure ??= this.stream.errored ?? undefined;
  }

  check(): void {
    if (this.failure && !isClosedPipe(this.failure)) throw accessError(this.name, "write", this.failure);
  }

  async flush(): Promise<void> {
    await this.written;
    this.check();
  }
}

/** The two standard streams of one run, and the warnings that went to them. */
export class Terminal {
  readonly output = new Channel(process.stdout, "standard output");
  readonly bar = new ProgressBar(process.stderr);
  /** From `--warnings error`. */
  isStrict = false;
  private readonly errors = new Channel(process.stderr, "standard error");
  private warnings = 0;

  print(text: string): void {
    this.bar.clear();
    this.output.write(`${text}\n`);
  }

  tell(text: string): void {
    this.bar.clear();
    this.errors.write(`${text}\n`);
  }

  report({ severity, message, location }: Diagnostic): void {
    if (severity === "warning") this.warnings++;
    this.tell(formatMessage(severity, message, location));
  }

  /** Throws if the run must give no result: a message was lost, or a warning counts as an error. */
  readonly checkResult = (): void => {
    this.errors.check();
    if (!this.isStrict || this.warnings === 0) return;
    const count = this.warnings === 1 ? "was a warning" : `were ${this.warnings} warnings`;
    throw new Refusal(`there ${count}, which --warnings error forbids`);
  };

  /** Sends what plugins and their threads print to standard error, until the returned function is called. */
  divertStrangers(): () => void {
    const { write } = process.stdout;
    process.stdout.write = (...parts: unknown[]) => {
      Reflect.apply(process.stderr.write, process.stderr, parts);
      return true;
    };
    return () => (process.stdout.write = write);
  }

  async flush(): Promise<void> {
    await this.output.flush();
    await this.errors.flush();
  }
}
