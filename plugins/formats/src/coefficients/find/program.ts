import { InputError, type Location, type SourceFile } from "tapfold/plugin";
import { joinComplex, type Numeral } from "../../text/numbers.js";
import { type Macro, REACH, type Token, withoutComments } from "./code.js";
import { converted, type IntegerType, integerTypeIn, literalOf, wrapped } from "./literals.js";

export const NUMBER_START = /^"?[-+.\d]/;

/** A file of code, and the values that its language gives to the numbers and constants in it. */
export class Program {
  /** Without comments and macros, but with casts and declarations. */
  readonly plain: string;
  readonly macros: readonly Macro[];
  /** The value of each name that has just one. */
  readonly constants = new Map<string, Numeral | undefined>();
  private readonly isMatlab: boolean;
  /** The numbers that are written in hexadecimal or binary. */
  private readonly patterns = new WeakSet<Numeral>();
  /** The first decimal that its declared type cannot hold. */
  overflow?: { readonly message: string; readonly location: Location };

  constructor(readonly source: SourceFile) {
    this.isMatlab = /\.m$/i.test(source.path);
    ({ code: this.plain, macros: this.macros } = withoutComments(joinComplex(source.text, this.isMatlab)));
  }

  define(name: string, numeral: Numeral | undefined): void {
    this.constants.set(name, this.constants.has(name) ? undefined : numeral);
  }

  /** The statement up to an offset. */
  declarationAt(offset: number): string {
    return (
      this.plain
        .slice(Math.max(0, offset - REACH), offset)
        .split(/[;{},]|\n\s*\n/)
        .at(-1) ?? ""
    );
  }

  /** Each innermost bracket is a row, and so is each part between MATLAB's semicolons or line ends. */
  rows(tokens: readonly Token[], gap: (at: number) => string): Numeral[][] {
    const rows: Numeral[][] = [[]];
    tokens.forEach((token, at) => {
      if (at > 0 && this.startsRow(tokens[at - 1], token)) rows.push([]);
      if (/^[[\]{};]$/.test(token.text)) rows.push([]);
      else if (token.text !== ",")
        rows[rows.length - 1].push(this.literal(token.text, token.offset, gap(at)));
      else if (/^[[{,]$/.test(tokens[at - 1]?.text ?? ""))
        throw new InputError("a value is missing before this comma", this.source.locate(token.offset));
    });
    return rows.filter((row) => row.length > 0);
  }

  /** Looks at the comments between two tokens of an array. */
  private startsRow(previous: Token, token: Token): boolean {
    const gap = this.source.text.slice(previous.offset, token.offset);
    if (!gap.includes("\n")) return false;
    const condition = gap.search(/^[ \t]*#(if|ifdef|ifndef)\b/m);
    if (condition >= 0) {
      throw new InputError(
        "the values depend on this condition; keep only the ones that apply",
        this.source.locate(previous.offset + condition),
      );
    }
    return this.isMatlab && !gap.includes("...");
  }

  /** `casts` is the code before it. */
  literal(text: string, offset: number, casts: string): Numeral {
    const location = this.source.locate(offset);
    const constant = this.constants.get(text.replace(/^-/, ""));
    const numeral = constant
      ? { value: text.startsWith("-") ? constant.value.neg() : constant.value, location }
      : literalOf({ text, location });
    if (constant ? this.patterns.has(constant) : /^0[xb]/i.test(text)) this.patterns.add(numeral);
    const type = casts.includes("(") ? integerTypeIn(casts) : undefined;
    return type ? wrapped(this.toInteger(numeral), type) : numeral;
  }

  /** What a variable of that type holds. A decimal that does not fit may be a slip, such as 32768 for 1 in Q15. */
  stored(numeral: Numeral, type: IntegerType | undefined): Numeral {
    const word = wrapped(numeral, type);
    if (!type || word === numeral || this.patterns.has(numeral)) return word;
    this.overflow ??= {
      message: `${numeral.value} is beyond its declared type, and is read as written; --width ${type.bits} reads it as ${word.value}, as C would`,
      location: numeral.location,
    };
    return numeral;
  }

  /** MATLAB rounds where C and Python cut off. */
  toInteger(numeral: Numeral): Numeral {
    return converted(numeral, this.isMatlab ? "half-away" : "zero");
  }
}

/** A number that need not be one. */
export function attempted(read: () => Numeral): Numeral | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
