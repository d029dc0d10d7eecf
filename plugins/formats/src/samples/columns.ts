/** Which column of a stimulus file feeds which port. */
import { type Context, InputError, type Port, quote, suggest } from "tapfold/plugin";
import { type Dialect, type Line, placesOf, splitCells } from "../text/delimited.js";
import type { Cell } from "../text/numbers.js";

export const isComment = ({ text }: Line): boolean => /^\s*(#|%|\/\/)/.test(text);

/** A column's name without the path, the bits or the unit that instruments add, as in `top/adc/x[15:0]` or `x (V)`. */
function shortName(name: string): string {
  return (
    name
      .replace(/ ?(\[[^[\]/]*\]|\([^()]*\))$/, "")
      .split("/")
      .at(-1) ?? ""
  );
}

function columnsNamed({ name }: Port, names: readonly string[], ports: readonly Port[]): number[] {
  const isCaseFree = ports.filter((port) => port.name.toLowerCase() === name.toLowerCase()).length === 1;
  const fold = (text: string): string => (isCaseFree ? text.toLowerCase() : text);
  const whole = placesOf(name, names, fold);
  return whole.length > 0 ? whole : placesOf(name, names.map(shortName), fold);
}

/**
 * The header among the lines before the data: the last that names every port, or else the last with a word in it.
 * A comment counts only if it names every port, as numpy's header does.
 */
export function findHeader(
  lines: readonly Line[],
  ports: readonly Port[],
  dialect: Dialect,
): { cells: Cell[]; namesPorts: boolean } | undefined {
  const candidates = lines
    .filter(({ text }) => /^(?!sep=).*\w/i.test(text))
    .map((line) => {
      const cells = splitCells({ ...line, text: line.text.replace(/^\s*[#%]/, " ") }, dialect);
      const names = cells.map(({ text }) => text);
      return { line, cells, namesPorts: ports.every((port) => columnsNamed(port, names, ports).length > 0) };
    });
  return (
    candidates.findLast(({ namesPorts }) => namesPorts) ?? candidates.findLast(({ line }) => !isComment(line))
  );
}

/** For each port, its column: by name, or by position where the columns have no names. `first` is a row of data. */
export function findColumns(
  header: readonly Cell[] | undefined,
  first: readonly Cell[],
  ports: readonly Port[],
  context: Context,
): number[] {
  const filled = first.flatMap(({ text }, at) => (text === "" ? [] : [at]));
  const names = header?.map(({ text }) => text) ?? [];
  const wanted = ports.map(({ name }) => name);
  const isTitle =
    names.filter(Boolean).length !== filled.length &&
    ports.every((port) => columnsNamed(port, names, ports).length === 0);
  if (isTitle && filled.length === ports.length) {
    if (header || ports.length > 1)
      context.note(
        `the columns have no names, and are taken in order as ${wanted.join(", ")}`,
        first[0].location,
      );
    return filled;
  }
  if (!header)
    throw new InputError(
      `a header must say which column is which; begin the file with ${quote(wanted.join(","))}`,
      first[0].location,
    );
  const columns = ports.map((port) => {
    const [column, twin] = columnsNamed(port, names, ports);
    if (twin !== undefined) throw new InputError(`two columns are named ${port.name}`, header[twin].location);
    if (column === undefined)
      throw new InputError(
        `no column is named after the input ${port.name}${suggest(port.name, names.map(shortName))}`,
        header[0].location,
      );
    return column;
  });
  const unused = names.filter((name, at) => name !== "" && !columns.includes(at));
  if (unused.length > 0)
    context.note(
      `no input is named ${unused.map(quote).join(" or ")}, so that is left out`,
      header[0].location,
    );
  return columns;
}
