/**
 * The second step of reading: which filter the numbers of a file stand for. The first evidence that applies settles it:
 *
 *  1. The user's choice of a column or a row.
 *  2. Names: A, B, C and D; zeros and poles; a lattice; a numerator with a denominator; sections with their gains.
 *  3. Shape, with the comments: one list is taps, rows of six with 1 in the fourth place are sections, and two lists
 *     are a ratio if the second looks like a stable denominator.
 *
 * `--kind`, or the kinds that the caller can use, narrow the readings throughout. Where more than one is still likely,
 * the file is refused with the option that settles it: `1 2 1 1 -0.5 0.25` may be six taps or one section.
 */
import { type Coefficients, InputError, quote, suggest } from "tapfold/plugin";
import { placesOf } from "../../text/delimited.js";
import type { Choices } from "../choices.js";
import { type Block, isVector, transpose } from "../findings.js";
import { decoded } from "../options.js";
import type { Reading } from "../reading.js";
import { byName } from "./by-name.js";
import { byShape, fromTable } from "./by-shape.js";
import { fir } from "./filters.js";
import { withJoinedColumns, withListsOfScalars } from "./gather.js";

/** What a file may turn out to be, under each `--kind` that names no layout. */
const FITTING: Partial<Record<NonNullable<Choices["kind"]>, readonly Coefficients["kind"][]>> = {
  fir: ["fir", "complex"],
  iir: ["iir", "sections", "fir"],
  sections: ["sections"],
  "state-space": ["state-space"],
  matrix: ["matrix"],
};

function chosen(blocks: readonly Block[], { column, row }: Choices): Block | undefined {
  if (column === undefined) {
    if (row === undefined) return undefined;
    const rows = blocks.flatMap((block) =>
      block.rows.map((each) => ({ ...block, name: undefined, rows: [each] })),
    );
    if (row > rows.length) throw new InputError(`there is no row ${row}; the file has ${rows.length}`);
    return rows[row - 1];
  }
  const isTable = blocks.length === 1 && blocks[0].name === undefined;
  const columns: readonly Block[] = isTable
    ? transpose(blocks[0].rows).map((each) => ({ ...blocks[0], rows: [each], location: each[0].location }))
    : blocks;
  const names = columns.map(({ name }) => name);
  const matches = placesOf(column, names, (name) => name.toLowerCase().split(/[([]/)[0].trim()).map(
    (at) => columns[at],
  );
  if (matches.length > 1)
    throw new InputError(
      `${matches.length} columns are named ${quote(column)}; give the number of one`,
      matches[1].location,
    );
  const block = matches[0] ?? columns[Number(column) - 1];
  if (block) return block;
  throw new InputError(
    `there is no column ${quote(column)}${suggest(
      column,
      names.map((name, at) => name ?? `${at + 1}`),
    )}`,
  );
}

function filterIn(all: readonly Block[], reading: Reading): Coefficients {
  const { choices } = reading;
  const one = chosen(all, choices);
  if (one) {
    const [block] = decoded([one], choices);
    reading.use(one);
    return isVector(block.rows) && !choices.kind ? fir(block.rows.flat(), block) : fromTable(block, reading);
  }
  const blocks = withJoinedColumns(decoded(all, choices));
  return byName(blocks, reading) ?? byShape(blocks, reading);
}

export function decide(reading: Reading): Coefficients {
  const blocks = withListsOfScalars(reading.findings, reading.only("sections") || reading.only("matrix"));
  if (blocks.length === 0)
    throw new InputError("there are no numbers in this file that could be coefficients");
  const found = filterIn(blocks, reading);
  const { kind } = reading.choices;
  if (kind && FITTING[kind]?.includes(found.kind) === false)
    throw new InputError(`the file holds ${found.kind} coefficients, not ${kind} as --kind says`);
  return found;
}
