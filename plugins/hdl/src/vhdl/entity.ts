import { type Interface, unitName } from "../interface.js";
import type { Net } from "../netlist/bits.js";
import {
  type Assignment,
  type Instance,
  type Netlist,
  processesOf,
  type Register,
  submodulesOf,
} from "../netlist/netlist.js";
import { commented, indent, listed, pointNote, template } from "../text.js";
import { constant, expressionLines, LIBRARIES, subtypeOf, word } from "./expressions.js";
import { accessMemory, declareMemories } from "./memory.js";
import { onClock } from "./process.js";

/** Every signal starts with a value, so that no metavalue warnings precede the reset. */
const ZEROS = "(others => '0')";

function signal(net: Net, initial = net.form === "bit" ? "'0'" : ZEROS): string {
  return `signal ${net.name} : ${subtypeOf(net)} := ${initial};${pointNote("--", net)}`;
}

function portList({ pins }: Interface): string[] {
  const lines = pins.map(
    ({ direction, net }) =>
      `${net.name} : ${direction} ${subtypeOf(net)}${direction === "out" && !net.form ? ` := ${ZEROS}` : ""}`,
  );
  const notes = pins.map(({ net }) => pointNote("--", net));
  return ["port (", ...listed(lines, ";", notes), ");"];
}

function assign({ net, expression }: Assignment): string[] {
  const lines = expressionLines(expression, net);
  return lines.length === 1
    ? [`${net.name} <= ${lines[0]};`]
    : [`${net.name} <=`, ...indent([...lines.slice(0, -1), `${lines.at(-1)};`])];
}

/** An instance with a line for each pin. */
export function namedInstance(ports: Interface, name: string, wires: readonly string[]): string[] {
  const connections = ports.pins.map(({ net }, at) => `${net.name} => ${wires[at]}`);
  return [`${name} : entity work.${unitName(ports)} port map (`, ...listed(connections, ","), ");"];
}

function instantiate({ name, ports, netlist, operands, results }: Instance): string[] {
  const wires = [...operands, ...results].map((net) => net.name);
  if (!netlist) return ["", ...namedInstance(ports, name, wires)];
  return [`${name} : entity work.${unitName(ports)} port map (${wires.join(", ")});`];
}

function clocked(ports: Interface, group: readonly Register[]): string[] {
  const step = group.map(({ net, next }) => `${net.name} <= ${word(next, net.type.signed)};`);
  const load = group.map(({ net, initial = 0n }) => `${net.name} <= ${constant(initial, net.type)};`);
  return onClock(ports, group[0].stage, step, group[0].initial === undefined ? undefined : load);
}

/** A netlist as an entity and its architecture, after the entities that it needs. */
export function writeEntity(netlist: Netlist): string[] {
  const { ports, assignments, instances, registers, memories } = netlist;
  const pins = new Set(ports.pins.map(({ net }) => net));
  const kept = [
    ...registers.filter(({ keep }) => keep),
    ...assignments.filter(({ expression }) => expression.kind === "barrier"),
  ];
  const powerUp = ({ net, initial = 0n }: Register): string =>
    ports.reset ? ZEROS : constant(initial, net.type);
  return template`
    ${submodulesOf(netlist).flatMap((submodule) => [...writeEntity(submodule), ""])}
    ${LIBRARIES}

    entity ${unitName(ports)} is
      ${portList(ports)}
    end entity;

    architecture rtl of ${unitName(ports)} is
      ${registers.map((register) => signal(register.net, powerUp(register)))}
      ${declareMemories(netlist)}
      ${assignments.flatMap(({ net }) => (pins.has(net) ? [] : [signal(net)]))}
      ${instances.flatMap(({ results }) => results.map((net) => signal(net)))}
      ${kept.length > 0 ? ["attribute keep : string;"] : []}
      ${kept.map(({ net }) => `attribute keep of ${net.name} : signal is "true";`)}
    begin
      ${assignments.flatMap((each) => commented("--", each.comment, assign(each)))}
      ${instances.flatMap(instantiate)}
      ${processesOf(netlist, false).flatMap((group) => clocked(ports, group))}
      ${memories.flatMap((memory) => accessMemory(ports, memory))}
    end architecture;
  `;
}
