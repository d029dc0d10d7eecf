// Where a design may round, and the design that a plan makes of it.
import {
  Budget,
  type Design,
  DesignCopy,
  FixedType,
  Interval,
  LinearSystem,
  type OperationOf,
  type Rounding,
  type Signal,
  useCounts,
} from "tapfold/plugin";
import type { Model, Plan, Site } from "./model.js";

/** A quantizer may gain this many fractional bits, and a draft gives it as many more to the left. */
const SPARE_BITS = 48;

export interface Freedom {
  /** Whether adders may leave out columns. */
  readonly prunes: boolean;
  readonly keepsModes: boolean;
}

/**
 * With a quantizer that changes nothing yet behind each input, and before each output that has none of its own.
 * Each is as narrow as it can be, so that the types tell how large the signals are.
 */
export function framed(design: Design): Design {
  const copy = new DesignCopy(design);
  const { build } = copy;
  const round = "half-even";
  for (const { name, type, node } of design.inputs)
    copy.set(node, build.quantize(build.input(name, type, design.nodes[node].attributes), type, { round }));
  const whole = copy.fill().finish(({ signal, type }) => {
    const isOwn =
      signal.delay === 0 &&
      design.nodes[signal.node].op.kind === "quantize" &&
      useCounts(design)[signal.node] === 1;
    return isOwn ? undefined : build.quantize(copy.read(signal), type, { round });
  });
  return narrowed(whole, new Budget());
}

/** The coarsest place at which a signal still varies. To round it away would change the transfer function. */
function coarsestFor(design: Design, signal: Signal): number {
  const { min, max } = design.rangeOf(signal);
  return Math.floor(Math.log2(max.sub(min).toNumber())) - 1;
}

/** Of a framed design. */
export function sitesOf(design: Design, { prunes, keepsModes }: Freedom): Site[] {
  return design.nodes.flatMap(({ op, operands }, node): Site[] => {
    const own = -design.typeOf(node).fraction;
    const limits = [{ node, delay: 0 }, ...operands].map((signal) => coarsestFor(design, signal));
    const coarsest = Math.max(own, Math.min(...limits.filter(Number.isFinite)));
    const isConstant = limits[0] === -Infinity;
    if (op.kind === "add" || op.kind === "sub")
      return prunes && !isConstant
        ? [{ node, finest: own - 2 * SPARE_BITS, coarsest, modes: ["floor"] }]
        : [];
    if (op.kind !== "quantize") return [];
    if (isConstant) return [{ node, finest: own, coarsest: own, modes: [op.round] }];
    const port = design.outputs.find(({ signal }) => signal.node === node);
    // Rounding toward zero is chosen to end limit cycles, which no noise figure shows.
    const nearest = op.round.startsWith("half") ? op.round : "half-even";
    const modes: Rounding[] =
      keepsModes || op.round === "zero" ? [op.round] : [...new Set([nearest, "half-up", "floor"] as const)];
    return [{ node, modes, coarsest, finest: port ? -port.type.fraction : own - SPARE_BITS }];
  });
}

const withPlace = (signed: boolean, top: number, place: number): FixedType =>
  FixedType.of(signed, Math.max(1, top - place), 0 - place);

/** Each quantizer with the fewest integer bits that no input can overflow. One that may overflow stays as it is. */
function narrowed(draft: Design, budget: Budget): Design {
  const system = LinearSystem.of(draft, budget);
  const atRisk = system.overflows(budget);
  const { component } = draft.components;
  const loopOf = (at: number): number => component[system.variables[at].node as number];
  const clipped = system.overflowedAt(atRisk);
  const unclipped = new Map<number, LinearSystem>();
  for (const loop of new Set(Array.from(atRisk.keys(), loopOf)))
    unclipped.set(loop, system.overflowedAt(new Map([...atRisk].filter(([at]) => loopOf(at) !== loop))));
  // A clip may widen what the others of its loop reach, or narrow it. They hold both, so that it alone can overflow.
  const reachOf = (at: number): Interval => {
    const [a, b] = [clipped, unclipped.get(loopOf(at)) ?? clipped].map(
      (each) => each.extents(budget)[at].reach,
    );
    return new Interval(Math.min(a.min, b.min), Math.max(a.max, b.max));
  };
  return draft.rewrite((node, build) => {
    const { id, op } = node;
    const at = system.variableOf(id);
    if (op.kind !== "quantize" || at === undefined || atRisk.has(at)) return node;
    return build.copy({
      ...node,
      op: { ...op, type: reachOf(at).toType(op.type.fraction), overflow: "wrap" },
    });
  });
}

/** The quantizers of a design that some input can overflow. Their ranges are part of what it does. */
export function overflowing(design: Design, budget: Budget): Set<number> {
  const system = LinearSystem.of(design, budget);
  return new Set(Array.from(system.overflows(budget).keys(), (at) => system.variables[at].node as number));
}

export function realise(model: Model, plan: Plan, clipping: ReadonlySet<number>, budget: Budget): Design {
  const { design, sites, lows } = model;
  model.estimate(plan);
  const numbers = new Map(sites.map(({ node }, at) => [node, at]));
  const roomy = (node: number, place: number): FixedType =>
    withPlace(true, design.typeOf(node).integerBits + SPARE_BITS, place);
  const draft = design.rewrite((node, build) => {
    const { id, op, operands } = node;
    const at = numbers.get(id);
    if (at === undefined) return node;
    const place = plan.places[at];
    if (op.kind !== "quantize") {
      const cut = (signal: Signal, operand: number): Signal =>
        model.isCut(id, operand, place)
          ? build.quantize(signal, roomy(design.nodes[id].operands[operand].node, place))
          : signal;
      return build.copy(node, operands.map(cut));
    }
    const port = design.outputs.find(({ signal }) => signal.node === id);
    const isIdle = model.lowOf(id, 0) >= place && !design.components.cyclic[id];
    if (isIdle && !port && !clipping.has(id)) return operands[0];
    const last = Math.min(lows[id], sites[at].coarsest);
    const within = ({ signed, integerBits }: FixedType): FixedType => withPlace(signed, integerBits, last);
    // An output that just fitted its port may not with more error, and must not wrap.
    const range: Partial<OperationOf<"quantize">> = clipping.has(id)
      ? { type: within(op.type) }
      : port
        ? { type: within(port.type), overflow: "saturate" }
        : { type: roomy(id, last) };
    return build.copy({
      ...node,
      op: { ...op, ...range, round: isIdle ? "floor" : sites[at].modes[plan.modes[at]] },
    });
  });
  return narrowed(draft, budget);
}
