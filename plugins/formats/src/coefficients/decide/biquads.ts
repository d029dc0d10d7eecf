/**
 * Sections that leave out a0 = 1. Tools differ on the signs of the rest:
 *
 *     biquads    y = b0 x + … − a1 y[n-1] − a2 y[n-2]      scipy, MATLAB, the Audio EQ Cookbook
 *     cmsis      y = b0 x + … + a1 y[n-1] + a2 y[n-2]      CMSIS-DSP, miniDSP, and REW's files for it
 *
 * Most filters are stable in only one of the two, which settles it. For the others, the file must say.
 */
import { type Coefficients, InputError, Rational } from "tapfold/plugin";
import type { Numeral } from "../../text/numbers.js";
import { type Block, inGroupsOf, isOne, isVector, isWhole, type Rows } from "../findings.js";
import { ROLES, says } from "../names.js";
import type { Reading } from "../reading.js";
import {
  type Convention,
  doublesOf,
  isMirrored,
  isPadded,
  isStable,
  looksLikeBiquads,
  peakOf,
  withoutPadding,
} from "../shapes.js";
import { cascade, secondOrderSections } from "./filters.js";

/** What says that a file has each convention: its difference equation, its layout, or the library that it calls. */
const STATEMENTS: Readonly<Record<Convention, RegExp>> = {
  biquads: /- {0,3}a_?1 {0,3}(\*|[yw]\w? ?[[(])/i,
  cmsis: /\+ {0,3}a_?1 {0,3}\*? {0,3}y|-a_?1[ ,]{1,9}-a_?2|arm_biquad|^[ \t]*biquad\d+,/im,
};
/** A name alone is weaker: the comment may say that the signs have yet to be changed. */
const MENTIONS_NEGATION = /cmsis|minidsp|\bREW\b/i;
const MENTIONS_BIQUADS = /biquad|second.order.section|\bsos\b|\biir\b|stages\b/i;
const MENTIONS_LAYOUT = /\bb_?0\b.{0,40}\ba_?1\b|\bb10\b.{0,40}\ba11\b|arm_biquad/i;
/** By its name, or as the last argument of CMSIS's call that sets up a cascade. */
const POST_SHIFT =
  /post[ _]?shift(?:[ \t=:(]|is|of){0,12}(\d+)|arm_biquad\w{0,24}_init_q\d\d\s?\([^;]{0,200},\s{0,20}(\d+)\s?\)/gi;

const DESCRIPTIONS = {
  biquads: "have the signs of a denominator",
  cmsis: "are negated, as CMSIS and miniDSP have them",
};

function denominatorOf(feedback: readonly Numeral[], convention: Convention): Numeral[] {
  const rest = feedback.map((each) => (convention === "cmsis" ? { ...each, value: each.value.neg() } : each));
  return [{ value: Rational.ONE, location: feedback[0].location }, ...rest];
}

/** The conventions in which all these rows a1, a2, … are stable. */
export function conventionsFor(feedback: Rows): Convention[] {
  return (["biquads", "cmsis"] as const).filter((each) =>
    feedback.every((row) => isStable(denominatorOf(row, each))),
  );
}

/** `usual` is taken, with a warning, where nothing else decides. */
function chooseConvention(feedback: Rows, { kind, prose, context }: Reading, usual?: Convention): Convention {
  if (kind === "biquads" || kind === "cmsis") return kind;
  const { location } = feedback[0][0];
  const stable = conventionsFor(feedback);
  const statements = (["biquads", "cmsis"] as const).filter((each) => STATEMENTS[each].test(prose));
  const stated = statements.length === 1 ? statements[0] : undefined;
  const likely = stated ?? (MENTIONS_NEGATION.test(prose) ? "cmsis" : undefined);
  const chosen = stable.length === 1 ? stable[0] : (likely ?? usual);
  if (!chosen)
    throw new InputError(
      "there is no a0, and tools differ on the signs of a1 and a2; say --kind biquads for those of a denominator, or --kind cmsis for their negatives",
      location,
    );
  const isSure = stable.length === 1 ? (likely ?? chosen) === chosen : stated !== undefined;
  context[isSure ? "note" : "warn"](
    `a0 is taken as 1, and a1 and a2 ${DESCRIPTIONS[chosen]}${stable.length === 1 ? ", since only so is the filter stable" : ""}; --kind biquads|cmsis settles it`,
    location,
  );
  return chosen;
}

/** Fixed-point sections are stored with a bit or two less than their format's fraction, since a1 reaches 2. */
function scaleOf(feedback: Rows, { prose, choices, context }: Reading, bits?: number): Rational {
  const numbers = feedback.flat();
  if (choices.fractionBits !== undefined || !numbers.every(isWhole) || peakOf(doublesOf(numbers)) <= 2)
    return Rational.ONE;
  const formats = new Set(Array.from(prose.matchAll(/q(15|31)(?!\d)/gi), (found) => Number(found[1])));
  const shifts = new Set(Array.from(prose.matchAll(POST_SHIFT), (found) => Number(found[1] ?? found[2])));
  const format = bits === 16 ? 15 : formats.size === 1 ? [...formats][0] : NaN;
  const fraction = format - [...shifts][0];
  if (shifts.size !== 1 || !(fraction >= 0))
    throw new InputError(
      "these sections are integers, and the file does not give their scale; state it with --fraction-bits, which is 14 for Q15 with a postShift of 1",
      numbers[0].location,
    );
  context.note(
    `the integers are Q${format} with a postShift of ${format - fraction}; --fraction-bits overrides this`,
    numbers[0].location,
  );
  return Rational.of(1n, 1n << BigInt(fraction));
}

/** The numerators and denominators of sections whose a0 is left out. */
export function withImpliedOne(
  tops: Rows,
  feedback: Rows,
  reading: Reading,
  { bits, usual }: { bits?: number; usual?: Convention } = {},
): [Rows, Rows] {
  const scale = scaleOf(feedback, reading, bits);
  const [b, a] = [tops, feedback].map((rows) =>
    rows.map((row) => row.map((each) => ({ ...each, value: each.value.mul(scale) }))),
  );
  const convention = chooseConvention(a, reading, usual);
  return [b, a.map((row) => denominatorOf(row, convention))];
}

/** Five numbers for each section, b0 b1 b2 a1 a2, or CMSIS's six for Q15. */
export function biquads(
  blocks: readonly Block[],
  reading: Reading,
  gains?: readonly Numeral[],
): Coefficients {
  const all = reading.use(...blocks);
  const numbers = isPadded(all) ? all.filter((_, at) => at % 6 !== 1) : all;
  const odd = blocks.flatMap(({ rows }) => (rows.length > 1 ? rows : [])).find(({ length }) => length === 6);
  if (numbers.length % 5 !== 0 || (odd && numbers === all))
    throw new InputError(
      `a biquad has five numbers, b0 b1 b2 a1 a2, and here are ${(odd ?? all).length}${all.length % 6 === 0 ? "; for sections with a0, use --kind sections" : ""}`,
      all[0].location,
    );
  const sections = inGroupsOf(5, numbers);
  const [tops, feedback] = [sections.map((each) => each.slice(0, 3)), sections.map((each) => each.slice(3))];
  return cascade(...withImpliedOne(tops, feedback, reading, blocks[0]), gains);
}

/** Whether every six numbers have 1 where a section has a0. */
export function looksLikeSections(numbers: readonly Numeral[]): boolean {
  return numbers.length % 6 === 0 && numbers.every((each, at) => at % 6 !== 3 || isOne(each));
}

/** The cascade that some lists are, if their names or the comments say so and the numbers agree. */
export function describedCascade(
  blocks: readonly Block[],
  reading: Reading,
  gains: readonly Block[],
): Coefficients | undefined {
  if (!reading.allows("sections")) return undefined;
  const numbers = blocks.flatMap(({ rows }) => rows.flat());
  const isNamed = blocks.every((block) => says(block, ROLES.recursive));
  const isDescribed =
    blocks.every((block) => says(block, ROLES.stage)) ||
    (blocks.length === 1 && MENTIONS_BIQUADS.test(reading.prose));
  const hasLayout = blocks.length === 1 && MENTIONS_LAYOUT.test(reading.prose);
  if (
    !isNamed &&
    (blocks.some((block) => says(block, /^(fir|kernel|impulse|ir)$/)) ||
      isMirrored(withoutPadding(doublesOf(numbers))))
  )
    return undefined;
  // A section is a row, or one of several lists, unless there is just one list of them all.
  const rows = blocks.flatMap((block) => (isVector(block.rows) ? [block.rows.flat()] : block.rows));
  const hasRowsOf = (size: number): boolean =>
    rows.length === 1 || rows.every(({ length }) => length === size);
  const isRatio =
    rows.length === 2 &&
    isOne(rows[1][0]) &&
    isStable(rows[1]) &&
    !blocks.every((block) => says(block, ROLES.stage));
  if (isRatio && !looksLikeSections(numbers) && !looksLikeBiquads(numbers)) return undefined;
  if ((isNamed || isDescribed) && hasRowsOf(6) && looksLikeSections(numbers))
    return secondOrderSections([numbers], reading.use(...gains));
  const fits = (numbers.length % 5 === 0 && hasRowsOf(5)) || (isPadded(numbers) && hasRowsOf(6));
  if (fits && (isNamed || hasLayout || (isDescribed && looksLikeBiquads(numbers))))
    return biquads(blocks, reading, reading.use(...gains));
  return undefined;
}
