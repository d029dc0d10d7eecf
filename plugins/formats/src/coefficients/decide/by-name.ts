/** The filters that a file's names spell out. Each function gives nothing if the names are not of its kind. */
import { type Coefficients, InputError } from "tapfold/plugin";
import type { Numeral } from "../../text/numbers.js";
import { type Block, isOne, isSingle, isVector, isWhole, type Rows } from "../findings.js";
import { ROLES, says, wordsOf } from "../names.js";
import type { Reading } from "../reading.js";
import { isStable } from "../shapes.js";
import { biquads, conventionsFor, looksLikeSections, withImpliedOne } from "./biquads.js";
import { lattice, rootsIn, zerosAndPoles } from "./factored.js";
import { cascade, productOf, ratio, secondOrderSections, stateSpace, valuesOf } from "./filters.js";

const called = (blocks: readonly Block[], wanted: string): Block | undefined =>
  blocks.find(({ name, rows }) => name?.toLowerCase() === wanted && rows.length > 0);

function theOne(blocks: readonly Block[], ...roles: readonly RegExp[]): Block | undefined {
  const found = blocks.filter((block) => says(block, ...roles));
  return found.length === 1 ? found[0] : undefined;
}

/** The blocks that multiply a recursive filter. Beside a Q, a gain is an equaliser's setting in decibels. */
export function gainsIn(blocks: readonly Block[], { scalars }: Reading): Block[] {
  if (called(scalars, "q")) return [];
  return blocks.filter(
    (block) => says(block, ROLES.gain) && !says(block, ROLES.a, ROLES.b, ROLES.description),
  );
}

/** With scipy's name for a gain, which means something else in most files. */
function gainsWithK(blocks: readonly Block[], reading: Reading): readonly Numeral[] {
  const k = called(reading.scalars, "k");
  return reading.use(...gainsIn(blocks, reading), ...(k ? [k] : []));
}

function asStateSpace(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  const [a, b, c, d] = ["a", "b", "c", "d"].map((name) => called(blocks, name));
  return a && b && c && d && (isSingle(d) || reading.only("state-space"))
    ? stateSpace(a, b, c, d)
    : undefined;
}

function asZerosAndPoles(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  const isTuple = blocks.length === 3 && blocks.every(({ name }) => !name) && isSingle(blocks[2]);
  const isStated = reading.kind === "zpk" || (isTuple && !reading.kind);
  const plain = [
    ...blocks,
    ...(reading.findings.settings ?? []).filter(({ name = "" }) => name.length > 1 || isStated),
  ].filter((block) => block.rows.length > 0 && !says(block, /^(num|n|count|number)$/));
  let [zeros, poles] = [theOne(plain, ROLES.zeros), theOne(plain, ROLES.poles)];
  let gains = zeros || poles ? [...gainsIn(blocks, reading), called(reading.scalars, "k") ?? []].flat() : [];
  if (isStated && !zeros && !poles) {
    const rows = blocks.flatMap((block) =>
      isVector(block.rows) ? [block] : block.rows.map((row) => ({ ...block, rows: [row] })),
    );
    if (rows.length !== 3 || !isSingle(rows[2]))
      throw new InputError(
        "--kind zpk needs lists named z, p and k, or three rows in that order",
        blocks[0].location,
      );
    [zeros, poles, gains] = [rows[0], rows[1], [rows[2]]];
  }
  const found = poles ?? zeros;
  // One letter alone may mean anything.
  if (
    !found ||
    !(
      isStated ||
      (zeros && poles) ||
      (gains.length > 0 && blocks.every((each) => each === found || isSingle(each)))
    )
  )
    return undefined;
  if (
    !isStated &&
    blocks.some((block) => block !== zeros && block !== poles && says(block, ROLES.a, ROLES.b, ROLES.sos))
  )
    return undefined;
  if (!isStated && gains.length === 0 && zeros && isOne(poles?.rows[0][0]) && isVector(poles?.rows ?? [])) {
    reading.context.warn(
      "the poles begin with 1 and there is no gain, so the lists are read as polynomials; --kind zpk reads them as roots",
      found.location,
    );
    return undefined;
  }
  const [z, p] = [zeros, poles].map((block) => (block ? rootsIn(block) : []));
  if (gains.length === 0)
    reading.context.warn(
      "the zeros and poles have no gain k, so it is 1; --gain gives another",
      found.location,
    );
  if (z.length < p.length)
    reading.context.note(
      `the ${p.length - z.length} missing zeros lie at the origin, as in scipy; in MATLAB they are a delay`,
      found.location,
    );
  return zerosAndPoles(z, p, productOf(valuesOf(reading.use(...gains))));
}

