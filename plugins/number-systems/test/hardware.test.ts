import { readFileSync } from "node:fs";
import { join } from "node:path";
import { flatten } from "tapfold";
import { ENGINES, runRandom } from "tapfold/unstable";
import { expect, test } from "vitest";
import {
  emitted,
  expectCleanLint,
  expectGhdlPass,
  expectIcarusPass,
} from "../../../test/support/hardware.js";
import { needing } from "../../../test/support/tools.js";
import { host } from "./support.js";

const DESIGNS = [
  ["gsfap", { taps: 3, order: 2, numberSystem: "lns32" }],
  ["gsfap", { taps: 3, order: 2, numberSystem: "fixed", wordLength: 20, step: 0.5 }],
  ["butterfly", {}],
  ["butterfly", { numberSystem: "binary16", form: "signed-digit", twiddle: "3/16" }],
  ["butterfly", { numberSystem: "bfloat16", form: "separate", inputType: "s10.8", outputType: "s10.7" }],
] as const;

test.each(DESIGNS)("%s %j runs alike by calls, flattened and in the reference", async (name, options) => {
  const design = await host.generate(name, options);
  const checksum = (each, engine) => runRandom(each, engine, { count: 30, streams: 1, seed: 1 }).checksum;
  expect(checksum(design, ENGINES.compiled)).toBe(checksum(design, ENGINES.reference));
  expect(checksum(design, ENGINES.compiled)).toBe(checksum(flatten(design), ENGINES.compiled));
});

needing("iverilog").each(DESIGNS)("the Verilog of %s %j matches the simulator", async (name, options) => {
  const compilation = await host.compile(await host.generate(name, options), "none");
  await expectIcarusPass(await emitted(host, compilation), name);
});

needing("verilator", "ghdl")("modules of operations pass the linter, and work in VHDL", async () => {
  const design = await host.generate("nlms", { taps: 2, numberSystem: "lns14", inputType: "s8.7" });
  const folder = await emitted(host, await host.compile(design, "none"), "vhdl");
  await expectCleanLint(folder, "nlms");
  await expectGhdlPass(folder, "nlms");
});

test("an adder and its tables are written once, however many there are", async () => {
  const design = await host.generate("nlms", { taps: 40, numberSystem: "lns19" });
  const verilog = readFileSync(
    join(await emitted(host, await host.compile(design, "none")), "nlms.v"),
    "utf8",
  );
  expect(verilog.match(/^module \w+lns_add/gm)).toHaveLength(1);
  expect(verilog.match(/^ +nlms_op_lns_add /gm)).toHaveLength(80);
});
