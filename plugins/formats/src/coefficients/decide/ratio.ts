/** A numerator and a denominator by their names, of which the denominator may lack its a0 or have the wrong letter. */
import { type Coefficients, InputError } from "tapfold/plugin";
import type { Numeral } from "../../text/numbers.js";
import { type Block, isList, isOne, isSingle, isVector, isWhole, type Rows } from "../findings.js";
import { ROLES, says, wordsOf } from "../names.js";
import type { Reading } from "../reading.js";
import { isStable } from "../shapes.js";
import { conventionsFor, withImpliedOne } from "./biquads.js";
import { cascade, ratio } from "./filters.js";

/** A row on each side for each section. */
interface Sides {
  readonly b: Rows;
  readonly a: Rows;
  /** For numbered names, how much later a begins than b. With b0 and a1 it is 1. */
  readonly offset?: number;
}

const beginWithOne = (rows: Rows): boolean => rows.every(([first]) => isOne(first));

/** b over a, or a cascade of them. */
export function ratios(
  tops: Rows,
  bottoms: Rows,
  { context }: Reading,
  gains: readonly Numeral[] = [],
): Coefficients {
  const scaled = bottoms.find(([first]) => !isOne(first))?.[0];
  if (scaled)
    context.warn(
      `a denominator begins with ${scaled.value}, so it and its numerator are taken to have the same scale`,
      scaled.location,
    );
  return tops.length === 1 && gains.length === 0 ? ratio(tops[0], bottoms[0]) : cascade(tops, bottoms, gains);
}

/** Whether each a is one shorter than its b, and is more likely a1, a2, … than a scaled denominator. */
function lacksA0({ b, a }: Sides): boolean {
  const isShort = a.every((row, at) => row.length === b[at].length - 1 && !isOne(row[0]));
  return isShort && !a.flat().every(isWhole) && conventionsFor(a).length > 0;
}

/** Some books call the numerator a. The 1 that begins a denominator gives them away. */
function isSwapped(sides: Sides, { choices, kind, context }: Reading): boolean {
  if (choices.swap !== undefined) return choices.swap;
  const { b, a, offset = 0 } = sides;
  const { location } = a[0][0];
  if (offset >= 0) {
    const isDenominator = beginWithOne(b) && b.every((row) => row.length > 1 && isStable(row));
    if (offset > 0 || kind === "iir" || beginWithOne(a) || !isDenominator || lacksA0(sides)) return false;
    if (a.every(isStable)) {
      context.warn(
        "a and b look swapped, since only b begins with 1; --swap true reads a as the numerator, and --swap false keeps this",
        location,
      );
      return false;
    }
  }
  context.warn("a and b look swapped, so a is read as the numerator; --swap true|false settles it", location);
  return true;
}

function sidesOf(numerators: readonly Block[], denominators: readonly Block[]): Sides {
  const [b, a] = [numerators, denominators].map((side) =>
    side.flatMap(({ rows, first }) => (first === undefined && isVector(rows) ? [rows.flat()] : rows)),
  );
  const [{ first: firstB }, { first: firstA, location }] = [numerators[0], denominators[0]];
  if (firstA === undefined || firstB === undefined) return { b, a };
  const offset = firstA - firstB;
  // MATLAB counts both from 1, and then a1 is the 1.
  if (Math.abs(offset) === 1 || (offset === 0 && (firstA === 0 || beginWithOne(a)))) return { b, a, offset };
  throw new InputError(
    `the names begin at b${firstB} and a${firstA}; number the numerator from b0, and the denominator from a0 or a1`,
    location,
  );
}

/** In a longer name, such as filter_a, the letter may only tell two filters apart. */
function isOneFilter(denominators: readonly Block[], sides: Sides, reading: Reading): boolean {
  const areSections =
    new Set(denominators.map(({ name }) => name)).size === 1 ||
    denominators.every((block) => says(block, ROLES.stage, /^(biquad|bq)$/));
  if (!areSections || sides.b.length !== sides.a.length) return false;
  const isPlain = (block: Block): boolean =>
    wordsOf(block.name).length === 1 ||
    says(block, /^(denom|denominator|feedback)$/) ||
    (says(block, ROLES.recursive, ROLES.coefficients) && lacksA0(sides));
  return (
    sides.offset !== undefined ||
    beginWithOne(sides.a) ||
    reading.choices.swap ||
    !reading.allows("fir") ||
    denominators.every(isPlain)
  );
}

/** The rows a1, a2, …, if the file or the user says that a0 is 1 and that their signs are open. */
function feedbackOf(sides: Sides, { kind, namesSigns, context }: Reading): Rows | undefined {
  const { b, a, offset } = sides;
  if (offset === 1) return a;
  if (!namesSigns) {
    if (offset !== undefined || kind === "iir" || !lacksA0(sides)) return undefined;
    // Nobody scales a denominator by a negative number.
    if (a.every((row) => row.length > 1 && row[0].value.sign > 0 && isStable(row)))
      context.warn(
        `a is one shorter than b, and is read as a1, a2, …; if ${a[0][0].value.toNumber()} is its a0, say --kind iir`,
        a[0][0].location,
      );
    return a;
  }
  const hasA0 = beginWithOne(a) && a.every((row, at) => row.length > 1 && row.length === b[at].length);
  if (hasA0) return a.map((row) => row.slice(1));
  if (offset === undefined) return a;
  throw new InputError(
    "--kind biquads and --kind cmsis are for sections with a0 = 1; use --kind iir",
    a[0][0].location,
  );
}

export function asRatio(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  // As in num_taps.
  const parts = blocks.filter(
    (block) => !(isSingle(block) && says(block, ROLES.stage, /^(taps|sos|biquads)$/)),
  );
  const [numerators, denominators] = [ROLES.b, ROLES.a].map((role) =>
    parts.filter((block) => says(block, role)),
  );
  if (numerators.length === 0 || numerators.length !== denominators.length) return undefined;
  if ([...numerators, ...denominators].every(isSingle) && blocks.some(isList)) return undefined;
  const named = sidesOf(numerators, denominators);
  if (!isOneFilter(denominators, named, reading)) return undefined;

  const sides = isSwapped(named, reading)
    ? { b: named.a, a: named.b, offset: named.offset && -named.offset }
    : named;
  const { b, a, offset } = sides;
  const gains = reading.use(...reading.gainsIn(blocks));
  const feedback = feedbackOf(sides, reading);
  if (feedback) {
    const usual = offset === undefined ? "biquads" : undefined;
    return ratios(
      ...withImpliedOne(b, feedback, reading, { bits: denominators[0].bits, usual }),
      reading,
      gains,
    );
  }
  return offset === 0 && b[0].length === 3 && a[0].length === 3
    ? cascade(b, a, gains)
    : ratios(b, a, reading, gains);
}
