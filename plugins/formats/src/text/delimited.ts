/**
 * Text in columns, whose punctuation nobody has stated: where its data begins, and how it divides into cells.
 *
 * A semicolon, a bar or a tab within a line is the separator. Failing those, a comma between digits is the hard case,
 * since `0,5` is one number or two. The header and the shape of the numbers settle most files. The rest are refused,
 * because a wrong guess would give a wrong filter without a word. With / for the end of a line:
 *
 *     0,5;0,25           two numbers: the semicolon divides them
 *     k,h / 0,5 / 1,7    two columns, as the header has
 *     -0,5 / 1,5         one column: no integer is written -0
 *     1,5 / 3,7          refused
 */
import { InputError, quote } from "tapfold/plugin";
import { type Cell, type DecimalMark, parseNumber } from "./numbers.js";

/** Its location has no column. */
export type Line = Cell;

/** How a file of columns is punctuated. Without a separator, spaces divide the cells. */
export interface Dialect {
  readonly separator?: string;
  readonly mark: DecimalMark;
}

const COMMENT_MARK = /(?<=^|\s)(#|%|\/\/|```)/g;
/** Such as #DIV/0!, #WERT!, #N/A or a cell too narrow for its number. */
const SPREADSHEET_ERROR = /^#(\p{Lu}[\p{Lu}/0]+[!?]|[¡¿]|N\/[ADB]|NV\b|##+\s*$)/u;
const PERCENTAGE = /^\d %\s*([,;\t]|$)/;

const NUMBER_CELL = /(^|[,;\t]) *[-+]?[\d.]*\d(e[-+]?\d+)? *([,;\t]|$)/i;
/** As in the title "Filter one, 2024". */
const PHRASE_WITH_COMMA = /^[^;\t]*[a-z] .*,/i;

/** A spreadsheet's errors and percentages begin like comments, and must not vanish as such. */
export function withoutComment(text: string): string {
  for (const { index } of text.matchAll(COMMENT_MARK)) {
    if (!SPREADSHEET_ERROR.test(text.slice(index)) && !PERCENTAGE.test(text.slice(Math.max(0, index - 2))))
      return text.slice(0, Math.max(0, index - 1));
  }
  return text;
}

/** Where the data begins, or -1. Without names, pandas numbers its columns in the header. */
export function firstDataLine(lines: readonly Line[]): number {
  const isPandas = /^,0(,1(,2(,\d+)*)?)?$/.test(lines[0]?.text ?? "") && !lines[1]?.text.startsWith(",");
  return lines.findIndex(({ text }, at) => isData(text) && !(at === 0 && isPandas));
}

/** Whether a line holds data: it has a number, or a slip of one, where a title or a header has words. */
export function isData(text: string): boolean {
  const bare = withoutComment(text)
    .replace(/"/g, "")
    .replace(/^\s*[A-Za-z]\w*\s*[,;:=\t]/, "");
  const words = bare.split(/[\s,;|]+/).filter((word) => word !== "");
  const isNumeric = (word: string): boolean => /^[-+(]?(\.?\d|nan$|inf$)|^#/i.test(word);
  const isWordless = /\d/.test(bare) && !/\p{L}/u.test(bare.replace(/\de[-+]?\d/gi, ""));
  return (
    isWordless ||
    (NUMBER_CELL.test(bare) && !PHRASE_WITH_COMMA.test(bare)) ||
    (isNumeric(words[0] ?? "") && 2 * words.filter(isNumeric).length > words.length)
  );
}

export function splitCells({ text, location }: Line, { separator }: Pick<Dialect, "separator">): Cell[] {
  const bare = withoutComment(text);
  const cells: Cell[] = [];
  const add = (found: string, at: number): void => {
    const column = at + 1 + found.length - found.trimStart().length;
    cells.push({
      text: found
        .trim()
        .replace(/^(["'])(.*)\1$/, "$2")
        .trim(),
      location: { file: location.file, line: location.line, column },
    });
  };
  if (separator === undefined) {
    for (const found of bare.matchAll(/"[^"]*"|\S+/g)) add(found[0], found.index);
    return cells;
  }
  for (let start = 0, at = 0, quoted = false; at <= bare.length; at++) {
    if (bare[at] === '"') quoted = !quoted;
    if (at < bare.length && (quoted || bare[at] !== separator)) continue;
    add(bare.slice(start, at), start);
    start = at + 1;
  }
  return cells;
}

export function ambiguous(cell: Cell, readings = "a decimal or a number in thousands"): InputError {
  return new InputError(
    `${quote(cell.text)} may be ${readings}; say which mark is the decimal one with --decimal point|comma`,
    cell.location,
  );
}

/** The decimal mark of cells that are already split. */
function markOf(cells: readonly Cell[], offered?: DecimalMark): DecimalMark {
  const withComma = cells.filter(({ text }) => /^[-+]?[\d.' ]*,\d/.test(text));
  const fits = (mark: DecimalMark): boolean => withComma.every(({ text }) => parseNumber(text, mark));
  if (withComma.length === 0 || !fits("comma")) return "point";
  if (!fits("point")) return "comma";
  if (cells.some(({ text }) => parseNumber(text, "point") && !parseNumber(text, "comma"))) return "point";
  if (offered) return offered;
  throw ambiguous(withComma[0]);
}

export interface DialectHints {
  /** The user's choice of decimal mark. */
  readonly given?: DecimalMark;
  /** The mark to take where the file leaves it open. */
  readonly offered?: DecimalMark;
  /** A comma in doubt divides columns. */
  readonly expectsColumns?: boolean;
}

export function findDialect(
  lines: readonly Line[],
  { given, offered, expectsColumns }: DialectHints,
): Dialect {
  const first = firstDataLine(lines);
  const data = lines
    .slice(Math.max(0, first))
    .map(({ text, location }) => ({ text: withoutComment(text), location }))
    .filter(({ text }) => /\d/.test(text));
  const unquoted = data.map(({ text }) => text.replace(/"[^"]*"/g, "0").trim());
  const cellsBy = (separator?: string): Cell[] => data.flatMap((line) => splitCells(line, { separator }));

  const hasComma = unquoted.some((text) => text.includes(","));
  const separator = [";", "|", "\t"].find((each) =>
    unquoted.some((text) => text.slice(0, -1).includes(each) && !text.includes(`,${each}`)),
  );
  if (separator) return { separator, mark: given ?? markOf(cellsBy(separator), offered) };
  const closing = unquoted.length > 0 && unquoted.every((text) => text.endsWith(";")) ? ";" : undefined;
  if (!hasComma && !(expectsColumns && lines[first - 1]?.text.includes(",")))
    return { separator: closing, mark: given ?? markOf(cellsBy(closing), offered) };
  if (given) return { separator: given === "point" ? "," : closing, mark: given };

  const words = cellsBy(closing).filter(({ text }) => text !== "");
  const columns = { separator: ",", mark: "point" } as const;
  if (expectsColumns || !words.every(({ text }) => /^[-+]?\d+(,\d+)?(e[-+]?\d+)?$/i.test(text)))
    return { ...columns, mark: markOf(cellsBy(","), offered) };
  const header = lines.slice(0, Math.max(0, first)).findLast(({ text }) => /\w/.test(text))?.text;
  if (header !== undefined && /^[^\s,]*, ?[^\s,]+$/.test(header.trim()) && words.length === data.length)
    return columns;
  // No integer is written -0, 05 or 5e-1.
  const hasDecimalShape = words.some(({ text }) => /^-0,|^[-+]?0,0\d|,\d*e/i.test(text));
  const namesOneColumn = /^\s*"?\w+"?\s*$/.test(header ?? "");
  const isThousands = words.every(({ text }) => parseNumber(text, "point"));
  if ((hasDecimalShape || namesOneColumn) && !isThousands) return { separator: closing, mark: "comma" };
  if (offered) return offered === "point" ? columns : { separator: closing, mark: offered };
  const countsFrom = (start: number): boolean =>
    words.every(({ text }, at) => text.startsWith(`${start + at},`));
  if (words.length > 2 && (countsFrom(0) || countsFrom(1))) return columns;
  throw ambiguous(words.find(({ text }) => text.includes(",")) ?? words[0], "one number or two");
}

/** The columns called `wanted`: those of exactly that name, or else those that `fold` takes for the same. */
export function placesOf(
  wanted: string,
  names: readonly (string | undefined)[],
  fold: (name: string) => string,
): number[] {
  const key = names.includes(wanted) ? (name: string): string => name : fold;
  return names.flatMap((name, at) => (name !== undefined && key(name) === key(wanted) ? [at] : []));
}
