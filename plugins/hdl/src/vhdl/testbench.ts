import type { Interface } from "../interface.js";
import type { Net } from "../netlist/bits.js";
import { indent, separated } from "../text.js";
import { packedHex, type Packing, packingOf, type Run, type Slot } from "../vectors.js";
import { LIBRARIES, markOf, subtypeOf } from "./expressions.js";

export function vectorOf(width: number): string {
  return `std_logic_vector(${width - 1} downto 0)`;
}

/** Port number `at` of a packed word, as a number. */
export function part(word: string, { lows }: Packing, ports: readonly Net[], at: number): string {
  return `${markOf(ports[at].type)}(${word}(${lows[at] + ports[at].type.width - 1} downto ${lows[at]}))`;
}

/** The signals `result_0` … that `instance` drives. */
export function resultSignals({ outputs }: Interface): string[] {
  return outputs.map(({ type }, at) => `signal result_${at} : ${subtypeOf(type)};`);
}

/** An instance of the design's entity, fed from the packed signal `word`. `controls` are the clock, the reset and the enable. */
export function instance(
  ports: Interface,
  unit: string,
  controls: readonly string[],
  word: string,
  packing: Packing,
): string[] {
  const connections = [
    ...[ports.clock, ports.reset, ports.enable].flatMap((name, at) =>
      name === undefined ? [] : [`${name} => ${controls[at]}`],
    ),
    ...ports.inputs.map(({ name }, at) => `${name} => ${part(word, packing, ports.inputs, at)}`),
    ...ports.outputs.map(({ name }, at) => `${name} => result_${at}`),
  ];
  return [`core : entity work.${unit} port map (`, ...indent(separated(connections, ",")), ");"];
}

export function vectorTable(slots: readonly Slot[], inputs: Packing, outputs: Packing): string[] {
  const rows = slots.map(
    (slot, at) =>
      `${at} => (${inputs.width}x"${packedHex(inputs, slot.inputs)}", ${outputs.width}x"${packedHex(outputs, slot.outputs)}")`,
  );
  return [
    "type vector is record",
    `  given : ${vectorOf(inputs.width)};`,
    `  expected : ${vectorOf(outputs.width)};`,
    "end record;",
    "type table is array (natural range <>) of vector;",
    "constant VECTORS : table := (",
    ...indent(separated(rows, ",")),
    ");",
  ];
}

export const VERDICT = [
  'assert errors = 0 report "FAIL: " & to_string(errors) & " wrong values in " & to_string(checked) & " results" severity failure;',
  'report "PASS: " & to_string(checked) & " results";',
  "std.env.finish;",
];

export function writeTestbench(ports: Interface, runs: readonly Run[]): string[] {
  const { design } = ports;
  const [inputs, outputs] = [packingOf(design.inputs), packingOf(design.outputs)];
  const [active, idle] = ports.options.resetLevel === "high" ? ["'1'", "'0'"] : ["'0'", "'1'"];
  const checks = design.outputs.map(
    ({ name }, at) =>
      `check("${name}", cycle, std_logic_vector(result_${at}), std_logic_vector(${part("expected", outputs, ports.outputs, at)}));`,
  );
  const stall = ["if cycle mod 5 = 3 then", "  enabled <= '0';", "  tick;", "  enabled <= '1';", "end if;"];
  let first = 0;

  return [
    ...LIBRARIES,
    "",
    `entity ${ports.unit("_tb")} is`,
    "end entity;",
    "",
    `architecture test of ${ports.unit("_tb")} is`,
    ...indent([
      `constant LATENCY : natural := ${design.timing.latency};`,
      `constant CYCLES : natural := ${design.timing.cyclesPerSample};`,
      "signal clock : std_logic := '0';",
      `signal reset : std_logic := ${active};`,
      "signal enabled : std_logic := '1';",
      `signal inputs : ${vectorOf(inputs.width)} := (others => '0');`,
      ...resultSignals(ports),
      ...vectorTable(
        runs.flatMap(({ slots }) => slots),
        inputs,
        outputs,
      ),
    ]),
    "begin",
    ...indent([
      ...instance(ports, ports.unit(), ["clock", "reset", "enabled"], "inputs", inputs),
      "",
      "process",
      "  variable checked, errors : natural := 0;",
      `  variable expected : ${vectorOf(outputs.width)};`,
      "",
      "  procedure tick is begin",
      "    clock <= '1' after 1 ns, '0' after 2 ns;",
      "    wait for 3 ns;",
      "  end procedure;",
      "",
      "  procedure check(name : string; cycle : natural; got, wanted : std_logic_vector) is begin",
      "    if got /= wanted then",
      "      errors := errors + 1;",
      '      assert errors > 10 report "cycle " & to_string(cycle) & ": " & name & " is " & to_hstring(got) & ", expected " & to_hstring(wanted);',
      "    end if;",
      "  end procedure;",
      "",
      "  procedure run(first, slots : natural) is begin",
      ...indent(
        [
          ...(ports.reset ? [`reset <= ${active};`, "tick;", `reset <= ${idle};`] : []),
          "for cycle in 0 to slots * CYCLES + LATENCY - 1 loop",
          ...indent([
            "if cycle < slots * CYCLES then",
            "  inputs <= VECTORS(first + cycle / CYCLES).given;",
            "end if;",
            ...(ports.enable ? stall : []),
            "wait for 1 ns;",
            "if cycle >= LATENCY and (cycle - LATENCY) mod CYCLES = 0 then",
            ...indent([
              "expected := VECTORS(first + (cycle - LATENCY) / CYCLES).expected;",
              "checked := checked + 1;",
              ...checks,
            ]),
            "end if;",
            "tick;",
          ]),
          "end loop;",
        ],
        2,
      ),
      "  end procedure;",
      "begin",
      ...indent([
        ...runs.map(
          ({ label, slots }) =>
            `run(${(first += slots.length) - slots.length}, ${slots.length}); -- Stimulus: ${label}`,
        ),
        ...VERDICT,
      ]),
      "end process;",
    ]),
    "end architecture;",
  ];
}
