const WIDTH = 24;
const REDRAW_MS = 100;
/** Rare enough that most runs log nothing. */
const LOG_MS = 15_000;

/** A bar on one line of a terminal. A log file or a pipe gets a line now and then. */
export class ProgressBar {
  private drawnAt: number | undefined;
  private loggedAt = performance.now();

  constructor(private readonly stream: Pick<NodeJS.WriteStream, "isTTY" | "write">) {}

  show({ label, done, total }: { label: string; done: number; total: number }): void {
    const now = performance.now();
    if (!this.stream.isTTY) {
      if (now - this.loggedAt < LOG_MS) return;
      this.loggedAt = now;
      return void this.stream.write(`tapfold: progress: ${label} ${done}/${total}\n`);
    }
    if (done < total && now - (this.drawnAt ?? -Infinity) < REDRAW_MS) return;
    this.drawnAt = now;
    const filled = Math.round((WIDTH * Math.min(done, total)) / Math.max(1, total));
    this.stream.write(`\r${label} [${"#".repeat(filled).padEnd(WIDTH, "-")}] ${done}/${total}\x1b[K`);
  }

  clear(): void {
    if (this.drawnAt !== undefined) this.stream.write("\r\x1b[K");
    this.drawnAt = undefined;
  }
}
