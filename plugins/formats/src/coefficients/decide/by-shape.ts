/** The filters that numbers make by their arrangement alone. Where two are likely, the file is refused. */
import { type Coefficients, InputError, quote, Rational } from "tapfold/plugin";
import { complexOf, type Numeral } from "../../text/numbers.js";
import {
  type Block,
  inGroupsOf,
  isAllZero,
  isIndex,
  isList,
  isOne,
  isSingle,
  isVector,
  type Rows,
  transpose,
} from "../findings.js";
import { listed, ROLES, says } from "../names.js";
import type { Reading } from "../reading.js";
import { doublesOf, isStable, stableConventions } from "../shapes.js";
import { biquads, describedCascade } from "./biquads.js";
import { fir, matrixOf, secondOrderSections } from "./filters.js";
import { lattice } from "./lattice.js";
import { ratios } from "./ratio.js";

const INDEX_NAME = /^(k|n|i|idx|index|no|nr)$/i;

const isRectangle = (rows: Rows): boolean => rows.every((row) => row.length === rows[0].length);

/** Someone who asks for a recursive filter may want an unstable one, such as an integrator. */
function mayBeDenominator([first, ...rest]: readonly Numeral[], reading: Reading): boolean {
  if (!reading.allows("fir")) return true;
  if (reading.kind === "fir" && reading.findings.kind === "fir") return false;
  if (reading.context.wanted?.includes("iir") && !reading.kind) return isOne(first);
  // The last coefficient is the product of the poles.
  const last = rest.findLast(({ value }) => !value.isZero);
  return isOne(first) && (last === undefined || last.value.abs().compare(Rational.ONE) < 0);
}

function pair([b, a]: Rows, reading: Reading): Coefficients {
  if (reading.choices.swap) return ratios([a], [b], reading);
  reading.context.note(
    "the first set of numbers is read as the numerator and the second as the denominator; --column or --row picks one as taps",
    b[0].location,
  );
  return ratios([b], [a], reading);
}

/** Two columns, two rows, or one list in which the parts take turns. */
function complexTaps({ rows, location }: Block): Coefficients {
  const numbers = rows.flat();
  if (numbers.some(({ imaginary }) => imaginary)) return fir(numbers);
  const pairs = isVector(rows) ? inGroupsOf(2, numbers) : rows[0].length === 2 ? rows : transpose(rows);
  if (pairs.some((each) => each.length !== 2))
    throw new InputError("--kind complex needs a real and an imaginary part for each tap", location);
  return fir(pairs.map(([re, im]) => complexOf(re, im)));
}

function vector(block: Block, reading: Reading): Coefficients {
  const { name, rows } = block;
  const numbers = rows.flat();
  const taps = (): Coefficients => fir(numbers, block);
  if (says(block, /^(iir|biquad)$/) && reading.allows("sections")) {
    throw new InputError(
      `${quote(name ?? "")} is named like a recursive filter, but holds no whole sections; give b and a, or take it as taps with --kind fir`,
      numbers[0].location,
    );
  }
  if (rows.length > 1 || numbers.length !== 6 || !reading.allows("sections")) return taps();
  if (name !== undefined && (says(block, ROLES.taps) || !isOne(numbers[3]))) return taps();
  if (!reading.allows("fir")) return secondOrderSections(rows);
  const isMirrored = numbers.every(({ value }, at) => value.abs().equals(numbers[5 - at].value.abs()));
  if (
    numbers[3].value.isZero ||
    (isMirrored && !isOne(numbers[3])) ||
    numbers.some(({ imaginary }) => imaginary)
  )
    return taps();
  throw new InputError(
    "six numbers on one line may be six taps or a second-order section; say which with --kind fir|sections",
    numbers[0].location,
  );
}

/** Rows of five that are stable as biquads, unless they are also a numerator over a stable denominator. */
function refuseBiquads({ rows, location }: Block, reading: Reading): void {
  if (reading.kind || rows.some((row) => row.length !== 5)) return;
  const stable = stableConventions(rows.map(doublesOf));
  if (stable.length === 0 || (rows.length === 2 && isOne(rows[1][0]) && isStable(rows[1]))) return;
  throw new InputError(
    `these rows of five look like biquads, b0 b1 b2 a1 a2; say so with --kind ${stable.join("|")}${stable.includes("cmsis") ? " (cmsis negates a1 and a2)" : ""}, or choose the taps with --row N`,
    location,
  );
}

