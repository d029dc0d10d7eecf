import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Builder, createTapfold, type Design, Rational } from "tapfold";
import { describe, expect, test } from "vitest";
import {
  emitted,
  expectCleanLint,
  expectGhdlPass,
  expectIcarusPass,
} from "../../../test/support/hardware.js";
import { PITFALLS } from "../../../test/support/pitfalls.js";
import { attempt, needing, run } from "../../../test/support/tools.js";

const host = createTapfold();
const withAllTools = needing("iverilog", "verilator", "ghdl");

async function expectAllPass(
  design: Design,
  pipeline: string,
  options = "",
  suffixes = [""],
): Promise<string> {
  const folder = await emitted(
    host,
    await host.compile(design, pipeline),
    `verilog{${options}},vhdl{${options}}`,
  );
  for (const name of suffixes.map((suffix) => design.name + suffix)) {
    await Promise.all([
      expectIcarusPass(folder, name),
      expectGhdlPass(folder, name),
      expectCleanLint(folder, name),
    ]);
  }
  return folder;
}

/** Drives a module as the interface says, with nothing taken from the emitter. */
async function drive(folder: string, source: string, design: Design, stimulus): Promise<string> {
  const [{ type }] = design.outputs;
  const isClocked = readFileSync(join(folder, source), "utf8").includes("clk");
  const steps = Object.values<number[]>(stimulus)[0].map((_, at) => {
    const drives = design.inputs.map(
      ({ name, type }) =>
        `${name} = ${Rational.parse(`${stimulus[name][at]}`).toExact().toRaw(type.fraction)};`,
    );
    return `${drives.join(" ")} #1 $display("%0d", y); clk = 1; #1 clk = 0;`;
  });
  writeFileSync(
    join(folder, "drive.v"),
    `module drive; reg clk = 0, rst = 1; wire ${type.signed ? "signed" : ""} [${type.width - 1}:0] y;
    ${design.inputs.map(({ name, type }) => `reg [${type.width - 1}:0] ${name} = 0;`).join(" ")}
    pitfall dut (${[...(isClocked ? ["clk", "rst"] : []), ...design.inputs.map(({ name }) => name), "y"].map((name) => `.${name}(${name})`)});
    initial begin #1 clk = 1; #1 clk = 0; rst = 0; ${steps.join("\n")} end endmodule`,
  );
  await run("iverilog", ["-g2005", source, "drive.v"], folder);
  return (await run("vvp", ["a.out"], folder))
    .trim()
    .split("\n")
    .map((raw) => type.fromRaw(BigInt(raw)))
    .join(" ");
}

needing("iverilog", "yosys").each(PITFALLS)(
  "$name is right in Icarus, and again after Yosys",
  async ({ design: text, stimulus, y }) => {
    const design = host.parse(text);
    for (const pipeline of ["none", "small"]) {
      const folder = await emitted(host, await host.compile(design, pipeline));
      await run(
        "yosys",
        ["-q", "-p", "read_verilog pitfall.v; synth -flatten -noabc; write_verilog -noattr netlist.v"],
        folder,
      );
      for (const source of ["pitfall.v", "netlist.v"])
        expect(await drive(folder, source, design, stimulus), `${pipeline}, ${source}`).toBe(y);
    }
  },
);

