// The last step: ABC proves the emitted Verilog, as Yosys reads it, equal to the design's own gates, from power-up.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { blast, createTapfold, type Design, GateBuilder, NetKind } from "tapfold";
import { expect } from "vitest";
import { emitted } from "./support/hardware.js";
import { needing, ROOT, run } from "./support/tools.js";

/** The fixtures that ABC proves within a second or two. It cannot match wide multipliers of different make. */
const FIXTURES = [
  "counter-netlist",
  "fir-multiplierless",
  "fir-retimed",
  "fir-symmetric-csd",
  "fir-unfolded",
  "near-miss-cleanup",
  "product-lowered",
  "retime-initial-value",
];

/** The simulator's gates, which share no code with the emitter, under the names that Yosys gives to ports. */
function blifOf(design: Design, hasClock: boolean): string {
  const gates = new GateBuilder();
  const { outputs } = blast(design, gates);
  const { kind, left, right } = gates.finish([]);
  const namesOf = ({ name, type }) =>
    Array.from({ length: type.width }, (_, at) => (type.width > 1 ? `${name}[${at}]` : name));
  const [inputs, results] = [design.inputs, design.outputs].map((ports) => ports.flatMap(namesOf));
  const lines = [
    ".model design",
    `.inputs ${hasClock ? "clk" : ""} ${inputs.join(" ")}`,
    `.outputs ${results.join(" ")}`,
  ];
  const net = (bit: number) => `$${bit}`;
  kind.forEach((each, id) => {
    const [own, a, b] = [2 * id, left[id], right[id]].map(net);
    if (each === NetKind.Constant) lines.push(`.names ${own}`);
    else if (each === NetKind.Input) lines.push(`.names ${inputs.shift()} ${own}\n1 1`);
    else if (each === NetKind.Register) lines.push(`.latch ${a} ${own} ${right[id]}`);
    else lines.push(`.names ${a} ${b} ${own}\n${each === NetKind.And ? "11 1" : "01 1\n10 1"}`);
    lines.push(`.names ${own} ${net(2 * id + 1)}\n0 1`);
  });
  outputs.flat().forEach((bit, at) => lines.push(`.names ${net(bit)} ${results[at]}\n1 1`));
  return `${lines.join("\n")}\n.end\n`;
}

/** What ABC says of a fixture's Verilog, after `change`. */
async function verdictOn(fixture: string, change = (text: string) => text): Promise<string> {
  const source = join(ROOT, "fixtures", fixture);
  const {
    pipeline,
    target = "unit",
    delays,
    generator,
    options,
  } = JSON.parse(readFileSync(join(source, "case.json"), "utf8"));
  const host = createTapfold({ target, delays, check: false });
  const input = readdirSync(source).find((file) => file.startsWith("input."));
  const compilation = await host.compile(
    await (generator ? host.generate(generator, options) : host.load(join(source, input), options)),
    pipeline,
  );
  const { design } = compilation;
  const folder = await emitted(host, compilation, "verilog{reset=none}");
  const verilog = readFileSync(join(folder, `${design.name}.v`), "utf8");
  writeFileSync(join(folder, "top.v"), change(verilog));
  writeFileSync(join(folder, "design.blif"), blifOf(design, /\binput\b.*\bclk\b/.test(verilog)));
  const script = `read_verilog top.v; hierarchy -top ${design.name}; setattr -mod -unset keep_hierarchy; proc; flatten; memory -nordff; techmap; opt_clean; dffunmap; write_blif top.blif`;
  await run("yosys", ["-q", "-p", script], folder);
  const check = design.depths.some((depth) => depth > 0) ? "dsec" : "cec";
  return run("yosys-abc", ["-c", `${check} design.blif top.blif`], folder);
}

const withTools = needing("yosys", "yosys-abc");

withTools.each(FIXTURES)("the Verilog of %s is its design", async (fixture) =>
  expect(await verdictOn(fixture)).toContain("Networks are equivalent"),
);

withTools("Verilog with one sum changed is not", async () =>
  expect(
    await verdictOn("pipeline-with-offset", (text) =>
      text.replace(/(assign|wire).*=.* \+ /, (line) => `${line.slice(0, -2)}- `),
    ),
  ).toMatch(/NOT EQUIVALENT/i),
);
