import type { Interface } from "../interface.js";
import type { Net } from "../netlist/bits.js";
import { indent, separated } from "../text.js";
import { packedHex, type Packing, packingOf, type Run, type Slot } from "../vectors.js";

/** The bits of port number `at` in a packed word. */
export function part(word: string, { lows }: Packing, ports: readonly Net[], at: number): string {
  return `${word}[${lows[at] + ports[at].type.width - 1}:${lows[at]}]`;
}

/** An instance of the design's module. `controls` are the clock, the reset and the enable. */
export function instance(
  ports: Interface,
  unit: string,
  controls: readonly string[],
  wire: (side: "inputs" | "outputs", at: number) => string,
): string[] {
  const connections = [
    ...[ports.clock, ports.reset, ports.enable].flatMap((name, at) =>
      name === undefined ? [] : [`.${name}(${controls[at]})`],
    ),
    ...ports.inputs.map(({ name }, at) => `.${name}(${wire("inputs", at)})`),
    ...ports.outputs.map(({ name }, at) => `.${name}(${wire("outputs", at)})`),
  ];
  return [`${unit} (`, ...indent(separated(connections, ",")), ");"];
}

/** The statement that stores slot number `index`. */
export function vector(index: number, slot: Slot, inputs: Packing, outputs: Packing): string {
  return `vectors[${index}] = {${inputs.width}'h${packedHex(inputs, slot.inputs)}, ${outputs.width}'h${packedHex(outputs, slot.outputs)}};`;
}

export const VERDICT = [
  'if (errors == 0) $display("PASS: %0d results", checked);',
  "else begin",
  '  $display("FAIL: %0d wrong values in %0d results", errors, checked);',
  "  $fatal(1);",
  "end",
  "$finish;",
];

/** The vectors are part of the file, so it runs from any folder. */
export function writeTestbench(ports: Interface, runs: readonly Run[]): string[] {
  const { design } = ports;
  const packings = { inputs: packingOf(design.inputs), outputs: packingOf(design.outputs) };
  const { inputs, outputs } = packings;
  const checks = design.outputs.flatMap(({ name, type }, at) => {
    const [got, wanted] = ["outputs", "expected"].map((word) => part(word, outputs, ports.outputs, at));
    const shown = [got, wanted].map((bits) => (type.signed ? `$signed(${bits})` : bits)).join(", ");
    return [
      `if (${got} !== ${wanted}) begin`,
      "  errors = errors + 1;",
      `  if (errors <= 10) $display("run %0d, cycle %0d: ${name} is %0d, expected %0d", runs, cycle, ${shown});`,
      "end",
    ];
  });
  const stall = [
    "if (cycle % 5 == 3) begin",
    "  {enabled, inputs} = {1'b0, ~inputs};",
    "  tick;",
    "  {enabled, inputs} = {1'b1, ~inputs};",
    "end",
  ];
  let count = 0;
  const program = runs.flatMap(({ label, slots }) => [
    "",
    `// Stimulus: ${label}`,
    ...slots.map((slot) => vector(count++, slot, inputs, outputs)),
    `run(${count - slots.length}, ${slots.length});`,
  ]);

  return [
    `module ${ports.unit("_tb")};`,
    ...indent([
      `localparam LATENCY = ${design.timing.latency}, CYCLES = ${design.timing.cyclesPerSample};`,
      "reg clock = 0, resetting = 1, enabled = 1;",
      `reg [${inputs.width - 1}:0] inputs = 0;`,
      `wire [${outputs.width - 1}:0] outputs;`,
      `reg [${outputs.width - 1}:0] expected;`,
      `reg [${inputs.width + outputs.width - 1}:0] vectors [0:${count - 1}];`,
      "integer cycle, runs = 0, checked = 0, errors = 0;",
      "",
      ...instance(
        ports,
        `${ports.unit()} dut`,
        ["clock", ports.options.resetLevel === "high" ? "resetting" : "!resetting", "enabled"],
        (side, at) => part(side, packings[side], ports[side], at),
      ),
      "",
      "task tick;",
      "  begin",
      "    #1 clock = 1;",
      "    #1 clock = 0;",
      "  end",
      "endtask",
      "",
      "task run(input integer first, input integer slots);",
      "  begin",
      ...indent(
        [
          "runs = runs + 1;",
          "resetting = 1;",
          ports.reset ? "tick;" : "#1;",
          "resetting = 0;",
          "for (cycle = 0; cycle < slots * CYCLES + LATENCY; cycle = cycle + 1) begin",
          ...indent([
            `if (cycle < slots * CYCLES) inputs = vectors[first + cycle / CYCLES][${inputs.width + outputs.width - 1}:${outputs.width}];`,
            ...(ports.enable ? stall : []),
            "#1;",
            "if (cycle >= LATENCY && (cycle - LATENCY) % CYCLES == 0) begin",
            ...indent([
              `expected = vectors[first + (cycle - LATENCY) / CYCLES][${outputs.width - 1}:0];`,
              "checked = checked + 1;",
              ...checks,
            ]),
            "end",
            "tick;",
          ]),
          "end",
        ],
        2,
      ),
      "  end",
      "endtask",
      "",
      "initial begin",
      ...indent([...program.slice(1), "", ...VERDICT]),
      "end",
    ]),
    "endmodule",
  ];
}
