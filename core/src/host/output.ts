import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { entry } from "../support/cache.js";
import { InputError } from "../support/errors.js";
import { accessing } from "../text/source.js";

/** A file to be written. */
export interface OutputFile {
  /** A plain file name. */
  readonly name: string;
  readonly content: string | Uint8Array;
}

/** Each is called before any file appears, and may throw to prevent that. */
export const writeGuards = new Set<() => void>();

const SCRATCH_PREFIX = ".tapfold-";
const COPY_BYTES = 1 << 20;
const INTERRUPTS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs a short action to its end. An interruption that arrives meanwhile takes effect afterwards. */
function uninterrupted(action: () => void): void {
  const signals = INTERRUPTS.filter((signal) => process.listenerCount(signal) === 0);
  const release = (): void => signals.forEach((signal) => process.off(signal, resend));
  const resend = (signal: NodeJS.Signals): void => {
    release();
    process.kill(process.pid, signal);
  };
  for (const signal of signals) process.on(signal, resend);
  // Signals are delivered between two turns of the event loop.
  setImmediate(() => setImmediate(release));
  action();
}

/** Where a path leads through symbolic links, even if nothing is there yet. */
function targetOf(path: string): string {
  if (fs.statSync(path, { throwIfNoEntry: false })) return fs.realpathSync(path);
  if (!fs.lstatSync(path, { throwIfNoEntry: false })) return path;
  return targetOf(resolve(fs.realpathSync(dirname(path)), fs.readlinkSync(path)));
}

/** A pipe, a device or an open descriptor is written to, and never replaced. */
function isStream(path: string): boolean {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) throw new InputError("cannot write it: it is a folder", { file: path });
  return !!stats && (!stats.isFile() || /^\/dev\/(std(out|err)$|fd\/)/.test(path));
}

function nearestExisting(folder: string): string {
  return fs.existsSync(folder) || dirname(folder) === folder ? folder : nearestExisting(dirname(folder));
}

function copyInto(path: string, from: number): void {
  const [to, buffer] = [fs.openSync(path, "a"), Buffer.allocUnsafe(COPY_BYTES)];
  try {
    for (let at = 0, length; (length = fs.readSync(from, buffer, 0, COPY_BYTES, at)) > 0; at += length)
      fs.writeFileSync(to, buffer.subarray(0, length));
  } finally {
    fs.closeSync(to);
  }
}

/** Files that appear in a folder together or not at all, so that a failed run leaves earlier output as it was. */
export class Staging {
  private createdFolder: string | undefined;
  /** A file waits beside its target, since a link may lead to another disk. */
  private readonly scratches = new Map<string, string>();
  /** For each target, the file that is to replace it. */
  private readonly waiting = new Map<string, string>();
  private readonly opened: { name: string; file: string; descriptor: number; streams: boolean }[] = [];

  constructor(private readonly folder: string) {}

  /** Refuses an `output` that is one of the `inputs`, under whatever path. */
  static protect(inputs: readonly string[], output: string): void {
    const file = inputs.find((input) => isSameFile(input, output));
    if (file !== undefined)
      throw new InputError("this is an input, and would be overwritten; write to another place", { file });
  }

  /**
   * A descriptor for the content of the file `name`, which `commitAfter` closes. Until then the content has no name
   * on the disk, so nothing is left of it however the process ends.
   */
  open(name: string): number {
    const file = join(this.folder, name);
    return accessing(file, "write", () => {
      const streams = isStream(file);
      const home = streams ? tmpdir() : nearestExisting(dirname(targetOf(file)));
      const path = join(home, SCRATCH_PREFIX + randomUUID());
      const descriptor = fs.openSync(path, "wx+");
      this.opened.push({ name, file, descriptor, streams });
      fs.unlinkSync(path);
      return descriptor;
    });
  }

  /** Where to write the content of the file `name`, for a writer that needs a path. An interruption leaves it behind. */
  pathFor(name: string): string {
    const file = join(this.folder, name);
    const created = accessing(this.folder, "write", () => fs.mkdirSync(this.folder, { recursive: true }));
    this.createdFolder ??= created;
    return accessing(file, "write", () => {
      if (isStream(file)) throw new InputError("cannot write it: it is not a regular file", { file });
      const target = targetOf(file);
      const home = dirname(target);
      const scratch = entry(this.scratches, home, () => fs.mkdtempSync(join(home, SCRATCH_PREFIX)));
      if (this.waiting.has(target) && this.waiting.get(target) !== join(scratch, name))
        throw new InputError(`cannot write it: another output leads to ${target} too`, { file });
      return entry(this.waiting, target, () => join(scratch, name));
    });
  }

  /** Runs `write`, and moves its files into place if it succeeds. */
  commitAfter<T>(write: () => T): T {
    try {
      const result = accessing(this.folder, "write", write);
      for (const guard of writeGuards) guard();
      // A pipe may wait for its reader, so that stays open to interruption.
      for (const { file, descriptor, streams } of this.opened)
        if (streams) accessing(file, "write", () => copyInto(file, descriptor));
      uninterrupted(() => this.replaceFiles());
      this.createdFolder = undefined;
      return result;
    } finally {
      for (const { descriptor } of this.opened.splice(0)) fs.closeSync(descriptor);
      for (const folder of [...this.scratches.values(), this.createdFolder])
        if (folder !== undefined) fs.rmSync(folder, { recursive: true, force: true });
    }
  }

  private replaceFiles(): void {
    for (const { name, file, descriptor, streams } of this.opened)
      if (!streams) accessing(file, "write", () => copyInto(this.pathFor(name), descriptor));
    for (const [target, path] of this.waiting) {
      accessing(target, "write", () => {
        if (fs.existsSync(target)) fs.chmodSync(path, fs.statSync(target).mode);
        fs.renameSync(path, target);
      });
    }
  }
}

export function isSameFile(a: string, b: string): boolean {
  if (!fs.existsSync(a) || !fs.existsSync(b)) return false;
  const [first, second] = [a, b].map((path) => fs.statSync(path, { bigint: true }));
  return first.dev === second.dev && first.ino === second.ino && !first.isCharacterDevice();
}

/** Writes all the files or none. `inputs` are files that must not be overwritten. */
export function writeFiles(
  folder: string,
  files: readonly OutputFile[],
  inputs: readonly string[] = [],
): void {
  for (const { name } of files) Staging.protect(inputs, join(folder, name));
  const staging = new Staging(folder);
  staging.commitAfter(() =>
    files.forEach(({ name, content }) => fs.writeFileSync(staging.open(name), content)),
  );
}