withAllTools("awkward names give legal hardware", async () => {
  const design = host.parse(`design module
input clk: s4
input reg: s4
input in: u1
input X: s4
input x: s4
input _a__b_: s4
input register: s4
wire = clk*reg[n-1]
signal = wire + in + X - x
x_d1 = signal[n-1] + x[n-1] + _a__b_ + register
rst = x_d1*3
end = rst + 1
output rst
output end`);
  const folder = await expectAllPass(design, "none", "axi=true", ["", "_axis"]);
  expect(readFileSync(join(folder, "module.v"), "utf8")).toMatch(
    /module \\module {2}\(\n.* clk,\n.* rst,\n.* clk_1,\n.* \\reg ,/,
  );
});

withAllTools.each([
  ["low pass (v2)", "process", "mailbox", "process_1 mailbox_1"],
  ["semaphore", "std", "_a__b_", "std_1 a_b"],
])("the design %s with the ports %s and %s gets plain names", async (name, input, output, wanted) => {
  const build = new Builder(name);
  build.output(output, build.delay(build.input(input, "s4")));
  const design = build.finish();
  const folder = await emitted(host, await host.compile(design, "none"), "vhdl");
  const text = readFileSync(join(folder, `${design.name}.vhd`), "utf8");
  expect(text).not.toContain("\\");
  expect([...text.matchAll(/(\w+) : (?:in|out) signed/g)].map(([, port]) => port).join(" ")).toBe(wanted);
  await Promise.all(
    [expectIcarusPass, expectGhdlPass, expectCleanLint].map((check) => check(folder, design.name)),
  );
});

withAllTools("a signal gives way to the design's name, and a port that cannot gets a warning", async () => {
  const named = (name) =>
    host.parse(`design ${name}\ninput x: s4\ninner = x + x[n-1]\ny = inner*x\noutput y`);
  await expectAllPass(named("inner"), "none");
  const warnings = [];
  const warning = createTapfold({ logger: ({ message }) => warnings.push(message) });
  await expectIcarusPass(await emitted(warning, await warning.compile(named("y"), "none")), "y");
  expect(warnings.join()).toMatch(/both named y/);
});

withAllTools("a long delay line becomes a memory, behind the words that have initial values", async () => {
  const design = host.parse(
    "design echo\ninput x: s6\ninitial x = 3, -2\ny = x + x[n-300] + x[n-301]\noutput y",
  );
  const text = readFileSync(join(await expectAllPass(design, "none", "enable=true"), "echo.v"), "utf8");
  expect(text).toContain("x_d300_ring_words [0:297]");
  expect(text.split("\n").length).toBeLessThan(70);
});

describe("the AXI4-Stream form", () => {
  const fir = (form) =>
    host.generate("fir", { coefficients: [23, -45, 107, 91, -19], inputType: "s10", form });

  withAllTools.each([
    ["transposed", "mcm,pipeline"],
    ["direct", "mcm,pipeline"],
    ["direct", "fold{factor=3}"],
    ["transposed", "fold{factor=5},pipeline"],
    ["transposed", "unfold{factor=2},pipeline"],
    ["transposed", "interleave{channels=3},retime"],
  ])("of the %s form after %s loses and repeats no sample", async (form, pipeline) => {
    await expectAllPass(await fir(form), pipeline, "axi=true", ["_axis"]);
  });
});

needing("iverilog", "ghdl").each(["", "_axis"])("the testbench%s fails on a wrong design", async (suffix) => {
  const folder = await emitted(
    host,
    await host.compile(host.parse("design d\ninput x: s8\ny = x + x[n-1]\noutput y"), "none"),
    "verilog{axi=true},vhdl{axi=true}",
  );
  const name = `d${suffix}`;
  for (const file of [`${name}.v`, `${name}.vhd`])
    writeFileSync(
      join(folder, file),
      readFileSync(join(folder, file), "utf8").replace(/(y <?= .*) \+ /, "$1 - "),
    );
  await run("iverilog", ["-g2005", `${name}.v`, `${name}_tb.v`], folder);
  const outcomes = [
    await attempt("vvp", ["-n", "a.out"], folder),
    await attempt("ghdl", ["-c", "--std=08", `${name}.vhd`, `${name}_tb.vhd`, "-r", `${name}_tb`], folder),
  ];
  for (const outcome of outcomes)
    expect(outcome).toMatchObject({ status: 1, stdout: expect.stringContaining("FAIL") });
});

needing("iverilog")(
  "the testbench expects what the source gave, so it also catches a wrong pass",
  async () => {
    const compilation = await host.compile(
      host.parse("design d\ninput x: s8\ny = x + 1\noutput y: s10"),
      "none",
    );
    const folder = await emitted(host, {
      ...compilation,
      design: host.parse("design d\ninput x: s8\ny = x + 2\noutput y: s10"),
    });
    await expect(expectIcarusPass(folder, "d")).rejects.toThrow("FAIL");
  },
);

test("every file says which version and pipeline made it, in text that stays in its comment", async () => {
  const compilation = await host.compile(
    host.parse("design d\ninput a: u1\ny = not(a)\noutput y"),
    "cleanup",
  );
  const { files } = await host.emit(
    { ...compilation, report: { ...compilation.report, pipeline: "cleanup\nmodule" } },
    "vhdl,blif",
  );
  for (const { name, content } of files.slice(0, -1))
    expect(content, name).toMatch(/Tapfold \d+\.\d+\.\d+\.[^]{1,5}Pipeline: cleanup\?module\n/);
});
