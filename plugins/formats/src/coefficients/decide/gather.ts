/**
 * Joins what a file spreads over several names:
 *
 *     h0 = 1, h1 = 2, h2 = 1          the list h
 *     b0, b1, b2, a1, a2              the blocks b and a, with a row for each section
 *     h_re, h_im                      the complex list h
 */
import { InputError, quote } from "tapfold/plugin";
import { complexOf } from "../../text/numbers.js";
import {
  asColumn,
  type Block,
  type Findings,
  isAllZero,
  isIndex,
  isList,
  isOne,
  isSingle,
  isVector,
  transpose,
} from "../findings.js";
import { groupedBy } from "../grouping.js";
import { ROLES, says, wordsOf } from "../names.js";

function groupedByName(blocks: readonly Block[], keyOf: (name: string) => string): Block[][] {
  return groupedBy(
    blocks.filter(({ name }) => name),
    ({ name = "" }) => keyOf(name),
  );
}

/** Each new block takes the place of its first member. */
function replaced(blocks: readonly Block[], joined: ReadonlyMap<Block, readonly Block[]>): Block[] {
  const wholes = new Map(
    [...joined].flatMap(([whole, members]) => members.map((each) => [each, whole] as const)),
  );
  return [...new Set(blocks.map((block) => wholes.get(block) ?? block))];
}

const stemOf = (name: string): string => name.replace(/(?<![\d_])_?\d+$/, "");
const numberOf = ({ name = "" }: Block): number => Number(/(?<!\d)\d+$/.exec(name)?.[0]);
const isLetter = ({ name }: Block): boolean => /^[ab]$/.test(wordsOf(name).at(-1) ?? "");

/** The blocks that names such as h0, h1, … make, with their members. A name that returns gives the next row. */
function seriesIn(blocks: readonly Block[]): Map<Block, Block[]> {
  const found = new Map<Block, Block[]>();
  const numbered = blocks.filter((block) => numberOf(block) >= 0);
  for (const members of groupedByName(numbered, (name) => stemOf(name).toLowerCase())) {
    if (members.every(isAllZero) && !isLetter({ ...members[0], name: stemOf(members[0].name ?? "") }))
      continue;
    const computed = members.find(({ rows }) => rows.length === 0);
    if (computed && members.every(isAllZero)) continue;
    if (computed)
      throw new InputError(
        `${quote(computed.name ?? "")} has no plain value, and code is not run; write out its number`,
        computed.location,
      );
    const byNumber = groupedByName(members, (name) => `${numberOf({ ...members[0], name })}`).sort(
      ([one], [other]) => numberOf(one) - numberOf(other),
    );
    const columns = byNumber.map((same) => same.flatMap(({ rows }) => rows.flat()));
    const [head] = byNumber[0];
    const first = numberOf(head);
    if (
      byNumber.some(([each], at) => numberOf(each) !== first + at || columns[at].length !== columns[0].length)
    )
      continue;
    const whole = { ...head, name: stemOf(head.name ?? ""), rows: transpose(columns), first };
    if (isLetter(whole)) found.set(whole, members);
    else if (columns.length > 1 && columns[0].length === 1)
      found.set({ ...whole, rows: asColumn(columns.flat()), first: undefined }, members);
  }
  // Half of a recursive filter must not pass for taps.
  const joined = new Set([...found.values()].flat());
  const stray = numbered.find(
    (block) => !joined.has(block) && isLetter({ ...block, name: stemOf(block.name ?? "") }),
  );
  if (stray && blocks.every((block) => block.rows.flat().length < 2) && [...found.keys()].some(isLetter))
    throw new InputError(
      `the names like ${quote(stray.name ?? "")} have a gap, or differ between sections; give every coefficient`,
      stray.location,
    );
  return found;
}

/** The fields of a list of records that hold its taps. */
const FIELD = /^(value|weight|re|real|im|imag)$/;