function asLattice(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  const { kind, prose, context } = reading;
  const ladder = theOne(
    blocks.filter((block) => !says(block, /^(k|pk|state)$/)),
    ROLES.ladder,
  );
  const others = blocks.filter((block) => block !== ladder && !says(block, ROLES.aside));
  const isCalled = /arm_fir_lattice/i.test(prose);
  const named = theOne(others, ROLES.reflection) ?? (ladder && theOne(others, /^k$/));
  const reflections = named ?? (kind === "lattice" || isCalled ? others[0] : undefined);
  if (!reflections) return undefined;
  const weights =
    ladder ??
    (kind === "lattice" && others.length === 2 ? others.find((each) => each !== reflections) : undefined);
  if (!weights) {
    if (others.some((each) => each !== reflections && !isSingle(each))) return undefined;
    if (kind !== "lattice" && !isCalled) return undefined;
    return lattice(reading.use(reflections));
  }
  const isCmsis = kind === "cmsis" || (kind !== "lattice" && /arm_iir_lattice|pkCoeffs/i.test(prose));
  if (kind === undefined)
    context.note(
      `a lattice and its ladder, ${isCmsis ? "highest stage first as in CMSIS; --kind lattice" : "lowest stage first as in MATLAB; --kind cmsis"} reads them the other way`,
      reflections.location,
    );
  const [k, v] = [reflections, weights].map((block) =>
    isCmsis ? reading.use(block).toReversed() : reading.use(block),
  );
  return lattice(k, v);
}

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

/** Some books call the numerator a. The 1 that begins a denominator gives them away. */
function isSwapped(b: Rows, a: Rows, offset: number | undefined, reading: Reading): boolean {
  const { choices, kind, context } = reading;
  if (choices.swap !== undefined) return choices.swap;
  const looksSo =
    offset === -1 ||
    (kind !== "iir" &&
      !offset &&
      !a.every(([a0]) => isOne(a0)) &&
      b.every((row) => row.length > 1 && isOne(row[0]) && isStable(row)));
  if (!looksSo) return false;
  if (offset !== -1 && (a.every(isStable) || lacksA0(b, a))) {
    if (!lacksA0(b, a))
      context.warn(
        "a and b look swapped, since only b begins with 1; --swap true reads a as the numerator, and --swap false keeps this",
        a[0][0].location,
      );
    return false;
  }
  context.warn(
    "a and b look swapped, so a is read as the numerator; --swap true|false settles it",
    a[0][0].location,
  );
  return true;
}

/** Whether each a is one shorter than its b, and is more likely a1, a2, … than a scaled denominator. */
function lacksA0(b: Rows, a: Rows): boolean {
  return (
    a.every((row, at) => row.length === b[at].length - 1) &&
    !a.some(([first]) => isOne(first)) &&
    !a.flat().every(isWhole) &&
    conventionsFor(a).length > 0
  );
}

