import {
  Exact,
  type FixedType,
  InputError,
  Polynomial,
  Rational,
  roundCoefficients,
  type RoundingSettings,
} from "tapfold/plugin";
import { type Cascade, multipliedOut, type Section, sectionOfStateSpace, type StateSpace } from "./filter.js";
import { factorise, levellingShifts } from "./sections.js";
import { inCascade, inStateSpace, type SectionFormName, type Structure } from "./structures.js";

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Rounds groups of coefficients, each to its own best type unless one is given, and remembers what that did. */
export class Rounder {
  readonly types = new Set<FixedType>();
  worstError = 0;

  constructor(private readonly format: Pick<RoundingSettings, "type" | "width"> = {}) {}

  round(values: readonly Exact[], noun: string, first = 0): readonly Exact[] {
    if (values.every((value) => value.isZero)) return values;
    // Zeros in front make a message count the coefficients as the file does.
    const given = [
      ...new Array<Rational>(first).fill(Rational.ZERO),
      ...values.map((value) => Rational.fromExact(value)),
    ];
    const rounded = roundCoefficients(given, { ...this.format, noun });
    this.types.add(rounded.type);
    this.worstError = Math.max(this.worstError, rounded.worstError);
    return rounded.values.slice(first);
  }

  section({ b, a }: Section, place = ""): Section {
    return {
      b: Polynomial.of(this.round(b.coefficients, `${place}numerator coefficient`)),
      a: Polynomial.of([
        Exact.ONE,
        ...this.round(a.coefficients.slice(1), `${place}denominator coefficient`, 1),
      ]),
    };
  }
}

export interface Realisation {
  readonly structure: Structure;
  /** What the structure computes, from its first input to its first output. */
  readonly filter: Cascade;
  readonly description: string;
}

const FORM_NAMES = { direct1: "direct form I", direct2: "direct form II", transposed: "transposed form" };

export function asOneSection(designed: Cascade, form: SectionFormName, rounder: Rounder): Realisation {
  const filter = { sections: [rounder.section(multipliedOut(designed))], gain: Exact.ONE };
  return { structure: inCascade(filter, form), filter, description: FORM_NAMES[form] };
}

/** A marginal filter has no peak to level its sections by. Its gain goes first, so that its last state is its output. */
export function asCascade(
  designed: Cascade,
  form: SectionFormName,
  rounder: Rounder,
  isMarginal: boolean,
): Realisation {
  const parts = designed.sections.map((section) =>
    section.a.degree > 2 || section.b.degree > 2
      ? factorise(section)
      : { sections: [section], gain: Exact.ONE },
  );
  const exact = parts.flatMap(({ sections }) => sections);
  let whole = parts.reduce((all, { gain }) => all.mul(gain), designed.gain);
  if (isMarginal) [exact[0], whole] = [{ ...exact[0], b: exact[0].b.mul(whole) }, Exact.ONE];
  // Sections that come with no separate gain have been scaled by their designer.
  const shifts = whole.equals(Exact.ONE) ? exact.map(() => 0) : levellingShifts(exact);
  const sections = exact.map((section, at) => {
    const { b, a } = rounder.section(section, `section ${at + 1}: `);
    return { b: b.mul(Exact.of(1, shifts[at])), a };
  });
  const rest = whole.shift(-shifts.reduce((sum, shift) => sum + shift, 0));
  const places = Math.floor(Math.log2(rest.abs().toNumber())) + 1;
  const gain = rest.isSignedPowerOfTwo ? rest : rounder.round([rest.shift(-places)], "gain")[0].shift(places);
  return {
    structure: inCascade({ sections, gain }, form),
    filter: { sections, gain },
    description: `${counted(sections.length, "section")} in ${FORM_NAMES[form]}`,
  };
}

export function asStateSpace(designed: StateSpace | undefined, rounder: Rounder): Realisation {
  if (!designed)
    throw new InputError("the state-space form needs the matrices A, B, C and D; use --form cascade");
  const [a, b, c, d] = (["a", "b", "c", "d"] as const).map((name) => {
    const rows = designed[name];
    const values = rounder.round(rows.flat(), `${name.toUpperCase()}: entry`);
    return rows.map((row, at) => values.slice(at * row.length, (at + 1) * row.length));
  });
  return {
    structure: inStateSpace({ a, b, c, d }),
    filter: { sections: [sectionOfStateSpace({ a, b, c, d })], gain: Exact.ONE },
    description: `state space with ${counted(a.length, "state")}`,
  };
}
