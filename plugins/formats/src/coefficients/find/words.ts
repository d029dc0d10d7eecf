import { FixedType, InputError, quote, Rational, type ReaderContext, type SourceFile } from "tapfold/plugin";
import { type Line, splitCells, withoutComment } from "../../text/delimited.js";
import {
  blank,
  type Cell,
  notation,
  type Notation,
  type Radix,
  twosComplement,
  wordOf,
} from "../../text/numbers.js";
import { memoryWords } from "../../text/readmem.js";
import type { Choices } from "../choices.js";
import { asColumn, type Findings, linesOf } from "../findings.js";

/** Taps in two's complement of `declared` bits, or else of the digits given. `advice` ends the message about a stray digit. */
export function tapsOfWords(
  cells: readonly Cell[],
  radix: Radix,
  declared: number | undefined,
  { words }: Choices,
  context: ReaderContext,
  advice?: string,
): Findings {
  if (cells.length === 0) throw new InputError("there are no numbers in this file");
  const { location } = cells[0];
  const spans = cells.map((cell) => wordOf(cell, radix, advice).bits);
  const width = declared ?? spans.reduce((most, bits) => Math.max(most, bits));
  const type = FixedType.of(true, width);
  if (declared === undefined && !words?.startsWith("float")) {
    const short = cells.find((_, at) => spans[at] < width);
    if (short)
      context.warn(
        `the words differ in length, and all are read as ${width} bits; --width gives another`,
        short.location,
      );
    else
      context.note(`no width is stated, so the words are two's complement of their ${width} bits`, location);
  }
  const taps = cells.map((cell) => ({
    value: Rational.of(twosComplement(cell, radix, width)),
    location: cell.location,
  }));
  return { blocks: [{ rows: asColumn(taps), location, type }], kind: "fir" };
}

const isBinary = (cells: readonly Cell[]): boolean =>
  cells.every(({ text }) => /^[01_]+$/.test(text) && text.length === cells[0].text.length);

/** Words of ones and zeros are binary if they are long and dense, since hexadecimal taps have other digits too. */
function guessRadix(cells: readonly Cell[], { width }: Choices, context: ReaderContext): Radix {
  if (cells.length === 0 || !isBinary(cells) || cells.every(({ text }) => !text.slice(0, -1).includes("1")))
    return 16;
  const { length } = cells[0].text.replaceAll("_", "");
  if (width !== undefined && Math.ceil(width / 4) >= length) return 16;
  const radix =
    length === width || (length > 4 && cells.some(({ text }) => text.indexOf("1") !== text.lastIndexOf("1")))
      ? 2
      : 16;
  context.warn(
    `every digit is 0 or 1, and the words are read as ${radix === 2 ? "binary" : "hexadecimal"}; say which they are with --words binary or --words hex`,
    cells[0].location,
  );
  return radix;
}

/** The notation that was given for another file, if this one can be in it. */
export function offeredNotation(cells: readonly Cell[], { offered }: ReaderContext): Notation | undefined {
  const words = notation.safeParse(offered?.words).data;
  const digits = { hex: /^/, binary: /^[01_]+$/, float32: /^(0x)?\w{8}$/i, float64: /^(0x)?\w{16}$/i };
  return words && cells.every(({ text }) => digits[words].test(text)) ? words : undefined;
}

export function wordsIn(source: SourceFile): Cell[] {
  const lines = linesOf(source, source.text).map(({ text, location }) => ({
    text: blank(text.includes("/*") || text.includes("*/") ? text : withoutComment(text), /[,;]/g),
    location,
  }));
  return [...memoryWords(lines)];
}

/** The words of a file for `$readmemh` or `$readmemb`. */
export function findInMemory(source: SourceFile, choices: Choices, context: ReaderContext): Findings {
  const cells = wordsIn(source);
  const words = choices.words ?? offeredNotation(cells, context);
  const radix = words ? (words === "binary" ? 2 : 16) : guessRadix(cells, choices, context);
  const width = words === "float32" ? 32 : words === "float64" ? 64 : choices.width;
  return { ...tapsOfWords(cells, radix, width, { words }, context), prose: source.text, words };
}

/** The first word that shows a list to be a memory's dump, of which the rest would pass for decimals or headings. */
export function oddWord(lines: readonly Line[]): { cell: Cell; looks: Notation } | undefined {
  if (lines.some(({ text }) => /[^\da-f\s]/i.test(withoutComment(text)))) return undefined;
  const words = lines.flatMap((line) => splitCells(line, {}));
  const cell = words.find(
    ({ text }) => /^0+[^0]/.test(text) || (text.length > 2 && !/^\d+(e\d+)?$/i.test(text)),
  );
  if (
    words.length > 2 &&
    isBinary(words) &&
    words[0].text.length > (cell ? 5 : 7) &&
    new Set(words.map(({ text }) => text)).size > 1
  )
    return { cell: cell ?? words[0], looks: "binary" };
  return cell && { cell, looks: "hex" };
}

export function refuseWords(lines: readonly Line[]): void {
  const { cell, looks } = oddWord(lines) ?? {};
  if (!cell) return;
  throw new InputError(
    `${quote(cell.text)} may be ${looks === "hex" ? "hexadecimal" : "binary"}; say so with --words ${looks}${looks === "hex" && /^[01]+$/.test(cell.text) ? " (or --words binary)" : ""}, or that the numbers are decimal with --decimal point`,
    cell.location,
  );
}
