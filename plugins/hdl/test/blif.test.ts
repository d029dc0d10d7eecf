import { createTapfold } from "tapfold";
import { expect } from "vitest";
import { emitted, expectIcarusPass } from "../../../test/support/hardware.js";
import { needing, run } from "../../../test/support/tools.js";

const host = createTapfold({ check: false });
const bits = (count) => Array.from({ length: count }, (_, at) => `bits(x, ${at}, ${at})`);

needing("yosys", "iverilog").each([
  ["a gate of 13 inputs, and a latch", `g = nand(${bits(13)})\ny = g[n-1]`],
  [
    "gates of 30 inputs",
    `g = concat(xnor(${bits(30)}), nor(${bits(30)}), and(${bits(30)}))\ninitial g = 5\ny = g[n-2]`,
  ],
  [
    "a multiplexer of 21 choices with a select of 8 bits",
    `g = mux(bits(x, 29, 22), ${bits(21)})\ny = g[n-1]`,
  ],
])("Yosys maps the BLIF of %s, and the result passes the testbench", async (_, body) => {
  const design = host.parse(`design d\ninput x: u30\n${body}\noutput y`);
  const folder = await emitted(host, await host.compile(design, "none"), "verilog{reset=none},blif");
  const log = await run(
    "yosys",
    ["-p", "read_blif -wideports d.blif; synth -noabc; write_verilog netlist.v"],
    folder,
  );
  expect(log).toContain("$_DFF_P_");
  await expectIcarusPass(folder, "d", "netlist.v");
  const proof =
    "read_verilog d.v; rename d gold; read_blif -wideports d.blif; proc; miter -equiv -flatten gold d m";
  await run("yosys", ["-q", "-p", `${proof}; sat -verify -seq 4 -prove trigger 0 m`], folder);
});
