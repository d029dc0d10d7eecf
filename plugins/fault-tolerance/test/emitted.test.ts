import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createTapfold } from "tapfold";
import { describe, expect, test } from "vitest";
import { emitted, expectGhdlPass } from "../../../test/support/hardware.js";
import { needing, run } from "../../../test/support/tools.js";
import { campaign, compile, host, unchecked } from "./support.js";

const PAIR = "design d\ninput x: s3\ny = x + x[n-1]\noutput y";
const LONG = "design d\ninput x: s8\ny = x + x[n-300]\noutput y";
const SCRATCHPAD = `design d
input x: u4
memory m: u4, words=4
write m[bits(x, 1, 0)] = x
word = m[quantize(x + 1, u2)]
y = word[n-1] + x
output y`;

async function saidBy(text, pipeline, formats = "") {
  const said = [];
  const watched = createTapfold({ check: false, logger: ({ message }) => said.push(message) });
  await watched.emit(await watched.compile(watched.parse(text), pipeline), formats);
  return said.join("\n");
}

async function cellsAfter(folder, script, pattern) {
  const log = await run("yosys", ["-p", `${script}; flatten; stat`], folder);
  const counts = log
    .slice(log.lastIndexOf("Number of cells"))
    .matchAll(new RegExp(`${pattern}\\S* +(\\d+)`, "g"));
  return [...counts].reduce((sum, [, count]) => sum + Number(count), 0);
}

describe("memories", () => {
  needing("yosys").each(["tmr", "hardened"])("%s gives a long delay three RAMs", async (pipeline) => {
    const compilation = await compile(LONG, pipeline);
    expect(compilation.report.passes.at(-1).details).toMatchObject({
      unprotected: 0,
      memoryWords: { triplicated: 300, unprotected: 0 },
    });
    expect(
      await cellsAfter(await emitted(host, compilation), "read_verilog d.v; synth_ice40", "SB_RAM"),
    ).toBe(3);
  });

  test("partial protection says that it cannot", async () => {
    expect(await saidBy(LONG, "lower,tmr{metric=euclidean,alpha=2}")).toMatch(
      /long delay lines stay flip-flops/,
    );
  });

  test.each([
    [SCRATCHPAD, "hardened", 4 * 4],
    ["input x: u2\ny = x + x[n-6]\noutput y", "tmr{memory=4}", undefined],
  ])("a campaign strikes every word, and the copies mask it", async (text, pipeline, bits) => {
    if (bits) {
      const { injected, worstFaults } = await campaign(host.parse(text), { model: "upset", upsets: 1 });
      expect(injected).toBe(bits + 4);
      const stuck = await campaign(
        host.parse("input x: u1\nmemory m: u3, words=2\nwrite m[x] = x\ny = m[x]\noutput y"),
      );
      expect([...worstFaults, ...stuck.worstFaults].map(({ site }) => site).join()).toMatch(/word 1, bit/);
    }
    const design = await unchecked(text, pipeline);
    expect(design.nodes.filter(({ op }) => op.kind === "memory")).toHaveLength(3);
    expect((await campaign(design)).worstError).toBe("0");
  });
});

describe("behind a handshake", () => {
  /** Inverts each register of the file in turn, while the testbench runs. Returns what the testbench printed. */
  async function withUpsets(folder, name) {
    const [core, wrapper] = readFileSync(join(folder, `${name}.v`), "utf8").split(`module ${name} (`);
    const registers = (text, path) =>
      [...text.matchAll(/^ *(?:\(\*.*\*\) )?reg (?:signed )?(?:\[.*?\] )?(\w+)/gm)].flatMap(([, net]) =>
        text.includes(` ${net} <= `) ? path + net : [],
      );
    const all = [...registers(core, "dut.core."), ...registers(wrapper, "dut.")];
    // An upset is gone once it has been shifted out, which takes a few samples.
    const upsets = all.map((net) => `repeat (4) @(posedge taken); @(negedge clock) ${net} = ~${net};`);
    const bench = readFileSync(join(folder, `${name}_tb.v`), "utf8").replace(
      "endmodule",
      `initial forever begin ${upsets.join("\n")} $display("all upset"); end endmodule`,
    );
    writeFileSync(join(folder, "upset.v"), bench.replace("$fatal(1);", ""));
    await run("iverilog", ["-g2005", `${name}.v`, "upset.v"], folder);
    return run("vvp", ["-n", "a.out"], folder);
  }

  needing("iverilog").each([
    ["d_axis", "axi=true,tlast=true", "hardened"],
    ["d", "valid=true", "fold{factor=3},tmr"],
  ])("no upset of a register of %s changes the stream, with %s after %s", async (name, options, pipeline) => {
    const outcome = async (steps) =>
      withUpsets(await emitted(host, await compile(PAIR, steps), `verilog{${options}}`), name);
    expect(await outcome(pipeline)).toMatch(/all upset[^]*PASS/);
    expect(await outcome("fold{factor=3}")).toMatch(/FAIL/);
  });

  test("the ports, which stay single, are named", async () => {
    expect(await saidBy(PAIR, "hardened", "verilog{axi=true}")).toMatch(
      /single.*aclk, aresetn, s_axis_tdata/,
    );
  });
});

needing("ghdl", "yosys").each([
  ["registers in a row", PAIR, 3],
  [
    "a counter, and a register that loads a constant",
    "design d\ninput x: u1\nc = quantize(c[n-1] + x, u3)\none = 1\ninitial one = 0\ny = c + one[n-1]\noutput y",
    4,
  ],
])("the copies of %s survive GHDL and Yosys", async (_, text, bits) => {
  const folder = await emitted(host, await compile(text, "tmr"), "vhdl");
  await expectGhdlPass(folder, "d");
  writeFileSync(
    join(folder, "netlist.v"),
    await run("ghdl", ["--synth", "--out=verilog", "d.vhd", "-e", "d"], folder),
  );
  const [, advice] = /"(setattr .*)"/.exec(await saidBy(text, "tmr", "vhdl"));
  for (const flow of ["synth -noabc -top d", `${advice}; synth -flatten -noabc -top d`])
    expect(await cellsAfter(folder, `read_verilog netlist.v; ${flow}`, "DFF"), flow).toBe(3 * bits);
});