/** The filter in one block. */
export function fromTable(block: Block, reading: Reading): Coefficients {
  const { rows, location } = block;
  const { kind } = reading;
  if (reading.only("matrix")) return { kind: "matrix", rows: matrixOf(rows) };
  if (reading.only("sections")) return secondOrderSections(rows);
  const columns = transpose(rows);
  const hasIndex = columns.length > 1 && rows.length > 2 && isRectangle(rows) && isIndex(columns[0]);
  if (hasIndex && kind !== "fir" && !(columns.length === 2 && (kind === "iir" || kind === "complex"))) {
    reading.context.note("the first column counts the rows, and is left out", location);
    return fromTable({ rows: rows.map((row) => row.slice(1)), location }, reading);
  }
  if (reading.namesSigns) return biquads([block], reading);
  if (kind === "complex") return complexTaps(block);
  if (kind === "lattice") return lattice(rows.flat());
  if (isVector(rows)) return vector(block, reading);
  if (kind === "fir") return fir(rows.flat(), block);

  if (reading.allows("sections") && rows.every((row) => row.length === 6 && isOne(row[3])))
    return secondOrderSections(rows);
  refuseBiquads(block, reading);
  const pairs = [rows, isRectangle(rows) ? columns : []].filter(
    (each) => each.length === 2 && mayBeDenominator(each[reading.choices.swap ? 0 : 1], reading),
  );
  if (pairs.length === 1 || (pairs.length === 2 && reading.only("iir"))) return pair(pairs[0], reading);
  const kinds =
    columns.length === 5
      ? "biquads|cmsis"
      : Math.min(rows.length, columns.length) === 2
        ? "iir|sections|complex"
        : "iir|sections";
  throw new InputError(
    `the file holds ${rows.length} rows of up to ${columns.length} numbers; choose the taps with --column N or --row N, or say what it is with --kind fir|${kinds} (fir takes every number in turn)`,
    location,
  );
}

/** Without what stands beside a filter: an index, single numbers, buffers of zeros, and lists that are named as something else. */
function candidatesIn(all: readonly Block[], { context, kind }: Reading): readonly Block[] {
  const index = all.find(
    ({ name = "", rows }, at) =>
      (INDEX_NAME.test(name) || (at === 0 && all.length > 1)) &&
      rows.length > 1 &&
      isVector(rows) &&
      isIndex(rows.flat()),
  );
  const blocks = all.filter((block) => block !== index);
  if (blocks.length === 0)
    throw new InputError(
      "the only numbers here count the rows; if they are the taps, say so with --column 1",
      all[0].location,
    );
  if (index)
    context.note(`the column ${quote(index.name ?? "")} counts the rows, and is left out`, index.location);
  if (
    !blocks.some(isList) ||
    (kind && kind !== "fir" && kind !== "biquads" && kind !== "cmsis") ||
    context.wanted?.join() === "matrix"
  )
    return blocks;

  const isColumn = (block: Block): boolean => block.rows.length > 1 && isVector(block.rows);
  const lists = blocks.filter(
    (block) =>
      block.name === undefined ||
      isList(block) ||
      (isAllZero(block) && isColumn(block) && !says(block, ROLES.aside)),
  );
  const named = lists.filter(
    (block) => !says(block, ROLES.aside) || says(block, ROLES.taps, ROLES.coefficients),
  );
  const kept =
    named.length > 0 && named.every((block) => says(block, ROLES.taps, ROLES.coefficients, ROLES.recursive))
      ? named
      : lists;
  const left = blocks.filter((block) => !kept.includes(block) && !isAllZero(block));
  if (left.length > 0)
    context.note(
      `${listed(left)} ${left.length > 1 ? "are" : "is"} left out; --column NAME chooses the taps`,
      left[0].location,
    );
  return kept;
}

export function byShape(all: readonly Block[], reading: Reading): Coefficients {
  const blocks = candidatesIn(all, reading);
  const { kind } = reading;
  const gains = reading.gainsIn(all).filter((block) => !blocks.includes(block));
  if (reading.namesSigns) {
    const columns = blocks.length === 5 && blocks.every(({ rows }) => rows[0].length === 1);
    const table = columns
      ? [{ ...blocks[0], rows: transpose(blocks.map(({ rows }) => rows.flat())) }]
      : blocks;
    if (table.length > 1 || gains.length > 0) return biquads(table, reading, reading.use(...gains));
    return fromTable(table[0], reading);
  }
  const described = kind === undefined && describedCascade(blocks, reading, gains);
  if (described) return described;
  const [first, second] = blocks;
  if (!second) {
    reading.use(first);
    return fromTable(first, reading);
  }

  const vectors = blocks.map(({ rows }) => rows.flat());
  if (blocks.every(({ rows }) => isVector(rows))) {
    if (reading.only("matrix") || reading.only("sections"))
      return fromTable({ ...first, rows: first.rows.length > 1 ? transpose(vectors) : vectors }, reading);
    if (kind === "complex") return complexTaps({ ...first, rows: transpose(vectors) });
    if (blocks.length === 2 && mayBeDenominator(vectors[reading.choices.swap ? 0 : 1], reading))
      return pair(vectors, reading);
  } else if (
    blocks.length === 2 &&
    first.rows.length === second.rows.length &&
    second.rows.every(([a0]) => isOne(a0))
  ) {
    return ratios(first.rows, second.rows, reading);
  }
  const others =
    blocks.length === 2 && !kind && !blocks.every(isSingle)
      ? ", or say that they are a numerator and a denominator with --kind iir, or two parts with --kind complex"
      : "";
  throw new InputError(
    `the file holds ${blocks.length} sets of numbers (${listed(blocks)}); choose the taps with --column NAME${others}`,
    first.location,
  );
}
