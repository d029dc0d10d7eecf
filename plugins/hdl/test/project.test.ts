import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createTapfold } from "tapfold";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { emitted } from "../../../test/support/hardware.js";
import { attempt, needing, run } from "../../../test/support/tools.js";

const host = createTapfold({ check: false });
const PAIR = "design no\ninput x: s8\ninput reg: u1\ny = x + x[n-1] + reg\noutput y";
const compiled = (text = PAIR, pipeline = "none") => host.compile(host.parse(text), pipeline);

describe("timing constraints", () => {
  async function constraints(formats, text = PAIR, more = {}) {
    const compilation = await compiled(text);
    const { files } = await host.emit(
      { ...compilation, report: { ...compilation.report, ...more } },
      formats,
    );
    return Object.fromEntries(files.map(({ name, content }) => [name, content]));
  }

  test("name the clock and the ports of each module, with a period that is never too long", async () => {
    const files = await constraints("verilog{axi=true},sdc{clock=48MHz},xdc{clock=48MHz}");
    expect(files["no.sdc"]).toContain("create_clock -name clk -period 20.833 [get_ports clk]\n");
    expect(files["no.sdc"]).toContain("set_input_delay -clock clk 0 [get_ports {rst x[*] reg}]\n");
    expect(files["no_axis.xdc"]).toMatch(/\ncreate_clock -name aclk -period 20.833 \[get_ports aclk\]\n$/);
  });

  test("take the clock of the run, or else the model's critical path, and say which", async () => {
    expect((await constraints("sdc", PAIR, { constraints: { clock: 125e6 } }))["no.sdc"]).toMatch(
      /125 MHz.\n.*-period 8 /,
    );
    const { criticalPath } = (await compiled()).report.after;
    const [, period] = /critical path.*\n.*-period (\S+)/.exec((await constraints("xdc"))["no.xdc"]);
    expect(Number(period)).toBeCloseTo(criticalPath, 2);
    const unit = createTapfold({ target: "unit" });
    await expect(unit.emit(await unit.compile(unit.parse(PAIR), "none"), "sdc")).rejects.toThrow(
      /clock=100MHz/,
    );
  });

  test("bound the delay of a design that has no clock", async () => {
    const files = await constraints("sdc{clock=1GHz}", "design d\ninput x: s4\ny = x*x\noutput y");
    expect(files["d.sdc"]).toMatch(/\nset_max_delay 1 -from \[all_inputs\] -to \[all_outputs\]\n$/);
  });
});

needing("iverilog", "ghdl")(
  "every target of the FuseSoC core names files that exist, and each simulation passes",
  async () => {
    const folder = await emitted(host, await compiled(), "verilog{axi=true},vhdl{valid=true},xdc,fusesoc");
    const text = readFileSync(join(folder, "no.core"), "utf8");
    expect(text).toMatch(/^CAPI=2:\n/);
    const { name, filesets, targets } = parse(text, { version: "1.1" });
    expect(name).toBe("::no:0");
    expect(Object.keys(targets).join(" ")).toBe("default sim synth sim_axis synth_axis sim_vhdl synth_vhdl");
    for (const { filesets: used, toplevel, default_tool: tool } of Object.values(targets)) {
      const files = used.flatMap((set) => filesets[set].files.flatMap(Object.keys));
      expect(files.map((file) => readFileSync(join(folder, file), "utf8")).join()).toMatch(
        new RegExp(`^(module|entity) ${toplevel}\\b`, "m"),
      );
      if (tool === "icarus") await run("iverilog", ["-s", toplevel, ...files], folder);
      const simulation = { icarus: ["vvp", "a.out"], ghdl: ["ghdl", "-c", ...files, "-r", toplevel] }[tool];
      if (simulation) expect(await run(simulation[0], simulation.slice(1), folder)).toContain("PASS");
    }
  },
);

needing("cocotb-config", "iverilog")(
  "the cocotb test passes on both modules, and fails on wrong ones",
  async () => {
    const python = (await run("cocotb-config", ["--python-bin"])).trim();
    const folder = await emitted(
      host,
      await compiled(PAIR, "fold{factor=2}"),
      "verilog{axi=true,tlast=true},cocotb",
    );
    expect((await run(python, ["test_no.py"], folder)).match(/TESTS=1 PASS=1/g)).toHaveLength(2);
    for (const file of [join(folder, "no.v"), join(folder, "no_axis.v")])
      writeFileSync(file, readFileSync(file, "utf8").replace(" + ", " - "));
    const { status, stdout } = await attempt(python, ["test_no.py"], folder);
    expect([status, stdout.match(/TESTS=1 PASS=0 FAIL=1/g).length]).toEqual([1, 2]);
  },
);

needing("iverilog", "verilator")(
  "the Verilog mixes with a file that has a timescale, and with one that has none",
  async () => {
    const folder = await emitted(host, await compiled());
    const top =
      "module top (input wire clk, input wire [7:0] x, output wire [8:0] y);\nno dut (clk, 1'b0, x, 1'b0, y);\nendmodule\n";
    for (const head of ["`timescale 1ns/1ps\n", ""]) {
      writeFileSync(join(folder, "top.v"), head + top);
      for (const files of [
        ["top.v", "no.v"],
        ["no.v", "top.v"],
      ]) {
        await run("verilator", ["--lint-only", "-Wall", "-Wno-UNUSED", ...files], folder);
        if (head)
          expect(await attempt("iverilog", ["-Wtimescale", ...files], folder)).toEqual({
            status: 0,
            stdout: "",
            stderr: "",
          });
      }
    }
  },
);
