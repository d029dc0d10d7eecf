/**
 * From a design to a netlist, which both languages then only spell out.
 *
 * Each node becomes a wire, with these exceptions: a constant is written where it is read, an unnamed shift only moves
 * the binary point, and a composite that the outline keeps is an instance of a module. Delays come last (delay-lines.ts).
 */
import {
  type Design,
  entry,
  NameScope,
  Operation,
  outline,
  partAt,
  type Signal,
  storageOf,
  storedTypes,
  useCounts,
  usedInitialValues,
} from "tapfold/plugin";
import { upstream } from "../handshake/cones.js";
import type { Pacing } from "../handshake/pacing.js";
import { type Interface, interfaceOf, scopeOf } from "../interface.js";
import { field, type Net, type Value, valueOf, whole } from "./bits.js";
import { DelayLines } from "./delay-lines.js";
import { expressionOf } from "./expressions.js";
import { Fences } from "./fences.js";
import { addMemory } from "./memories.js";
import { copy, type Hint, type Memory, type Netlist } from "./netlist.js";
import { movingMemory } from "./run-ahead.js";

/**
 * Which operands of `keep` nodes must pass through a barrier, so that synthesis cannot merge the copies.
 * Copies part where they read the same signal: one from outside them, or the very operands of another copy.
 */
function shielding(design: Design): (node: number, operand: number) => boolean {
  const { nodes } = design;
  const keyOf = (id: number): string =>
    `${Operation.key(nodes[id].op)} ${nodes[id].operands.map(({ node, delay }) => `${node}-${delay}`).sort()}`;
  const copies = new Map<string, number>();
  nodes.forEach(({ keep }, id) => keep && copies.set(keyOf(id), (copies.get(keyOf(id)) ?? 0) + 1));

  return (id, operand) => {
    const signal = nodes[id].operands[operand];
    if (!nodes[id].keep || design.constantOf(signal)) return false;
    return !nodes[signal.node].keep || copies.get(keyOf(id)) !== 1;
  };
}

/** Copies of a register that load the same constant have nothing else to set them apart. */
function shieldConstantLoads({ registers, assignments, claim }: Netlist): void {
  registers.forEach((register, at) => {
    const { keep, net, next } = register;
    if (!keep || next.some(({ kind }) => kind !== "literal")) return;
    const loaded = { ...net, name: claim(`${net.name}_in`) };
    assignments.push({ net: loaded, expression: { kind: "barrier", a: next } });
    registers[at] = { ...register, next: whole(loaded) };
  });
}

/**
 * Makes one module of each part, and an instance of it in `parent` for each node that it computes.
 * The function returned gives the net of that node, called `name`.
 */
function submodules(parent: Netlist): (part: Design, values: readonly Value[], name: string) => Net {
  const { assignments, instances, claim } = parent;
  const known = new Map<Design, Netlist>();
  const names = new NameScope([], (name) => name.toLowerCase());

  return (part, values, name) => {
    const netlist = entry(known, part, () =>
      buildNetlist(
        interfaceOf(part, parent.ports, { stem: `${parent.ports.stem}_op_${names.claim(part.name)}` }),
      ),
    );
    const { ports } = netlist;
    const operands = ports.inputs.map((port, at) => {
      const value = values[at];
      if ("net" in value && value.net.type === port.type && value.fraction === port.type.fraction)
        return value.net;
      const net = { name: claim(`${name}_${port.name}`), type: port.type };
      assignments.push(copy(net, field(value, port.type)));
      return net;
    });
    const result = { name, type: ports.outputs[0].type };
    instances.push({ name: claim(`${name}_${part.name}`), ports, netlist, operands, results: [result] });
    return result;
  };
}

interface Extras {
  /** For a design behind a handshake. */
  readonly pacing?: Pacing;
  /** Further output pins, and the signals that they show. */
  readonly probes?: readonly { readonly net: Net; readonly signal: Signal }[];
  /** By the names of nodes. */
  readonly hints?: ReadonlyMap<string, Hint>;
}

