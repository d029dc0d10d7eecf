/**
 * Finds the arrays of numbers in C, JSON, Python or MATLAB, under the names that they are given.
 *
 * No language is parsed. Once comments, casts and sizes are blanked out, all four write an array as nested brackets
 * after `name =` or `name:`, and one scan over the tokens finds those:
 *
 *     const float sos[2][2] = {{1, 2}, {3, 4}};      "sos": [[1, 2], [3, 4]]      sos = [1 2; 3 4];
 *
 * A file without such arrays may have its numbers in macros, in statements like `h[0] = 3`, or in a bare list.
 * Code is never run, so an array that it goes on to compute with is refused.
 */
import { InputError, quote, type ReaderContext, type SourceFile } from "tapfold/plugin";
import type { Numeral } from "../../text/numbers.js";
import type { Choices } from "../choices.js";
import { asColumn, type Block, type Findings, isAllZero, isList, isWhole } from "../findings.js";
import { ROLES, says } from "../names.js";
import { computed, findUpdates, isOperand, REACH, type Token, tokensOf, withoutDecoration } from "./code.js";
import { listsOfElements } from "./indexed.js";
import { type IntegerType, integerTypeIn } from "./literals.js";
import { attempted, NUMBER_START, Program } from "./program.js";
import { elementsIn, listIn, scanMacros } from "./statements.js";

/** Names of arrays that only give the lengths of others. */
const LENGTHS = /^[ndba]l$|(^|_)(len|length|lengths|size|order)($|_)|[a-z](Len|Length)$/i;
/** Single numbers that are part of a filter. A DC gain or a band's gain only describes one. */
const SCALARS = /^(a|b|c|d|g|gain|scale(_?value|_?factor)?)$|(?<!dc|band|pass|stop|peak)_gain$/i;

/** The tokens of a structure in which a pointer is looked for. */
const MOST_FIELDS = 40;

class ArrayScanner {
  readonly program: Program;
  private readonly code: string;
  private readonly tokens: Token[];
  private readonly blocks: Block[] = [];
  private readonly settings: Block[] = [];
  /** Most are no coefficients, so they are read only in a file without arrays. */
  private readonly tuples: [name: string | undefined, start: number, end: number][] = [];
  private readonly updates: ReadonlyMap<string, number>;
  private at = 0;

  constructor(
    private readonly source: SourceFile,
    private readonly context: ReaderContext,
  ) {
    this.program = new Program(source);
    this.code = withoutDecoration(this.program.plain);
    this.tokens = tokensOf(this.code);
    this.updates = findUpdates(this.code);
  }

  scan(): Findings {
    const macros = scanMacros(this.program, this.settings);
    this.scanTokens();
    const arrays = this.blocks.filter((block, at) => !isLengths(block, this.blocks[at + 1]));
    const elements = elementsIn(this.program, arrays, this.context);
    const others = arrays.some(isList)
      ? []
      : [
          ...this.tuples.flatMap(([name, start, end]) => this.array(name, start, end) ?? []),
          ...listsOfElements(elements),
          ...macros.flatMap((macro) => listIn(this.program, macro)),
          ...this.bareList(),
        ];
    const replaced = new Set(others.map(({ name }) => name));
    const blocks = [...arrays.filter(({ name }) => !replaced.has(name)), ...others];
    return { blocks, settings: this.settings, prose: this.source.text };
  }

