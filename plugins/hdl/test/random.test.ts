import { createTapfold } from "tapfold";
import { randomDesign } from "tapfold/testing";
import {
  emitted,
  expectCleanLint,
  expectGhdlPass,
  expectIcarusPass,
} from "../../../test/support/hardware.js";
import { needing } from "../../../test/support/tools.js";

const host = createTapfold();
const OPTIONS = ["", "{enable=true,reset=async}", "{reset=none}", "{reset-level=low,axi=true}"];
const seeds = Array.from({ length: Number(process.env.DESIGNS ?? 16) }, (_, at) => at + 1);

needing("iverilog", "verilator", "ghdl").each(seeds)(
  "random design %i passes in Icarus and GHDL, and lints clean",
  async (seed) => {
    const design = randomDesign(seed, { size: 24, width: seed % 3 === 0 ? 40 : 9, memories: seed % 5 < 2 });
    const options = OPTIONS[seed % OPTIONS.length];
    const folder = await emitted(
      host,
      await host.compile(design, "none"),
      `verilog${options},vhdl${options}`,
    );
    for (const name of options.includes("axi") ? [design.name, `${design.name}_axis`] : [design.name]) {
      await Promise.all([
        expectIcarusPass(folder, name),
        expectGhdlPass(folder, name),
        expectCleanLint(folder, name),
      ]);
    }
  },
);
