import { closeSync, openSync, readFileSync, readSync, statSync } from "node:fs";
import { InputError, type Location, messageOf } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";

/** The encoding that a file's first bytes show: by a byte-order mark, or by the zero bytes of UTF-16 without one. */
export function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return "utf-16le";
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0)) return "utf-16be";
  return "utf-8";
}

/** Replaces what editors and spreadsheets put in place of a minus, a space or a comma. Columns stay where they are. */
export function plainPunctuation(text: string): string {
  return text
    .replace(/[\u2010-\u2013\u2212]/g, "-")
    .replace(/[\u00a0\u2007\u2009\u202f\u3000]/g, " ")
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0));
}

/** Bytes in one read: what a pipe holds on Linux. */
const CHUNK = 1 << 16;
/** Far above any real sample. It keeps a file without line ends from filling the memory. */
const LONGEST_LINE = 1 << 22;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is not a folder",
  EEXIST: "a file is in the way",
  EACCES: "permission denied",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file would be larger than allowed",
  EROFS: "the disk is read-only",
  ELOOP: "its symbolic links form a loop",
};

/** The system's complaint as an input error at that file. */
export function accessError(file: string, verb: "read" | "write", cause: NodeJS.ErrnoException): InputError {
  const reason = REASONS[String(cause.code)] ?? messageOf(cause);
  return new InputError(`cannot ${verb} it: ${reason}`, { file }, { cause });
}

/** Runs a file operation, and turns the system's complaint into an input error at that file. */
export function accessing<T>(file: string, verb: "read" | "write", action: () => T): T {
  try {
    return action();
  } catch (error) {
    const cause = error as NodeJS.ErrnoException;
    throw cause.code === undefined ? error : accessError(file, verb, cause);
  }
}

/** An input file. Every reader gets its text from here, so all accept the same encodings and line ends. */
export class SourceFile {
  private decoded: string | undefined;
  private lineStarts: number[] | undefined;
  readonly bytes: Uint8Array;

  constructor(
    readonly path: string,
    content: Uint8Array | string,
  ) {
    this.bytes = typeof content === "string" ? Buffer.from(content) : content;
  }

  static read(path: string): SourceFile {
    return accessing(path, "read", () => {
      checkLimit("fileSize", statSync(path).size, `the size of ${path}`);
      return new SourceFile(path, readFileSync(path));
    });
  }

  /** A file's bytes, piece by piece. It reads straight through, so the file may be a pipe. */
  static *chunks(file: string): Generator<Buffer> {
    const descriptor = accessing(file, "read", () => openSync(file, "r"));
    try {
      for (;;) {
        const buffer = Buffer.allocUnsafe(CHUNK);
        const length = accessing(file, "read", () => readSync(descriptor, buffer));
        if (length === 0) return;
        yield buffer.subarray(0, length);
      }
    } finally {
      closeSync(descriptor);
    }
  }

  /** The lines of a text file of any length, decoded as `text` is. */
  static *lines(file: string): Generator<{ readonly text: string; readonly location: Location }> {
    let decoder: TextDecoder | undefined;
    let [rest, line] = ["", 0];
    for (const chunk of SourceFile.chunks(file)) {
      decoder ??= new TextDecoder(encodingOf(chunk));
      // A carriage return at the end may be half of a line end.
      const texts = (rest + plainPunctuation(decoder.decode(chunk, { stream: true }))).split(
        /\r\n|\n|\r(?!$)/,
      );
      rest = texts.pop() as string;
      for (const text of texts) yield { text, location: { file, line: ++line } };
      if (rest.length > LONGEST_LINE)
        throw new InputError(`this line is longer than ${LONGEST_LINE} characters; write one sample a line`, {
          file,
          line: line + 1,
        });
    }
    if (rest !== "") yield { text: rest.trimEnd(), location: { file, line: line + 1 } };
  }

  /** Without a byte-order mark, with `\n` line ends and plain punctuation. Bytes of a legacy code page become U+FFFD. */
  get text(): string {
    this.decoded ??= plainPunctuation(new TextDecoder(encodingOf(this.bytes)).decode(this.bytes)).replace(
      /\r\n?/g,
      "\n",
    );
    return this.decoded;
  }

  /** The place of a character of `text`. */
  locate(offset: number): Location {
    const starts = (this.lineStarts ??= [
      0,
      ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1),
    ]);
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return { file: this.path, line: low + 1, column: offset - starts[low] + 1 };
  }
}
