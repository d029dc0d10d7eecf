import { InputError } from "tapfold/plugin";
import type { Line } from "./delimited.js";
import { type Cell, splitAtSpaces, wordOf } from "./numbers.js";

/** The words of a file for `$readmemh` or `$readmemb`. An address may only confirm the place that the next word has anyway. */
export function* memoryWords(lines: Iterable<Line>): Generator<Cell> {
  let [count, inComment] = [0, false];
  for (const { text, location } of lines) {
    if (count === 0 && /^:[\da-f]{10,}\s*$/i.test(text))
      throw new InputError(
        "this is Intel HEX, which has no words; save the memory as a .mif file, or as a word a line",
        location,
      );
    const opened: string = inComment ? `/*${text}` : text;
    const skipped = opened.length - text.length;
    inComment = false;
    const bare = opened.replace(/\/\/.*|\/\*.*?(?:\*\/|($))/g, (comment, unclosed?: string) => {
      inComment = unclosed !== undefined;
      return " ".repeat(comment.length);
    });
    for (const cell of splitAtSpaces({ text: bare.slice(skipped), location })) {
      if (!cell.text.startsWith("@")) {
        count++;
        yield cell;
      } else if (wordOf({ ...cell, text: cell.text.slice(1) }, 16).word !== BigInt(count)) {
        throw new InputError(
          `the address ${cell.text} jumps, where @${count.toString(16)} is next; list every word in order`,
          cell.location,
        );
      }
    }
  }
}
