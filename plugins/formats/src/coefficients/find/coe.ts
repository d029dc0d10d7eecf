import {
  FixedType,
  InputError,
  located,
  type Location,
  quote,
  type ReaderContext,
  type SourceFile,
  suggest,
} from "tapfold/plugin";
import { type Cell, numeralOf } from "../../text/numbers.js";
import type { Choices } from "../choices.js";
import { asColumn, type Findings, isWhole } from "../findings.js";
import { tapsOfWords } from "./words.js";

const KEYWORDS: ReadonlyMap<string, "radix" | "width" | "data"> = new Map([
  ["radix", "radix"],
  ["memory_initialization_radix", "radix"],
  ["coefficient_width", "width"],
  ["coefdata", "data"],
  ["memory_initialization_vector", "data"],
] as const);

const COMMENT_LINE = String.raw`(^[ \t]*;.+)`;
const TOKEN = String.raw`${COMMENT_LINE}|;.*|(\w+)\s*=|,|[^\s,;]+`;
const END_BEFORE_NUMBERS = /^;\s*[-+]?(\d|[\da-f.]{2,})\s*[,;]/i;

interface Statement {
  readonly location: Location;
  /** Values and the commas between them. */
  readonly cells: Cell[];
}

/**
 * `;` ends a statement, and starts a comment unless another statement follows on the same line. That is none if it is
 * malformed, or if the file has it elsewhere.
 */
function isStatement(rest: string, isStated: (role: string) => boolean): boolean {
  const [, keyword = "", value = ""] = /^;[ \t]*(\w+)\s*=([^;]{0,80})/.exec(rest) ?? [];
  const role = KEYWORDS.get(keyword.toLowerCase());
  return role !== undefined && !isStated(role) && (role === "data" || /^\s*\d*\s*$/.test(value));
}

function readStatements(source: SourceFile, context: ReaderContext): Map<string, Statement> {
  const leading = new Set<string | undefined>(
    Array.from(source.text.matchAll(/^[ \t]*(\w+)\s*=/gm), ([, keyword]) =>
      KEYWORDS.get(keyword.toLowerCase()),
    ),
  );
  const token = new RegExp(TOKEN, "gim");
  const statements = new Map<string, Statement>();
  let open: Statement | undefined;
  for (let found; (found = token.exec(source.text));) {
    const { 0: text, 1: comment, 2: keyword, index } = found;
    const location = source.locate(index);
    if (comment !== undefined) continue;
    if (text.startsWith(";")) {
      if (open && END_BEFORE_NUMBERS.test(text))
        throw new InputError('numbers follow this ";", which ends the list; use a comma', location);
      open = undefined;
      if (isStatement(text, (role) => statements.has(role) || leading.has(role))) token.lastIndex = index + 1;
      else if (isStatement(text, () => false) && text.trimEnd().endsWith(";"))
        context.warn("this statement is taken as a comment, since the file has it twice", location);
    } else if (keyword !== undefined) {
      const role = KEYWORDS.get(keyword.toLowerCase());
      if (role && statements.has(role)) throw new InputError(`${keyword} is given twice`, location);
      if (!role)
        context.warn(
          `the keyword ${quote(keyword)} is ignored${suggest(keyword, KEYWORDS.keys())}`,
          location,
        );
      statements.set(role ?? "other", (open = { location, cells: [] }));
    } else if (open) {
      open.cells.push({ text, location });
    } else if (statements.size > 0 || /^[-+.\d]/.test(text)) {
      throw new InputError(
        `${quote(text)} is outside any statement; values follow "CoefData =", and only the last has a ";"`,
        location,
      );
    }
  }
  if (open?.cells.length)
    context.warn('the file ends without a ";", so it may have been cut short', open.cells.at(-1)?.location);
  return statements;
}

function valuesOf({ cells }: Statement, context: ReaderContext): Cell[] {
  const hasCommas = cells.some(({ text }) => text === ",");
  cells.forEach(({ text, location }, at) => {
    const followsValue = at > 0 && cells[at - 1].text !== ",";
    if (text === "," && !followsValue) throw new InputError("a value is missing before this comma", location);
    if (text !== "," && followsValue && hasCommas)
      context.warn(`a comma is missing before ${quote(text)}, which is read as the next tap`, location);
  });
  return cells.filter(({ text }) => text !== ",");
}

function integerOf({ cells, location }: Statement): number {
  if (cells.length !== 1 || !/^\d+$/.test(cells[0].text))
    throw new InputError('this statement takes one whole number, and then a ";"', location);
  return Number(cells[0].text);
}

/** The taps of a Xilinx coefficient file. */
export function findInCoe(source: SourceFile, choices: Choices, context: ReaderContext): Findings {
  const statements = readStatements(source, context);
  const [radixStatement, widthStatement, data] = ["radix", "width", "data"].map((role) =>
    statements.get(role),
  );
  const cells = data ? valuesOf(data, context) : [];
  if (!data || cells.length === 0)
    throw new InputError('there are no taps; list them as "CoefData = 1, 2, 3;"', data?.location);
  if (!radixStatement)
    throw new InputError('the radix is not stated; put "Radix = 10;" before the data', data.location);
  const radix = integerOf(radixStatement);
  const type =
    widthStatement && located(widthStatement.location, () => FixedType.of(true, integerOf(widthStatement)));
  const contradiction = `, which line ${radixStatement.location.line} states; correct the radix`;

  if (radix === 2 || radix === 16)
    return tapsOfWords(
      cells,
      radix,
      choices.width ?? type?.width,
      choices,
      context,
      `${contradiction} (decimals need 10)`,
    );
  if (radix !== 10)
    throw new InputError(`the radix must be 2, 10 or 16, not ${radix}`, radixStatement.location);
  const hex = cells.find(({ text }) => /^[\da-f]+$/i.test(text) && /[a-df]/i.test(text));
  if (hex)
    throw new InputError(`${quote(hex.text)} is not a number in radix 10${contradiction}`, hex.location);
  const taps = cells.map((cell) => numeralOf(cell));
  const declared = taps.every(isWhole) ? { type } : { bits: type?.width };
  return {
    blocks: [{ rows: asColumn(taps), location: data.location, ...declared }],
    prose: source.text,
    kind: "fir",
  };
}
