import type { ReaderContext, SourceFile } from "tapfold/plugin";
import { withListsOfScalars } from "../decide/gather.js";
import { type Findings, linesOf } from "../findings.js";
import { findInCode } from "./arrays.js";
import { withoutComments, withoutDecoration } from "./code.js";
import { findInHdl } from "./hdl.js";
import { findInOctave } from "./octave.js";
import { findInTable, type TextChoices } from "./table.js";
import { findInMemory, oddWord, offeredNotation, wordsIn } from "./words.js";

/** A bracket and a number, at the start of a line or of a value. */
const ARRAY = /(^|[=:(])[ \t]{0,99}[[{][\s[{(]{0,999}[-+.\d]|[=:(]\s{1,99}[[{][\s[{(]{0,999}[-+.\d]/m;
/** Such as `h[0] = 3`, or several assignments on a line. */
const ASSIGNMENTS = /\w[[(] ?\d+ ?[\])][ \t]*=|=[ \t]*[-+.\d]\S{0,40}[,;] ?[a-z]\w*[ \t]*=/i;
const HDL = /\d'[sS]?[bodhBODH]\w|^[ \t]*(assign|localparam|parameter|constant)[ \t].*=/im;
const OCTAVE = /^[#%] name: .*\n+[#%] type: /im;

/** A file whose name says nothing of its syntax: a table, a memory's words, or code that was pasted. */
export function findInText(source: SourceFile, choices: TextChoices, context: ReaderContext): Findings {
  if (OCTAVE.test(source.text)) return findInOctave(source);
  const { code, macros } = withoutComments(source.text);
  if (ARRAY.test(withoutDecoration(code)) && !HDL.test(code)) return findInCode(source, choices, context);
  // A title may look like a statement too.
  const isCode = ASSIGNMENTS.test(code) || (macros.length > 0 && code.trim() === "");
  const found = HDL.test(code)
    ? findInHdl(source, choices, context)
    : isCode
      ? findInCode(source, choices, context)
      : undefined;
  if (found && withListsOfScalars(found).length > 0) return found;
  const isOffered =
    context.offered?.words &&
    oddWord(linesOf(source, source.text)) &&
    offeredNotation(wordsIn(source), context);
  return choices.words || isOffered
    ? findInMemory(source, choices, context)
    : findInTable(source, choices, context);
}
