/**
 * The shared units of a folded design: a multiplexer for each port, and one operation behind them.
 *
 * A unit is as wide as the union of its tasks' types, so tasks with unlike binary points are scaled into line first,
 * and their results scaled back. Shifts are wires, but each different one is another input of a multiplexer:
 *
 *     s8.7 and s8.0 as they are: s15.7        with the second shifted right by 7: s8.7
 */
import {
  type Attributes,
  type Builder,
  entry,
  type Exact,
  FixedType,
  type Node,
  type Signal,
} from "tapfold/plugin";
import { type Control, modulo } from "../control.js";
import { addOrSubtract, type Typed, type Wires } from "../wires.js";
import type { Dataflow, Operand, Read } from "./dataflow.js";
import type { Folding } from "./kinds.js";

/** A task on its unit. Operands and result are scaled by powers of two, so that unlike binary points cost no width. */
export interface Use {
  readonly task: number;
  readonly phase: number;
  readonly operands: readonly Operand[];
  readonly scales: readonly number[];
  readonly resultScale: number;
}

export interface Unit {
  readonly name: string;
  /** The name of its kind. */
  readonly kind: string;
  readonly depth: number;
  readonly uses: readonly Use[];
  readonly type: FixedType;
}

/** A unit may be this much wider than its widest task, to spare a shift. The figures are tuned, not derived. */
const SLACK = { bits: 2, share: 1 / 8 };

/** For each type a shift that brings it into a window little wider than the widest. Each further shift costs a multiplexer input. */
function align(types: readonly (FixedType | undefined)[]): number[] {
  const known = [...new Set(types)]
    .filter((type) => type !== undefined)
    .sort((a, b) => b.fraction - a.fraction);
  const widest = known.reduce((most, { width }) => Math.max(most, width), 0);
  const window = widest + Math.max(SLACK.bits, Math.floor(widest * SLACK.share));
  const fractions: number[] = [];
  const shifts = new Map<FixedType | undefined, number>();
  for (const type of known) {
    if (fractions.length === 0 || type.integerBits + fractions[fractions.length - 1] > window)
      fractions.push(type.fraction);
    shifts.set(type, fractions[fractions.length - 1] - fractions[0]);
  }
  return types.map((type) => shifts.get(type) ?? 0);
}

/** Zero needs no bits. */
function typeUnlessZero({ constant, type }: Operand): FixedType | undefined {
  return constant?.isZero ? undefined : type;
}

function usesOf(
  { design, tasks }: Dataflow,
  { schedule, problem }: Folding,
  members: readonly number[],
): Use[] {
  const { kind } = design.nodes[tasks[members[0]].node].op;
  const operands = members.map((task) =>
    schedule.swapped[task] ? tasks[task].operands.toReversed() : tasks[task].operands,
  );
  const factors =
    kind === "mul"
      ? [0, 1].map((port) => align(operands.map((pair) => typeUnlessZero(pair[port]))))
      : undefined;
  const spanOf = (task: number, at: number): FixedType =>
    FixedType.union([
      design.typeOf(tasks[task].node),
      ...operands[at].flatMap((operand) => typeUnlessZero(operand) ?? []),
    ]);
  const common = ["add", "sub", "neg"].includes(kind) ? align(members.map(spanOf)) : undefined;
  return members.map((task, at) => ({
    task,
    phase: modulo(schedule.time[task], problem.factor),
    operands: operands[at],
    scales: operands[at].map((_, port) => factors?.[port][at] ?? common?.[at] ?? 0),
    resultScale: factors ? factors[0][at] + factors[1][at] : (common?.[at] ?? 0),
  }));
}

/** The units that have work, with their tasks in folding order. */
export function unitsOf(dataflow: Dataflow, folding: Folding): Unit[] {
  const { design, tasks } = dataflow;
  const { schedule, problem, kinds } = folding;
  const members = new Map<number, number[]>();
  schedule.unit.forEach((unit, task) => entry(members, unit, () => []).push(task));
  const counts = new Map<string, number>();
  return [...members]
    .sort(([a], [b]) => a - b)
    .map(([, own]) => {
      const { name, depth } = kinds[problem.graph.jobs[own[0]].pool];
      const number = counts.get(name) ?? 0;
      counts.set(name, number + 1);
      const uses = usesOf(dataflow, folding, own).sort((a, b) => a.phase - b.phase);
      const type = FixedType.union(
        uses.map(({ task, resultScale }) => design.typeOf(tasks[task].node).shift(resultScale)),
      );
      return { name: `${name}_${number}`, kind: name, depth, uses, type };
    });
}

/** The attributes that all the nodes have, with the same value. */
function commonAttributes(nodes: readonly Node[]): Attributes | undefined {
  const common = Object.entries(nodes[0].attributes ?? {}).filter(([name, value]) =>
    nodes.every(({ attributes }) => attributes?.[name] === value),
  );
  return common.length > 0 ? Object.fromEntries(common) : undefined;
}

export interface Builders {
  readonly build: Builder;
  readonly control: Control;
  readonly wires: Wires;
}

/** Builds a unit's multiplexers and logic. `fetch` finds an operand in the cycle in which a task runs. */
export function buildUnit(
  { build, control, wires }: Builders,
  { design, tasks }: Dataflow,
  { uses, type }: Unit,
  fetch: (task: number, read: Read, port: number) => Typed,
): Signal {
  const portTypes = uses[0].operands.map((_, port) => {
    const types = uses.flatMap(({ operands, scales }) =>
      operands[port].constant?.isZero ? [] : [operands[port].type.shift(scales[port])],
    );
    return types.length > 0 ? FixedType.union(types) : FixedType.BIT;
  });
  const ports = portTypes.map((portType, port) =>
    control.select(
      uses.map(({ task, phase, operands, scales }) => {
        const operand = operands[port];
        const choice: Signal | Exact = operand.constant
          ? operand.constant.shift(scales[port])
          : wires.fit(wires.shift(fetch(task, operand, port), scales[port]), portType);
        return { phase, choice };
      }),
    ),
  );

  const nodes = uses.map(({ task }) => design.nodes[tasks[task].node]);
  const shared = { ...nodes[0], name: undefined, attributes: commonAttributes(nodes) };
  const { op } = shared;
  build.location = shared.location;
  if (nodes.some((node) => node.op.kind !== op.kind)) {
    const subtracts = control.table(
      uses.map(({ phase }, at) => ({ phase, choice: Number(nodes[at].op.kind === "sub") })),
    );
    const { fraction } = FixedType.union([type, ...portTypes]);
    const word = FixedType.of(type.signed, type.integerBits + fraction, fraction);
    const signal = build.inPlaceOf(shared, () => addOrSubtract(build, ports[0], ports[1], subtracts, word));
    return wires.fit({ signal, type: word }, type);
  }
  const result = build.copy(shared, ports);
  // Folding closes loops around a unit. The cast tells inference what the unfolded design has already shown.
  return "type" in op ? wires.fit({ signal: result, type: op.type }, type) : build.quantize(result, type);
}
