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
import { entry, InputError, quote, type ReaderContext, type SourceFile } from "tapfold/plugin";
import { joinComplex, type Numeral } from "../../text/numbers.js";
import { asColumn, type Block, type Findings, isAllZero, isList, isWhole } from "../findings.js";
import {
  computed,
  findUpdates,
  isOperand,
  type Macro,
  REACH,
  type Token,
  tokensOf,
  withoutComments,
  withoutDecoration,
} from "./code.js";
import { type Element, listsOfElements } from "./indexed.js";
import { converted, type IntegerType, integerTypeIn, literalOf, wrapped } from "./literals.js";

const NUMBER_START = /^"?[-+.\d]/;
/** Names of arrays that only give the lengths of others. */
const LENGTHS = /^[ndba]l$|(^|_)(len|length|lengths|size|order)($|_)|[a-z](Len|Length)$/i;
/** Single numbers that are part of a filter. A DC gain or a band's gain only describes one. */
const SCALARS = /^(a|b|c|d|g|gain|scale(_?value|_?factor)?)$|(?<!dc|band|pass|stop|peak)_gain$/i;
const ELEMENT = /\b([a-z_]\w*)((?:\[[^\][\n]{1,40}\]){1,2}|\(\d+\))[ \t]*([-+*/]?)=(?!=)([^;,\n]{0,200})/gi;

class ArrayScanner {
  private readonly isMatlab: boolean;
  /** With its casts and declarations. */
  private readonly plain: string;
  private readonly code: string;
  private readonly macros: Macro[];
  private readonly tokens: Token[];
  private readonly blocks: Block[] = [];
  private readonly settings: Block[] = [];
  /** The value of each name that has just one, for the arrays that use it. */
  private readonly constants = new Map<string, Numeral | undefined>();
  private at = 0;

  constructor(
    private readonly source: SourceFile,
    private readonly context: ReaderContext,
  ) {
    this.isMatlab = /\.m$/i.test(source.path);
    ({ code: this.plain, macros: this.macros } = withoutComments(joinComplex(source.text, this.isMatlab)));
    this.code = withoutDecoration(this.plain);
    this.tokens = tokensOf(this.code);
  }