/** A list for each name that returns, as a field does in a list of records. */
function repeatsIn(scalars: readonly Block[], labelled: ReadonlySet<Block>): Map<Block, Block[]> {
  const makesList = (same: readonly Block[]): boolean => {
    const [first] = same;
    if (same.length < 2 || says(first, ROLES.gain) || wordsOf(first.name).length === 0) return false;
    return (
      says(first, FIELD) ||
      ((labelled.has(first) || says(first, ROLES.taps, ROLES.coefficients)) && !same.every(isAllZero))
    );
  };
  const groups = groupedByName(scalars.filter(isSingle), String).filter(makesList);
  return new Map(groups.map((same) => [{ ...same[0], rows: same.flatMap(({ rows }) => rows) }, same]));
}

/**
 * The blocks of a file, with its single numbers joined where they are all that it has.
 * With `keepsOrder`, only those of b and a are, since the others are then the cells of one row.
 */
export function withListsOfScalars(
  { blocks, settings = [] }: Findings,
  keepsOrder = false,
): readonly Block[] {
  if (blocks.some(isList)) return blocks;
  const scalars = [...blocks.filter(isSingle), ...settings];
  const series = seriesIn(scalars);
  const found = series.size > 0 ? series : repeatsIn(scalars, new Set(blocks));
  const joined =
    keepsOrder && blocks.length > 0 ? new Map([...found].filter(([whole]) => isLetter(whole))) : found;
  const members = new Set([...joined.values()].flat());
  return replaced([...blocks, ...settings.filter((each) => members.has(each))], joined);
}

/** Columns b0, b1, … beside a0, a1, …, unless each a is a whole denominator. */
function withSectionColumns(blocks: readonly Block[]): readonly Block[] {
  if (!blocks.some(isList)) return blocks;
  const series = [...seriesIn(blocks.filter(({ rows }) => isVector(rows)))].filter(([whole]) =>
    isLetter(whole),
  );
  const a = series.find(([whole]) => says(whole, /^a$/))?.[0];
  if (series.length !== 2 || !a || series.some(([{ rows }]) => rows.length !== a.rows.length)) return blocks;
  return a.rows[0].every(isOne) && !a.rows.every(([a0]) => isOne(a0))
    ? blocks
    : replaced(blocks, new Map(series));
}

const REAL_PART = /^(re|real|i|r)$/;
const IMAGINARY_PART = /^(im|imag|imaginary|q)$/;

function withComplexLists(blocks: readonly Block[]): readonly Block[] {
  const joined = new Map<Block, Block[]>();
  const rest = (name: string): string =>
    wordsOf(name)
      .filter((word) => !REAL_PART.test(word) && !IMAGINARY_PART.test(word))
      .join("_");
  for (const pair of groupedByName(
    blocks.filter((block) => says(block, REAL_PART, IMAGINARY_PART)),
    rest,
  )) {
    // i may as well count the rows.
    const parts = pair.filter(({ name = "", rows }) => !(/^i$/i.test(name) && isIndex(rows.flat())));
    const [re, im] = [REAL_PART, IMAGINARY_PART].map((role) => parts.find((part) => says(part, role)));
    if (parts.length !== 2 || !re || !im || re === im) continue;
    const [reals, imaginaries] = [re.rows.flat(), im.rows.flat()];
    if (reals.length !== imaginaries.length)
      throw new InputError(
        `there are ${reals.length} real parts and ${imaginaries.length} imaginary ones`,
        im.location,
      );
    const rows = asColumn(reals.map((each, at) => complexOf(each, imaginaries[at])));
    joined.set({ name: rest(re.name ?? "") || "taps", rows, location: re.location }, parts);
  }
  return replaced(blocks, joined);
}

/** Joins the columns that only make sense together. */
export function withJoinedColumns(blocks: readonly Block[]): readonly Block[] {
  return withComplexLists(withSectionColumns(blocks));
}
