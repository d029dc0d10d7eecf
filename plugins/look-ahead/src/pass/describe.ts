import {
  Complex,
  figure,
  type JsonObject,
  type LinearSystem,
  Polynomial,
  type PolynomialMatrix,
} from "tapfold/plugin";
import type { Layer, Plan, PlannedLoop } from "./plan.js";
import { hasNewCoefficients } from "./precision.js";

/**
 * A matrix of the plan, with what rounding did to its entries. The equations alone do not give it back: they lack
 * the columns of a state that has no input, and have one weight for all the columns that read the same signal.
 */
function asRounded(
  matrix: PolynomialMatrix,
  rows: Layer,
  columns: Layer,
  exactly: LinearSystem,
  rounded: LinearSystem,
): PolynomialMatrix {
  return matrix.map((entry, row, column) => {
    const [to, from] = [rows[row], columns[column]];
    if (to === undefined || from === undefined || columns.indexOf(from) < column) return entry;
    // A row that passes its one signal on has no equation of its own.
    if (rows !== columns && columns.includes(to)) return entry;
    const [was, is] = [exactly, rounded].map(
      ({ variables }) => variables[to].terms.get(from) ?? Polynomial.ZERO,
    );
    return entry.add(is.sub(was));
  });
}

/** Every zero is compared with every pole. */
const MOST_COMPARED = 2048;

/** The largest distance from an added zero to the pole that it should cancel. */
function poleZeroMismatch(
  sections: readonly PolynomialMatrix[],
  denominator: Polynomial,
  intended: Polynomial,
): number | null {
  if (intended.degree >= MOST_COMPARED) return null;
  const poles = [...denominator.roots(), ...(denominator.degree < intended.degree ? [new Complex(0)] : [])];
  const gapOf = (zero: Complex): number => Math.min(...poles.map((pole) => pole.sub(zero).magnitude));
  const zeros = sections.flatMap((section) => section.invert().determinant.roots());
  const widest = zeros.reduce((most, zero) => Math.max(most, gapOf(zero)), 0);
  return figure(widest, 3);
}

/** What the report says of a loop. `system` has the plan's equations with their word lengths. */
export function describeLoop(plan: Plan, system: LinearSystem, loop: PlannedLoop): JsonObject {
  const { layers, states, recursion } = loop;
  const equations = [...new Set([...layers.flat(), ...states])].flatMap((at) => {
    const role = at !== undefined && plan.roles.get(at);
    return role && hasNewCoefficients(role) ? [...system.variables[at].terms.values()] : [];
  });
  const sections = recursion.sections.map((section, stage) =>
    asRounded(section, layers[stage + 1], layers[stage], plan.system, system),
  );
  const [denominator, intended] = [
    asRounded(recursion.feedback, states, states, plan.system, system),
    recursion.feedback,
  ].map((feedback) => feedback.complement().invert().determinant);
  return {
    name: loop.name,
    form: loop.form,
    states: states.length,
    products: equations.flatMap((p) => p.terms()).filter(([, weight]) => !weight.isSignedPowerOfTwo).length,
    coefficientBits: Math.max(0, ...equations.map(({ fraction }) => fraction)),
    stateFraction: Math.max(...states.map((at) => system.variables[at].fraction)),
    poleRadius: figure(denominator.rootRadius(), 6),
    poleZeroMismatch: poleZeroMismatch(sections, denominator, intended),
  };
}