/** The inside of the module `ports`. If that has no outputs, the design's are left for the caller to connect. */
export function buildNetlist(ports: Interface, { pacing, probes = [], hints }: Extras = {}): Netlist {
  const design = outline(ports.design);
  const { nodes } = design;
  const { inputs, outputs } = ports;
  const stored = storedTypes(design);
  const stageOf = (id: number): number | undefined =>
    pacing?.settings.has(id) ? undefined : (pacing?.stageOf[id] ?? 0);
  const hintOf = (id: number): Hint | undefined => hints?.get(nodes[id].name ?? "");
  const claim = scopeOf(ports);
  const netlist: Netlist = {
    ports,
    assignments: [],
    instances: [],
    registers: [],
    memories: [],
    results: [],
    claim,
  };

  // The user's names are claimed before any is made up.
  const portAt = new Map(design.inputs.map(({ node }, port) => [node, inputs[port]]));
  outputs.forEach((net, port) => {
    const { signal, name } = design.outputs[port];
    const isOwn = signal.delay === 0 && (nodes[signal.node].name ?? name) === name;
    if (isOwn && !portAt.has(signal.node)) portAt.set(signal.node, net);
  });
  const names = nodes.map(({ name }, id) => (name === undefined || portAt.has(id) ? undefined : claim(name)));
  let unnamed = 0;
  const nameOf = (id: number): string =>
    names[id] ?? portAt.get(id)?.name ?? (names[id] = claim(`t${++unnamed}`));

  const isProbed = upstream(
    design,
    probes.map(({ signal }) => signal.node),
  );
  // Without a reset, a register can be part of a DSP block or a shift register.
  const maySpare = (id: number): boolean =>
    !!ports.target.fabric && !!ports.reset && !nodes[id].keep && !isProbed[id];
  const runsAhead = (id: number, position: number): boolean => pacing?.tail?.moves(id, position) ?? false;
  const lines = new DelayLines(design, netlist, {
    nameOf: (id, position) => hintOf(id)?.register ?? `${nameOf(id)}_d${position}`,
    stageOf,
    needsInitial: (id, position) =>
      !hintOf(id)?.isData && (!maySpare(id) || usedInitialValues(design)(id, position)),
    runsAhead,
  });
  const values: (Value | undefined)[] = [];
  const read = ({ node, delay }: Signal, stage?: number): Value =>
    delay === 0 ? (values[node] as Value) : valueOf(lines.tap(node, delay, stage));
  const isShielded = shielding(design);
  const fences = new Fences(ports, design);
  const shield = (kind: "barrier" | "fence", id: number, value: Value, node: number): Value => {
    const net = { name: claim(`${nameOf(id)}_in`), type: stored[node] };
    netlist.assignments.push({ net, expression: { kind, a: field(value, net.type) } });
    return valueOf(net);
  };
  const instantiate = submodules(netlist);
  const driven = new Set<Net>();

  const compute = (id: number): Value | undefined => {
    const { op, operands, name, keep } = nodes[id];
    const port = portAt.get(id);
    if (op.kind === "input") return valueOf(port as Net);
    const constant = design.constantOf({ node: id, delay: 0 });
    if (constant) return { constant };

    const reads = operands.map((operand, at) => {
      const kind = isShielded(id, at) ? "barrier" : fences.beforeOperand(id, at) ? "fence" : undefined;
      const value = read(operand, stageOf(id));
      return kind ? shield(kind, id, value, operand.node) : value;
    });
    if (op.kind === "shift" && name === undefined && !keep && "net" in reads[0])
      return { net: reads[0].net, fraction: reads[0].fraction - op.places };

    const isIdleCast =
      op.kind === "quantize" &&
      "net" in reads[0] &&
      reads[0].net.type === stored[id] &&
      reads[0].fraction === stored[id].fraction;
    if (isIdleCast && name === undefined && !keep && !port) return reads[0];

    const ownName = (): string => (port ? claim(`${port.name}_value`) : nameOf(id));
    if (op.kind === "composite") return valueOf(instantiate(partAt(design, id), reads, ownName()));

    if (op.kind === "memory" || op.kind === "table") {
      const { style, isRegistered } = storageOf(design, id, ports.target, ports.reset !== undefined);
      if (op.kind === "memory" || style === "block") {
        const stem = ownName();
        const output = isRegistered ? lines.tap(id, 1) : { name: stem, type: stored[id] };
        addMemory(netlist, design, id, reads, {
          output,
          stem,
          stage: stageOf(id),
          writeStage: pacing?.settings.writes(id) ? undefined : stageOf(id),
        });
        const writes = pacing?.tail?.writesOf(id) ?? 0;
        netlist.memories.push(
          movingMemory(netlist, netlist.memories.pop() as Memory, runsAhead(id, 1), writes),
        );
        return isRegistered ? undefined : valueOf(output);
      }
    }

    const { type, expression } = expressionOf(design, id, reads, ports.target.fabric !== undefined);
    const isRead = useCounts(design)[id] > 1 || isProbed[id];
    const drivesPort =
      port?.type === type && expression.kind !== "mux" && (ports.naming.readsOutputs || !isRead);
    const net = drivesPort ? port : { name: ownName(), type };
    netlist.assignments.push({ net, expression, comment: hintOf(id)?.comment });
    driven.add(net);
    return valueOf(net);
  };
  nodes.forEach((_, id) => values.push(compute(id)));

  for (const { signal } of design.outputs) netlist.results.push(read(signal, pacing?.last));
  outputs.forEach((net, port) => {
    if (!driven.has(net)) netlist.assignments.push(copy(net, field(netlist.results[port], net.type)));
  });
  for (const { net, signal } of probes) netlist.assignments.push(copy(net, field(read(signal), net.type)));
  lines.connect(
    values.map((value, node) =>
      value && "net" in value && fences.beforeLine(node) ? shield("fence", node, value, node) : value,
    ),
  );
  shieldConstantLoads(netlist);
  return netlist;
}
