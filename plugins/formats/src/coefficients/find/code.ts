/** The text of C, JSON, Python or MATLAB, made ready for one scan over its tokens. Whatever is taken out is blanked. */
import { InputError, type Location } from "tapfold/plugin";
import { blank } from "../../text/numbers.js";

function anyOf(flags: string, ...patterns: readonly RegExp[]): RegExp {
  return new RegExp(patterns.map(({ source }) => source).join("|"), flags);
}

const STRING = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"/;
const C_COMMENT = /\/\*[^]*?(?:\*\/|$)/;
const MATLAB_COMMENT = /%\{[ \t]*\n[^]*?(?:%\}|$)/;
/** With a space after the `#`, it may as well be a comment of Python's. */
const DEFINE = /#(?:define|DEFINE|[ \t]+define(?=[ \t]+[A-Z_]))[ \t]+\w+(?![\w(])/;
/** Other preprocessor lines count too. */
const LINE_COMMENT = /(?:\/\/|#|%).*/;
const SUBSCRIPTS = /(?=\[)(?<=\w\s{0,9})(\[[^\][\n]*\]\s{0,9}){1,4}(?=[\w\s()]{0,99}[=;])/g;

// These leave a number as it is, unless they make an integer of it.
const CONVERSION =
  /\b(?:(?:np|numpy)\.)?(?:array|asarray|u?int\d*|float\d*|complex\d+|double|single)\s{0,9}\(/;
const CAST = /\((?:const |unsigned |signed )*(?:float|double|short|int|long|char|\w+_t)(?: ?\[\w*\])?\)/;
const NUMPY_KEYWORD = /,\s{0,99}(?:dtype|shape)\s*=\s*(?:\([^()]*\)|[\w.'"<]+)/;
const CONTINUATION = /(?=\.\.\.[ \t]*\n)(?<=\S[ \t]*)\.\.\./;

export interface Token {
  readonly text: string;
  readonly offset: number;
}

export interface Macro {
  readonly name: string;
  /** Where its body begins. */
  readonly offset: number;
  readonly body: string;
}

export function withoutComments(text: string): { code: string; macros: Macro[] } {
  const heads: { name: string; offset: number }[] = [];
  // Strings are matched too, since they may hold the marks of comments.
  const bare = text.replace(
    anyOf("g", STRING, C_COMMENT, MATLAB_COMMENT, DEFINE, LINE_COMMENT),
    (found: string, at: number) => {
      const name = DEFINE.exec(found)?.[0] === found ? found.split(/\s/).at(-1) : undefined;
      if (name) heads.push({ name, offset: at + found.length });
      return found.startsWith('"') ? found : blank(found, /.+/g);
    },
  );
  const lineEnd = /(?<!\\[ \t]{0,9})\n|$/g;
  const macros: Macro[] = [];
  let code = "";
  for (const { name, offset } of heads) {
    if (offset < code.length) continue;
    lineEnd.lastIndex = offset;
    const body = bare.slice(offset, lineEnd.exec(bare)?.index);
    macros.push({ name, offset, body: body.replaceAll("\\", " ") });
    code += bare.slice(code.length, offset) + blank(body, /.+/g);
  }
  return { code: code + bare.slice(code.length), macros };
}

const PART = String.raw`\s{0,9}([-+]?[\d.]{1,40}(?:e[-+]?\d+)?)\s{0,99}`;
/** As a call, and as an object of JSON. */
const COMPLEX = new RegExp(
  String.raw`\bcomplex\(${PART},${PART}\)|\{\s{0,99}"re(?:al)?":${PART},\s{0,99}"im(?:ag)?":${PART}\}`,
  "gi",
);

/** Code without comments, with all blanked out that has no bearing on the numbers. */
export function withoutDecoration(code: string): string {
  const joined = code.replace(COMPLEX, (found, ...parts: (string | undefined)[]) => {
    const [re, im = ""] = parts.slice(0, 4).filter((part) => part !== undefined);
    return `${re}${/^[-+]/.test(im) ? "" : "+"}${im}j`.padEnd(found.length);
  });
  return blank(blank(joined, anyOf("gi", CONVERSION, CAST, NUMPY_KEYWORD, CONTINUATION)), SUBSCRIPTS);
}

/** Round brackets are no tokens. `start` is where the code stands in its file. */
export function tokensOf(code: string, start = 0): Token[] {
  const pattern = anyOf("g", STRING, /'\w+'/, /[[\]{}=:;,]/, /[^\s[\]{}=:;,()"']+/);
  return Array.from(code.matchAll(pattern), (found) => ({ text: found[0], offset: start + found.index }));
}

/** Characters on each side of an array in which an operator, a call or a declaration is looked for. */
export const REACH = 200;
const OPERATOR_BEFORE = /[-+*/^][ \t(]*$/;
const OPEN_CALL = /\w\([^()]*$/;
const OPERATOR_OR_SLICE_AFTER = /^[ \t)'.]*([-+*/^]|\[[-\d]*:)/;

/** Whether the array from `start` up to `end` is only part of an expression, as in `[1 2 1]/4`. */
export function isOperand(code: string, start: number, end: number): boolean {
  const before = code.slice(Math.max(0, start - REACH), start);
  return (
    OPERATOR_BEFORE.test(before) ||
    OPEN_CALL.test(before) ||
    OPERATOR_OR_SLICE_AFTER.test(code.slice(end, end + REACH))
  );
}

/** Where each name is changed in place, as in `h = h/sum(h)` or `h /= 4`. */
export function findUpdates(code: string): Map<string, number> {
  const updates = code.matchAll(/(?:^|;)[ \t]{0,99}(\w+)[ \t]*(?:[-+*/]=|=[^;\n]*\b\1\b)/gm);
  return new Map(Array.from(updates, (found) => [found[1], found.index]));
}

export function computed(location: Location): InputError {
  return new InputError(
    "this computes with an array, and code is not run; save the resulting numbers instead",
    location,
  );
}