function asRatio(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  const lists = blocks.filter(
    (block) => !(isSingle(block) && says(block, ROLES.stage, /^(taps|sos|biquads)$/)),
  );
  const [numerators, denominators] = [ROLES.b, ROLES.a].map((role) =>
    lists.filter((block) => says(block, role)),
  );
  if (numerators.length === 0 || numerators.length !== denominators.length) return undefined;
  const [b, a] = [numerators, denominators].map((side) =>
    side.flatMap(({ rows, first }) => (first === undefined && isVector(rows) ? [rows.flat()] : rows)),
  );
  const isOneFilter =
    new Set(denominators.map(({ name }) => name)).size === 1 ||
    denominators.every((block) => says(block, ROLES.stage, /^(biquad|bq)$/));
  if (!isOneFilter || b.length !== a.length) return undefined;

  // Numbered names say themselves whether a0 is there: b0 with a1 leaves it out.
  const [{ first: firstB }, { first: firstA, bits, location }] = [numerators[0], denominators[0]];
  const offset = firstA === undefined || firstB === undefined ? undefined : firstA - firstB;
  if (
    offset !== undefined &&
    (Math.abs(offset) > 1 || (offset === 0 && firstA !== 0 && !a.every(([a0]) => isOne(a0))))
  )
    throw new InputError(
      `the names begin at b${firstB} and a${firstA}; number the numerator from b0, and the denominator from a0 or a1`,
      location,
    );
  // In a longer name, such as filter_a, the letter may only tell two filters apart.
  const isCertain =
    offset !== undefined ||
    denominators.every(
      (block) =>
        wordsOf(block.name).length === 1 ||
        (says(block, ROLES.recursive, ROLES.coefficients) && lacksA0(b, a)) ||
        says(block, /^(denom|denominator|feedback)$/),
    ) ||
    a.every(([first]) => isOne(first)) ||
    reading.choices.swap ||
    !reading.allows("fir");
  if (!isCertain) return undefined;

  const swapped = isSwapped(b, a, offset, reading);
  const [tops, bottoms] = swapped ? [a, b] : [b, a];
  const gains = reading.use(...gainsIn(blocks, reading));
  const isStated = reading.kind === "biquads" || reading.kind === "cmsis";
  const isImplied =
    offset === undefined
      ? isStated
        ? !bottoms.every(([a0], at) => isOne(a0) && bottoms[at].length === tops[at].length)
        : reading.kind !== "iir" && lacksA0(tops, bottoms)
      : offset === (swapped ? -1 : 1);
  if (isImplied)
    return ratios(
      ...withImpliedOne(tops, bottoms, reading, {
        bits,
        usual: offset === undefined ? "biquads" : undefined,
      }),
      reading,
      gains,
    );
  if (isStated)
    return ratios(
      ...withImpliedOne(
        tops,
        bottoms.map((row) => feedbackOf(row)),
        reading,
      ),
      reading,
      gains,
    );
  return offset === 0 && tops[0].length === 3 && bottoms[0].length === 3
    ? cascade(tops, bottoms, gains)
    : ratios(tops, bottoms, reading, gains);
}

function feedbackOf([a0, ...rest]: readonly Numeral[]): Numeral[] {
  if (isOne(a0) && rest.length > 0) return rest;
  throw new InputError(
    "--kind biquads and --kind cmsis are for sections with a0 = 1; use --kind iir",
    a0.location,
  );
}

function asSections(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  const gains = gainsIn(blocks, reading);
  const lists = blocks.filter((block) => !isSingle(block) && !gains.includes(block));
  const named = theOne(lists, ROLES.sos);
  if (named) {
    const numbers = named.rows.flat();
    const isFives =
      named.rows[0].length === 5 ||
      (numbers.length % 5 === 0 && numbers.length % 6 !== 0 && isVector(named.rows));
    const isStated = reading.kind === "biquads" || reading.kind === "cmsis";
    return isStated || (isFives && !looksLikeSections(numbers) && reading.kind !== "sections")
      ? biquads([named], reading, gainsWithK(blocks, reading))
      : secondOrderSections(named.rows, gainsWithK(blocks, reading));
  }
  return undefined;
}

export function byName(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  const system = asStateSpace(blocks, reading);
  if (system || reading.only("matrix") || reading.kind === "complex") return system;
  for (const form of [asZerosAndPoles, asLattice, asRatio, asSections]) {
    const found = form(blocks, reading);
    if (found) return found;
  }
  return undefined;
}
