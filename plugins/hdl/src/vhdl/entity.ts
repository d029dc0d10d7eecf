import { type Interface, unitName } from "../interface.js";
import { type Bits, type Net, whole } from "../netlist/bits.js";
import {
  type Assignment,
  copy,
  hasBarrier,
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

/** What keeps a register from being merged with its copies in Vivado, in Quartus and in Synplify: name, type and value. */
const PRESERVE = [
  ["dont_touch", "string", '"true"'],
  ["preserve", "boolean", "true"],
  ["dont_merge", "boolean", "true"],
  ["syn_preserve", "boolean", "true"],
];

function preserve(registers: readonly Register[]): string[] {
  const names = registers.flatMap(({ net, keep }) => (keep ? net.name : []));
  return (names.length > 0 ? PRESERVE : []).flatMap(([attribute, type, value]) => [
    `attribute ${attribute} : ${type};`,
    ...names.map((name) => `attribute ${attribute} of ${name} : signal is ${value};`),
  ]);
}

function barrierEntity(name: string): string[] {
  return template`
    ${LIBRARIES}

    -- Synthesis cannot see through this entity, and so cannot merge the copies of logic behind it.
    entity ${name} is
      generic (WIDTH : positive);
      port (a : in unsigned(WIDTH - 1 downto 0); y : out unsigned(WIDTH - 1 downto 0) := ${ZEROS});
    end entity;

    architecture rtl of ${name} is
      signal kept : unsigned(WIDTH - 1 downto 0) := ${ZEROS};
      attribute keep_hierarchy : string;
      attribute dont_touch : string;
      attribute syn_hier : string;
      attribute keep_hierarchy of rtl : architecture is "yes";
      attribute dont_touch of rtl : architecture is "yes";
      attribute syn_hier of rtl : architecture is "hard";
      attribute keep : boolean;
      attribute syn_keep : boolean;
      attribute keep of kept : signal is true;
      attribute syn_keep of kept : signal is true;
    begin
      kept <= a;
      y <= kept;
    end architecture;

  `;
}

/** The signals on both sides of a barrier, and its instance. */
function barrier({ ports, claim }: Netlist, net: Net, bits: Bits): { signals: string[]; lines: string[] } {
  const type = { signed: false, width: net.type.width, fraction: 0 };
  const [a, y] = ["a", "y"].map((side) => ({ name: claim(`${net.name}_${side}`), type }));
  const entity = `entity work.${unitName(ports, "_barrier")} generic map (${type.width})`;
  return {
    signals: [signal(a), signal(y)],
    lines: [
      ...assign(copy(a, bits)),
      `${claim(`${net.name}_barrier`)} : ${entity} port map (${a.name}, ${y.name});`,
      ...assign(copy(net, whole(y))),
    ],
  };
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
  const statements = assignments.map((each) =>
    each.expression.kind === "barrier"
      ? barrier(netlist, each.net, each.expression.a)
      : { signals: [], lines: commented("--", each.comment, assign(each)) },
  );
  const powerUp = ({ net, initial = 0n }: Register): string =>
    ports.reset ? ZEROS : constant(initial, net.type);
  return template`
    ${submodulesOf(netlist).flatMap((submodule) => [...writeEntity(submodule), ""])}
    ${hasBarrier(netlist) ? barrierEntity(unitName(ports, "_barrier")) : []}
    ${LIBRARIES}

    entity ${unitName(ports)} is
      ${portList(ports)}
    end entity;

    architecture rtl of ${unitName(ports)} is
      ${registers.map((register) => signal(register.net, powerUp(register)))}
      ${declareMemories(netlist)}
      ${assignments.flatMap(({ net }) => (pins.has(net) ? [] : [signal(net)]))}
      ${instances.flatMap(({ results }) => results.map((net) => signal(net)))}
      ${statements.flatMap(({ signals }) => signals)}
      ${preserve(registers)}
    begin
      ${statements.flatMap(({ lines }) => lines)}
      ${instances.flatMap(instantiate)}
      ${processesOf(netlist, false).flatMap((group) => clocked(ports, group))}
      ${memories.flatMap((memory) => accessMemory(ports, memory))}
    end architecture;
  `;
}
