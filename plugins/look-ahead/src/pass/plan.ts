/**
 * Look-ahead on the equations of a design, before any hardware is built.
 *
 * A loop is reduced to its states. What enters it goes through the sections that look-ahead adds, and into new states
 * with longer feedback. The old quantizer stays for its readers, but is no longer in a loop. By 2 × 2 stages:
 *
 *     y = x + a z⁻¹ y     becomes     y_in     = x                          drive
 *                                     y_ahead1 = (1 + a z⁻¹) y_in           section
 *                                     y_ahead2 = (1 + a² z⁻²) y_ahead1      section
 *                                     y_state  = y_ahead2 + a⁴ z⁻⁴ y_state  state
 *                                     y        = y_state                    exit
 */
import { type Budget, Interval, type LinearSystem, Polynomial, type Rounding } from "tapfold/plugin";
import { type Form, formFor, lookAhead } from "./forms.js";
import { type Loop, nameOf, soleState } from "./loops.js";
import type { Request } from "./options.js";
import type { VectorRecursion } from "./recursions.js";
import { addTerm, reduce, type Terms } from "./reduce.js";

const { ONE } = Polynomial;

/** What a changed or added variable is for. */
export type Role =
  /** All that enters the old quantizer at `node` from outside its loop. */
  | { readonly kind: "drive"; readonly node: number }
  | { readonly kind: "section" }
  /** It `replaces` the node of an old state, unless it only holds the past of one. */
  | { readonly kind: "state"; readonly loop: PlannedLoop; readonly replaces?: number }
  /** An old state, which now only passes on the new one. */
  | { readonly kind: "exit"; readonly state: number }
  /** An old quantizer of the loop that is no state. It keeps its equation, which is no longer recursive. */
  | { readonly kind: "retained" };

/** A variable for each row of a matrix, or nothing where the row is zero. */
export type Layer = readonly (number | undefined)[];

export interface PlannedLoop {
  readonly name: string;
  readonly form: Form;
  /** The rows of each section, where they differ from their inputs, and then the states. */
  readonly layers: readonly Layer[];
  readonly states: readonly number[];
  readonly recursion: VectorRecursion;
}

/** The equations after look-ahead, with exact coefficients and no word lengths yet. The old variables keep their numbers. */
export interface Plan {
  readonly system: LinearSystem;
  /** A variable comes after those that it reads, loops aside. */
  readonly roles: ReadonlyMap<number, Role>;
  readonly loops: readonly PlannedLoop[];
}

/** The last of those that err least. */
function finestRounding(roundings: readonly Rounding[]): Rounding | undefined {
  return [...roundings].sort((a, b) => Interval.ofRounding(b).peak - Interval.ofRounding(a).peak).pop();
}

function termsOn(weights: readonly Polynomial[], sources: Layer): Terms {
  const terms = new Map<number, Polynomial>();
  sources.forEach((source, at) => source === undefined || addTerm(terms, source, weights[at]));
  return terms;
}

export function planLookAhead(
  original: LinearSystem,
  chosen: readonly Loop[],
  request: Request,
  budget: Budget,
): Plan {
  const { design } = original;
  const variables = [...original.variables];
  const roles = new Map<number, Role>();

  const loops = chosen.flatMap((loop): PlannedLoop | [] => {
    const last = soleState(design, loop);
    const members = [...loop.quantizers.filter((id) => id !== last), last].flatMap((id) =>
      id === undefined ? [] : (original.variableOf(id) ?? []),
    );
    if (members.length === 0) return [];
    const name = nameOf(design, loop);
    const { location, fraction } = variables[members[members.length - 1]];
    const round = request.round ?? finestRounding(members.flatMap((member) => variables[member].round ?? []));
    const stem = name.replace(/\W/g, "");
    const add = (suffix: string, terms: Terms, role: Role, steps = Polynomial.ZERO): number => {
      roles.set(variables.length, role);
      return variables.push({ name: `${stem}_${suffix}`, terms, steps, fraction, round, location }) - 1;
    };
    const filter = (suffix: string, terms: Terms): number | undefined => {
      const [first] = terms;
      return terms.size > 1 || (first && !first[1].equals(ONE))
        ? add(suffix, terms, { kind: "section" })
        : first?.[0];
    };

    const equations = new Map<number, Terms>();
    members.forEach((member, at) => {
      const { terms, steps, node } = variables[member];
      const inner = new Map([...terms].filter(([source]) => members.includes(source)));
      const outer = new Map([...terms].filter(([source]) => !inner.has(source)));
      const suffix = members.length > 1 ? `in${at}` : "in";
      if (outer.size > 0 || !steps.isZero)
        inner.set(add(suffix, outer, { kind: "drive", node: node as number }, steps), ONE);
      equations.set(member, inner);
    });
    const reduced = reduce(equations, budget);
    if (reduced.states.length === 0) return [];
    const form = formFor(reduced.feedback, request.form, name);
    const { sections, feedback } = lookAhead(reduced.feedback, form, request.factors, name, budget);

    const row = (at: number): string => (feedback.size > 1 ? `_${at}` : "");
    const layers = [feedback.rows.map((_, at) => filter(`sum${row(at)}`, reduced.drives[at] ?? new Map()))];
    sections.forEach(({ rows }, stage) =>
      layers.push(
        rows.map((weights, at) => filter(`ahead${stage + 1}${row(at)}`, termsOn(weights, layers[stage]))),
      ),
    );
    const states = feedback.rows.map((_, at) => variables.length + at);
    const planned = { name, form, layers, states, recursion: { sections, feedback } };
    feedback.rows.forEach((weights, at) => {
      const terms = termsOn([...weights, ONE], [...states, layers[sections.length][at]]);
      add(`state${row(at)}`, terms, {
        kind: "state",
        loop: planned,
        replaces: variables[reduced.states[at]]?.node,
      });
    });

    reduced.states.forEach((member, at) => {
      variables[member] = {
        ...variables[member],
        terms: new Map([[states[at], ONE]]),
        steps: Polynomial.ZERO,
      };
      roles.set(member, { kind: "exit", state: states[at] });
    });
    for (const member of members.filter((each) => !roles.has(each))) {
      variables[member] = { ...variables[member], round };
      roles.set(member, { kind: "retained" });
    }
    return planned;
  });

  // A port or a quantizer that never had to round may have to, now that what it reads is finer.
  original.variables.forEach((variable, at) => {
    const changed = [...variable.terms.keys()].find((source) => roles.has(source));
    if (changed !== undefined && !roles.has(at) && original.roundingError(at).peak === 0)
      variables[at] = { ...variable, round: request.round ?? variables[changed].round };
  });
  return { system: original.with(variables), roles, loops };
}
