/**
 * Word lengths for a generated filter, from its worst-case gains. A draft with very wide types is measured twice.
 *
 * The gain from each state to an output gives the state's fractional bits: with 2 states, a gain of 8 and rounding to
 * the nearest, 4 more than the output has keep the states' error within half its last place. The range that each value
 * then reaches, rounding errors included, gives its integer bits.
 */
import {
  Budget,
  Builder,
  type Context,
  type Design,
  FixedType,
  Interval,
  LinearSystem,
  type Overflow,
  type Rounding,
} from "tapfold/plugin";
import type { Store, Structure } from "./structures.js";

export interface Request {
  readonly name: string;
  readonly structure: Structure;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly inputType: FixedType;
  readonly stateType?: FixedType;
  readonly outputType?: FixedType;
  readonly round: Rounding;
  readonly overflow: Overflow;
}

/** The type of each state and output, by name. */
type Types = (name: string) => FixedType;

/** The width of the types in a draft that is only measured, where the integer bits do not matter. */
const DRAFT_WIDTH = 1024;

function assemble(request: Request, typeOf: Types, isGuarded: (name: string) => boolean): Design {
  const build = new Builder(request.name);
  const store: Store = (value, name) => {
    const overflow = isGuarded(name) ? request.overflow : "wrap";
    return build.name(build.quantize(value, typeOf(name), { round: request.round, overflow }), name);
  };
  const inputs = request.inputs.map((name) => build.input(name, request.inputType));
  request.structure(build, inputs, store).forEach((value, at) => {
    const name = request.outputs[at];
    build.output(name, store(value, name), typeOf(name));
  });
  return build.finish();
}

function draftOf(request: Request, fractionOf: (name: string) => number, budget: Budget): LinearSystem {
  const typeOf: Types = (name) => FixedType.of(true, DRAFT_WIDTH, fractionOf(name));
  return LinearSystem.of(
    assemble(request, typeOf, () => false),
    budget,
  );
}

/** Fractional bits: an output has at least the precision and the width of the input, and the states together err by half its last place. */
function chooseFractions(request: Request): (name: string) => number {
  const { inputType, stateType, outputType, round } = request;
  const budget = new Budget();
  const system = draftOf(request, () => 0, budget);
  const extents = system.extents(budget);
  const fractions = new Map<string, number>();
  const states = system.variables.flatMap(({ name, round }, at) =>
    round && !request.outputs.includes(name) ? [at] : [],
  );
  system.outputGains(budget).forEach((gains, port) => {
    const { gain } = extents[system.outputs[port]];
    const fraction =
      outputType?.fraction ?? inputType.fraction + Math.max(0, Math.floor(-Math.log2(gain || 1)));
    fractions.set(request.outputs[port], fraction);
    for (const at of states) {
      const { name } = system.variables[at];
      const guard = Math.ceil(
        Math.log2(2 * states.length * gains.absolute[at] * Interval.ofRounding(round).peak),
      );
      fractions.set(
        name,
        stateType?.fraction ?? Math.max(fractions.get(name) ?? -Infinity, fraction + guard),
      );
    }
  });
  return (name) => [fractions.get(name)].find(Number.isFinite) ?? inputType.fraction;
}

/** Builds a structure with types that no input can overflow, and warns where the user's own types are too narrow. */
export function withWordLengths(request: Request, context: Context): Design {
  const budget = new Budget();
  const fractionOf = chooseFractions(request);
  const given = (name: string): FixedType | undefined =>
    request.outputs.includes(name) ? request.outputType : request.stateType;

  const draft = draftOf(request, fractionOf, budget);
  const system = draft.with(
    draft.variables.map((variable) => {
      const type = variable.round && given(variable.name);
      return { ...variable, limit: type && { type, overflow: request.overflow } };
    }),
  );
  const atRisk = system.overflows(budget);
  const extents = system.overflowedAt(atRisk).extents(budget);

  const types = new Map<string, FixedType>();
  const guarded = new Set<string>();
  system.variables.forEach(({ name, round, fraction }, at) => {
    if (round) types.set(name, extents[at].reach.toType(fraction));
    if (!atRisk.has(at)) return;
    guarded.add(name);
    context.warn(`${atRisk.get(at)}; there it will ${request.overflow}`);
  });
  return assemble(
    request,
    (name) => given(name) ?? types.get(name) ?? request.inputType,
    (name) => guarded.has(name),
  );
}

/**
 * Builds a structure that has a pole on the unit circle. No gain bounds its states, so each may hold any value of the
 * user's type, and the outputs are sized for that.
 */
export function withBoundedStates(request: Request, context: Context): Design {
  const { outputs, inputType, stateType = inputType, outputType, round, overflow } = request;
  const { fraction } = outputType ?? stateType;
  const wide = FixedType.of(true, DRAFT_WIDTH, fraction);
  const draft = assemble(
    request,
    (name) => (outputs.includes(name) ? wide : stateType),
    () => false,
  );
  context.note(
    `a pole lies on the unit circle, so a state may grow until ${stateType} ends, and will then ${overflow}`,
  );

  const types = new Map<string, FixedType>();
  for (const { name, signal } of draft.outputs) {
    const { min, max } = draft.rangeOf(draft.nodes[signal.node].operands[0]);
    const reach = { min: min.round(fraction, round), max: max.round(fraction, round), fraction };
    if (!outputType || outputType.holds(reach)) types.set(name, outputType ?? FixedType.holding(reach));
    else
      context.warn(
        `${name} can reach ${min} and ${max}, which is beyond ${outputType}; there it will ${overflow}`,
      );
  }
  const typeOf: Types = (name) => types.get(name) ?? ((outputs.includes(name) && outputType) || stateType);
  return assemble(request, typeOf, (name) => !types.has(name));
}