  private scanTokens(): void {
    // How deep in the braces of a function the scan is.
    for (let depth = 0; this.at < this.tokens.length;) {
      const { text, offset } = this.tokens[this.at];
      const name = /^[=:]$/.test(this.peek(-1)) ? this.peek(-2).replace(/^\.|["'*]/g, "") : undefined;
      const isArray = this.opensArray();
      const end = isArray ? this.closing() : this.endOfTuple();
      if (end !== undefined) {
        if (isArray || says({ name }, ROLES.a, ROLES.b))
          this.blocks.push(...[this.array(name, this.at, end) ?? []].flat());
        else this.tuples.push([name, this.at, end]);
        this.at = end;
        continue;
      }
      if (name !== undefined) this.scalar(name, depth > 0);
      else if (this.endsRoots())
        this.blocks.push({ rows: [[this.numeral(this.at)]], location: this.source.locate(offset) });
      if (text === "{" && (depth > 0 || this.gap(this.at).includes(")"))) depth++;
      if (text === "}" && depth > 0) depth--;
      this.at++;
    }
  }

  private peek(ahead: number): string {
    return this.tokens[this.at + ahead]?.text ?? "";
  }

  /** What was blanked out before a token. */
  private gap(at: number): string {
    const { tokens } = this;
    const previous = tokens[at - 1];
    const end = tokens[at]?.offset ?? this.program.plain.length;
    return this.program.plain.slice(
      previous ? previous.offset + previous.text.length : Math.max(0, end - REACH),
      end,
    );
  }

  /** A bracket opens an array unless what it holds is an index, an object's fields, declarations, or words. */
  private opensArray(): boolean {
    let ahead = 0;
    while (ahead < 8 && /^[[{]$/.test(this.peek(ahead))) ahead++;
    if (ahead === 0 || /^[:=]$/.test(this.peek(ahead + 1))) return false;
    if (this.opensSubscript()) return false;
    const isNumberAt = (place: number): boolean =>
      NUMBER_START.test(this.peek(place)) && !/^(\.[a-z_]|--|\+\+)/i.test(this.peek(place));
    return (
      isNumberAt(ahead) ||
      // A word before a number is a missing value, which must not hide its array.
      (this.peek(ahead + 1) === "," && isNumberAt(ahead + 2)) ||
      (this.peek(-1) === "=" && !/^["']|^\.[a-z_]/i.test(this.peek(ahead))) ||
      /^(nan|inf|infinity|null)$/i.test(this.peek(ahead))
    );
  }

  /** As in `h[0]` or `x[2 * i + 1]`. */
  private opensSubscript(): boolean {
    if (this.peek(0) !== "[" || !/[\w\]]$/.test(this.peek(-1)) || /[\n(]/.test(this.gap(this.at)))
      return false;
    const inside = [1, 2, 3, 4, 5, 6, 7, 8].map((ahead) => this.peek(ahead));
    const index = inside.slice(0, Math.max(0, inside.indexOf("]")));
    return (
      index.length === 1 ||
      (!index.includes(",") && index.some((text) => !NUMBER_START.test(text) || /^[-+]$/.test(text)))
    );
  }

  /** The token after the bracket that closes this one. */
  private closing(): number {
    for (let [at, depth] = [this.at, 0]; at < this.tokens.length; at++) {
      depth += Number(/^[[{]$/.test(this.tokens[at].text)) - Number(/^[\]}]$/.test(this.tokens[at].text));
      if (depth === 0) return at + 1;
    }
    throw new InputError(
      `this "${this.peek(0)}" is never closed; is the file complete?`,
      this.source.locate(this.tokens[this.at].offset),
    );
  }

  /** Python's `h = (1, 2, 1)`, whose brackets are no tokens. */
  private endOfTuple(): number | undefined {
    let ahead = 0;
    const continues = (): boolean =>
      this.peek(ahead + 1) === "," &&
      (NUMBER_START.test(this.peek(ahead + 2)) ||
        (ahead > 0 && /^\w/.test(this.peek(ahead + 2)) && !this.gap(this.at + ahead + 2).includes(")"))) &&
      !/^[=:]$/.test(this.peek(ahead + 3));
    if (this.peek(-1) === "=" && NUMBER_START.test(this.peek(0))) while (continues()) ahead += 2;
    return ahead > 0 ? this.at + ahead + 1 : undefined;
  }

  /** Whether this is the gain of scipy's `(array([…]), array([…]), 0.25)`. */
  private endsRoots(): boolean {
    const isLast = this.at === this.tokens.length - 1 && NUMBER_START.test(this.peek(0));
    return (
      isLast && this.peek(-2) + this.peek(-1) === "]," && this.blocks.length === 2 && !this.blocks[0].name
    );
  }

  private scalar(name: string, isInFunction: boolean): void {
    const { text, offset } = this.tokens[this.at];
    // An element, or an index of MATLAB's, is left to `elementsIn`.
    if (!/^[a-z_]/i.test(name) || /[[(]/.test(this.gap(this.at - 1)) || /^[[{=]$/.test(text)) return;
    const isAlone = /^[,;}\]]?$/.test(this.peek(1)) || this.gap(this.at + 1).includes("\n");
    const isPart = SCALARS.test(name) && !(isInFunction && /^[a-d]$/i.test(name)) && NUMBER_START.test(text);
    const location = this.source.locate(offset);
    if (isPart && !isAlone)
      throw new InputError(`${quote(name)} is computed, and code is not run; write out its number`, location);
    const numeral = isPart
      ? this.numeral(this.at)
      : isAlone
        ? attempted(() => this.numeral(this.at))
        : undefined;
    this.program.define(name, numeral);
    if (numeral || !text.startsWith('"'))
      (isPart ? this.blocks : this.settings).push({ name, rows: numeral ? [[numeral]] : [], location });
  }

  /** A file that is included between the braces of an array. */
  private bareList(): Block[] {
    const { tokens } = this;
    const isBare =
      tokens.length > 0 &&
      NUMBER_START.test(tokens[0].text) &&
      tokens.every(({ text }) => !/^[[\]{}=:;]$/.test(text));
    return isBare
      ? [
          {
            rows: asColumn(this.program.rows(tokens, (at) => this.gap(at)).flat()),
            location: this.source.locate(tokens[0].offset),
          },
        ]
      : [];
  }

  /** Whether some tokens are a structure that points to arrays, or an array that only names a macro. */
  private refersToOthers(tokens: readonly Token[]): boolean {
    const { constants, macros, plain } = this.program;
    const isMacro = (text: string): boolean =>
      tokens.length === 3 && macros.some(({ name }) => name === text);
    const isArray = (text: string): boolean => new RegExp(String.raw`\b${text}\s?\[`).test(plain);
    const isReference = ({ text }: Token): boolean =>
      /^(&|NULL$)/.test(text) ||
      (/^[a-z_]\w{0,99}$/i.test(text) && !constants.get(text) && (isMacro(text) || isArray(text)));
    return tokens[0].text === "{" && tokens.slice(0, MOST_FIELDS).some(isReference);
  }

  /** The integer type of an array: that of its declaration in C, or else of a conversion. */
  private typeOfArray(start: number, end: number): { declared?: IntegerType; converted?: IntegerType } {
    const before = this.gap(start);
    if (this.tokens[start].text === "{") {
      if (this.tokens[start - 1]?.text !== "=") return {};
      return {
        declared: integerTypeIn(
          before.includes("[") ? before : this.program.declarationAt(this.tokens[start - 2]?.offset ?? 0),
        ),
      };
    }
    const { offset = 0 } = this.tokens[end] ?? {};
    const method =
      offset > 0 && /^\.astype\([^)]*/i.exec(this.program.plain.slice(offset, offset + REACH))?.[0];
    return { converted: integerTypeIn(`${before} ${this.gap(end)} ${method || ""}`) };
  }

  /** The array from the token `start` up to `end`. */
  private array(name: string | undefined, start: number, end: number): Block | undefined {
    const tokens = this.tokens.slice(start, end);
    if (this.refersToOthers(tokens)) return undefined;
    const { declared, converted } = this.typeOfArray(start, end);
    const rows = this.program
      .rows(tokens, (at) => (at === 0 ? "" : this.gap(start + at)))
      .map((row) =>
        row.map((each) => (converted ? this.program.toInteger(each) : this.program.stored(each, declared))),
      );
    if (rows.length === 0) return undefined;
    const odd = declared && rows.flat().find((each) => !isWhole(each));
    if (odd)
      this.context.warn(
        "the array is declared as integers, of which C would drop this fraction; it is read as written",
        odd.location,
      );
    const [first, last] = [tokens[0], tokens[tokens.length - 1]];
    const block = {
      name,
      rows,
      location: this.source.locate(first.offset),
      bits: odd ? undefined : declared?.bits,
    };
    if (isAllZero(block)) return block;
    const update = this.updates.get(name ?? "");
    if (update !== undefined) throw computed(this.source.locate(update));
    if (isOperand(this.code, first.offset, last.offset + last.text.length)) throw computed(block.location);
    return block;
  }

  private numeral(at: number): Numeral {
    return this.program.literal(this.tokens[at].text, this.tokens[at].offset, this.gap(at));
  }
}

/** MATLAB puts the lengths of an array's rows before it. A row of a second-order section has up to three numbers. */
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

export function findInCode(source: SourceFile, { width }: Choices, context: ReaderContext): Findings {
  const scanner = new ArrayScanner(source, context);
  const findings = scanner.scan();
  const { overflow } = scanner.program;
  if (overflow && !width) context.warn(overflow.message, overflow.location);
  return findings;
}