  scan(): Findings {
    const lists = this.scanMacros();
    const updates = findUpdates(this.code);
    for (let depth = 0; this.at < this.tokens.length;) {
      const { text, offset } = this.tokens[this.at];
      const name = /^[=:]$/.test(this.peek(-1))
        ? this.peek(-2).replace(/["'*]/g, "").replace(/^\./, "")
        : undefined;
      const end = this.opensArray() ? this.closing() : this.peek(-1) === "=" ? this.endOfTuple() : undefined;
      if (end === undefined) {
        if (name !== undefined) this.scalar(name, depth > 0);
        else if (this.endsRoots())
          this.blocks.push({ rows: [[this.numeral(this.at)]], location: this.source.locate(offset) });
        if (text === "{" && (depth > 0 || this.gap(this.at).includes(")"))) depth++;
        if (text === "}" && depth > 0) depth--;
        this.at++;
        continue;
      }
      const block = this.array(name, end);
      if (block) {
        const update = updates.get(name ?? "");
        const last = this.tokens[end - 1];
        if (update !== undefined && !isAllZero(block)) throw computed(this.source.locate(update));
        if (isOperand(this.code, offset, last.offset + last.text.length) && !isAllZero(block))
          throw computed(block.location);
        this.blocks.push(block);
      }
      this.at = end;
    }
    const arrays = this.blocks.filter((block, at) => !isLengths(block, this.blocks[at + 1]));
    const elements = this.elements(arrays);
    const others = arrays.some(isList)
      ? []
      : [...listsOfElements(elements), ...lists.flatMap((macro) => this.listIn(macro)), ...this.bareList()];
    const blocks = [...arrays.filter((block) => !others.some(({ name }) => name === block.name)), ...others];
    return { blocks, settings: this.settings, prose: this.source.text };
  }

  private peek(ahead: number): string {
    return this.tokens[this.at + ahead]?.text ?? "";
  }

  /** What was blanked out before a token. */
  private gap(at: number, tokens = this.tokens): string {
    const previous = tokens[at - 1];
    const end = tokens[at]?.offset ?? this.plain.length;
    return this.plain.slice(
      previous ? previous.offset + previous.text.length : Math.max(0, end - REACH),
      end,
    );
  }

  /** A bracket opens an array unless what it holds is an index, an object's fields, declarations, or words. */
  private opensArray(): boolean {
    let ahead = 0;
    while (ahead < 8 && /^[[{]$/.test(this.peek(ahead))) ahead++;
    if (ahead === 0 || /^[:=]$/.test(this.peek(ahead + 1))) return false;
    if (
      this.peek(0) === "[" &&
      this.peek(2) === "]" &&
      /[\w\]]$/.test(this.peek(-1)) &&
      !this.gap(this.at).includes("\n")
    )
      return false;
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
    if (NUMBER_START.test(this.peek(0))) while (continues()) ahead += 2;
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
    // An element, or an index of MATLAB's, is left to `elements`.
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
    this.define(name, numeral);
    if (numeral || !text.startsWith('"'))
      (isPart ? this.blocks : this.settings).push({ name, rows: numeral ? [[numeral]] : [], location });
  }

  private define(name: string, numeral: Numeral | undefined): void {
    this.constants.set(name, this.constants.has(name) ? undefined : numeral);
  }

  /** Records the macros that are single numbers, and returns those that may be lists. */
  private scanMacros(): Macro[] {
    const counts = new Map<string, Macro[]>();
    for (const macro of this.macros) entry(counts, macro.name, () => []).push(macro);
    return this.macros.filter((macro) => {
      const { name, offset, body } = macro;
      const tokens = tokensOf(withoutDecoration(body), offset);
      if (tokens.some(({ text }) => text === ",")) return true;
      if (tokens.length === 0) return false;
      // A macro with two definitions depends on a condition.
      const text = tokens
        .map((token) => token.text)
        .join(" ")
        .replace(/ ?\/ ?/, "/");
      const location = this.source.locate(offset);
      const literal =
        counts.get(name)?.length === 1 ? attempted(() => this.literal(text, offset, body)) : undefined;
      this.define(name, literal);
      this.settings.push({ name, rows: literal ? [[literal]] : [], location });
      return false;
    });
  }

  private listIn({ name, offset, body }: Macro): Block[] {
    const tokens = tokensOf(withoutDecoration(body), offset);
    if (!NUMBER_START.test(tokens.find(({ text }) => !/^[[{]$/.test(text))?.text ?? "")) return [];
    const gap = (at: number): string =>
      body.slice((tokens[at - 1]?.offset ?? offset) - offset, tokens[at].offset - offset);
    return [{ name, rows: this.rows(tokens, gap), location: this.source.locate(offset) }];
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
            rows: asColumn(this.rows(tokens, (at) => this.gap(at)).flat()),
            location: this.source.locate(tokens[0].offset),
          },
        ]
      : [];
  }

  /** The statements that give one element its value. Those that change an array which has values already are not run. */
  private elements(arrays: readonly Block[]): Element[] {
    const filled = new Set(arrays.filter(isList).map(({ name }) => name));
    const types = new Map<string, IntegerType | undefined>();
    return Array.from(this.plain.matchAll(ELEMENT)).flatMap(
      ({ 0: whole, 1: name, 2: subscripts, 3: operator, 4: right, index }) => {
        const type = entry(types, name, () =>
          integerTypeIn(this.declarationAt(this.plain.search(new RegExp(String.raw`\b${name}\b`)))),
        );
        if (/^\s*([[{(]|$)/.test(withoutDecoration(right)) && !/^\s*\([^,]*\)\s*$/.test(right)) return [];
        const location = this.source.locate(index);
        if (filled.delete(name))
          this.context.warn(
            `this changes ${quote(name)}, but code is not run, so its first values are read`,
            location,
          );
        if (!/^([[(]\s*\d+\s*[\])])+$/.test(subscripts)) return [];
        const text = withoutDecoration(right).replace(/[()}]/g, " ").trim();
        const literal = operator
          ? undefined
          : attempted(() => this.literal(text, index + whole.length - right.length, right));
        return [
          {
            name,
            indices: (subscripts.match(/\d+/g) ?? []).map(Number),
            numeral: literal && wrapped(literal, type),
            location,
          },
        ];
      },
    );
  }

  /** The statement up to an offset. */
  private declarationAt(offset: number): string {
    return (
      this.plain
        .slice(Math.max(0, offset - REACH), offset)
        .split(/[;{},]|\n\s*\n/)
        .at(-1) ?? ""
    );
  }

  /** The array from here up to the token `end`, unless it is a structure that only refers to others. */
  private array(name: string | undefined, end: number): Block | undefined {
    const first = this.at;
    const tokens = this.tokens.slice(first, end);
    const isReference = ({ text }: Token): boolean =>
      /^(&|NULL$)/.test(text) ||
      (/^[a-z_]\w*$/i.test(text) &&
        !this.constants.get(text) &&
        ((tokens.length === 3 && this.macros.some((macro) => macro.name === text)) ||
          new RegExp(String.raw`\b${text}\s?\[`).test(this.plain)));
    if (this.peek(0) === "{" && tokens.slice(0, 40).some(isReference)) return undefined;
    const written = this.rows(tokens, (at) => (at === 0 ? "" : this.gap(first + at)));
    if (written.length === 0) return undefined;

    const location = this.source.locate(tokens[0].offset);
    const conversion = integerTypeIn(
      this.gap(first) +
        this.gap(end) +
        (/^\.astype/i.test(this.tokens[end]?.text ?? "")
          ? this.plain.slice(this.tokens[end].offset, this.tokens[end].offset + 40).split(")")[0]
          : ""),
    );
    const isCast = conversion && !this.gap(first).includes("[");
    const declared =
      this.peek(-1) === "=" && this.peek(0) === "{"
        ? integerTypeIn(
            isCast || !conversion ? this.declarationAt(this.tokens[first - 2]?.offset ?? 0) : this.gap(first),
          )
        : undefined;
    const rows = written.map((row) =>
      row.map((each) => wrapped(isCast ? this.toInteger(each) : each, declared)),
    );
    const odd = declared && rows.flat().find((each) => !isWhole(each));
    if (odd)
      this.context.warn(
        "the array is declared as integers, of which C would drop this fraction; it is read as written",
        odd.location,
      );
    return { name, rows, location, bits: odd ? undefined : declared?.bits };
  }

  /** Each innermost bracket is a row, and so is each part between MATLAB's semicolons or line ends. */
  private rows(tokens: readonly Token[], gap: (at: number) => string): Numeral[][] {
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

  private numeral(at: number): Numeral {
    return this.literal(this.tokens[at].text, this.tokens[at].offset, this.gap(at));
  }

  /** `casts` is the code before it. */
  private literal(text: string, offset: number, casts: string): Numeral {
    const location = this.source.locate(offset);
    const constant = this.constants.get(text.replace(/^-/, ""));
    const numeral = constant
      ? { value: text.startsWith("-") ? constant.value.neg() : constant.value, location }
      : literalOf({ text, location });
    const type = casts.includes("(") ? integerTypeIn(casts) : undefined;
    return type ? wrapped(this.toInteger(numeral), type) : numeral;
  }

  /** MATLAB rounds where C and Python cut off. */
  private toInteger(numeral: Numeral): Numeral {
    return converted(numeral, this.isMatlab ? "half-away" : "zero");
  }
}

/** A number that need not be one. */
function attempted(read: () => Numeral): Numeral | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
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

export function findInCode(source: SourceFile, context: ReaderContext): Findings {
  return new ArrayScanner(source, context).scan();
}
