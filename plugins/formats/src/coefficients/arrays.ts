import { InputError, type SourceFile } from "@tapfold/core";
import { blank, type Numeral, numeralOf } from "../text/numbers.js";
import type { Block } from "./block.js";

/** Comments and preprocessor lines of C, Python and MATLAB. Strings come first, since they may hold the marks. */
const COMMENTS = /"(?:[^"\\\n]|\\.)*"|(\/\*[^]*?\*\/|(?:\/\/|#|%).*)/g;
const DECLARED_SIZES = /(?<=\w\s*)(\[[^\][\n]*\]\s*)+(?=[\w\s()]*[=;])/g;
/** Calls and casts that leave a number as it is. */
const WRAPPERS =
  /\b(?:(?:np|numpy)\.)?(?:array|asarray|u?int\d*|float\d*|double|single)\s*\(|\((?:const |unsigned |signed )*(?:float|double|short|int|long|\w+_t)\)|,\s*(?:dtype|shape)\s*=\s*(?:\([^)]*\)|[\w.'"<]+)|(?<=\S[ \t]*)\.\.\.(?=[ \t]*\n)/gi;
const TOKEN = /"(?:[^"\\\n]|\\.)*"|'\w+'|[[\]{}=:;,]|[^\s[\]{}=:;,()"']+/g;
const LENGTHS = /^[ndba]l$|(^|_)(len|length|lengths|size|order)($|_)|[a-z](Len|Length)$/i;
const SCALARS = /^(a|b|c|d|g|gain|scale)$|_gain$/i;

interface Token {
  readonly text: string;
  readonly offset: number;
}

export function withoutDecoration(text: string): string {
  const code = text.replace(COMMENTS, (found, comment?: string) =>
    comment === undefined ? found : blank(found, /.+/g),
  );
  return blank(blank(code, DECLARED_SIZES), WRAPPERS);
}

/** Finds the arrays of numbers in C, JSON, Python or MATLAB, under the names that they are given. */
class ArrayScanner {
  private readonly tokens: Token[];
  private at = 0;

  constructor(private readonly source: SourceFile) {
    this.tokens = Array.from(withoutDecoration(source.text).matchAll(TOKEN), (found) => ({
      text: found[0],
      offset: found.index,
    }));
  }

  scan(): Block[] {
    const blocks: Block[] = [];
    while (this.at < this.tokens.length) {
      const { text, offset } = this.tokens[this.at];
      const location = this.source.locate(offset);
      const name = /^[=:]$/.test(this.peek(-1)) ? this.peek(-2).replace(/["'*]/g, "") : undefined;
      if (this.opensArray()) {
        const rows = this.rows();
        if (rows.length > 0) blocks.push({ name, rows, location });
        continue;
      }
      if (name !== undefined && SCALARS.test(name) && /^"?[-+.\d]/.test(text))
        blocks.push({ name, rows: [[this.numeral(this.tokens[this.at])]], location });
      this.at++;
    }
    return blocks.filter((block, at) => !isLengths(block, blocks[at + 1]));
  }

  private peek(ahead: number): string {
    return this.tokens[this.at + ahead]?.text ?? "";
  }

  /** A bracket opens an array unless what it holds is an object's fields, declarations, or words. */
  private opensArray(): boolean {
    let ahead = 0;
    while (/^[[{]$/.test(this.peek(ahead))) ahead++;
    if (ahead === 0 || /^[:=]$/.test(this.peek(ahead + 1))) return false;
    return (
      /^"?[-+.\d]/.test(this.peek(ahead)) ||
      (this.peek(-1) === "=" && !this.peek(ahead).startsWith('"')) ||
      /^(nan|inf|infinity|null)$/i.test(this.peek(ahead))
    );
  }

  /** Each innermost bracket is a row, and so is each part between MATLAB's semicolons. */
  private rows(): Numeral[][] {
    const opening = this.tokens[this.at];
    const rows: Numeral[][] = [[]];
    for (let depth = 0; ;) {
      const token = this.tokens[this.at++];
      if (!token)
        throw new InputError(
          `this "${opening.text}" is never closed; is the file complete?`,
          this.source.locate(opening.offset),
        );
      if (/^[[\]{};]$/.test(token.text)) {
        depth += "[{".includes(token.text) ? 1 : token.text === ";" ? 0 : -1;
        if (depth === 0) return rows.filter((row) => row.length > 0);
        rows.push([]);
      } else if (token.text !== ",") {
        rows[rows.length - 1].push(this.numeral(token));
      } else if (/^[[{,]$/.test(this.peek(-2))) {
        throw new InputError("a value is missing before this comma", this.source.locate(token.offset));
      }
    }
  }

  private numeral({ text, offset }: Token): Numeral {
    return numeralOf({ text: text.replace(/"/g, ""), location: this.source.locate(offset) });
  }
}

/** MATLAB puts the lengths of an array's rows before it. */
function isLengths({ name = "", rows }: Block, next: Block | undefined): boolean {
  if (rows.length > 1 || !rows[0].every(({ value }) => value.denominator === 1n && value.sign > 0))
    return false;
  return (
    LENGTHS.test(name) ||
    (next !== undefined &&
      next.rows.length > 1 &&
      next.rows.length === rows[0].length &&
      !SCALARS.test(name) &&
      next.rows[0].length === 3 &&
      rows[0].every(({ value }) => value.numerator <= 3n))
  );
}

export function scanArrays(source: SourceFile): Block[] {
  return new ArrayScanner(source).scan();
}
