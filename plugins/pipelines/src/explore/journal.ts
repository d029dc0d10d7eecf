import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import type { Context } from "tapfold/plugin";
import { POINT, type Point } from "./point.js";

/** The points that a sweep has finished, a line each, so that the same command can take up where it was stopped. */
export class Journal {
  private readonly file: string;
  private hasWarned = false;

  constructor(
    name: string,
    private readonly context: Context,
  ) {
    this.file = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "tapfold", `${name}.jsonl`);
  }

  /** An interruption may have cut a line short. That point is simply done again. */
  read(): Point[] {
    const lines = this.attempt(() => (existsSync(this.file) ? readFileSync(this.file, "utf8") : ""));
    return (lines ?? "").split("\n").flatMap((line) => {
      try {
        return [POINT.parse(JSON.parse(line))];
      } catch {
        return [];
      }
    });
  }

  add(point: Point): void {
    this.attempt(() => {
      mkdirSync(dirname(this.file), { recursive: true });
      appendFileSync(this.file, `\n${JSON.stringify(point)}`);
    });
  }

  remove(): void {
    this.attempt(() => existsSync(this.file) && rmSync(this.file));
  }

  /** The sweep goes on without its cache. */
  private attempt<T>(action: () => T): T | undefined {
    try {
      return action();
    } catch {
      const message = "cannot write it, so an interrupted sweep would start again; set XDG_CACHE_HOME";
      if (!this.hasWarned) this.context.warn(message, { file: this.file });
      this.hasWarned = true;
      return undefined;
    }
  }
}
