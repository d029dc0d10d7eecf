import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createTapfold, Random, simulate, SourceFile } from "tapfold";
import { expect, test } from "vitest";
import { needing, ROOT, run, scratch } from "../../../test/support/tools.js";
import { FILES } from "./read.js";

const host = createTapfold();
const load = (text) => host.load(new SourceFile("c.bench", text));
const bits = (values) => values.map((each) => each.toNumber());

test("a LUT before a flip-flop is a registered XOR", async () => {
  const design = await host.load(join(FILES, "lut.bench"));
  expect(bits(simulate(design, { a: [0, 1, 0, 1, 0], b: [0, 0, 1, 1, 0] }).y)).toEqual([0, 0, 1, 1, 0]);
});

test("a LUT gives the bit that its inputs address", async () => {
  const random = new Random(17);
  const tables = [
    ...Array.from({ length: 256 }, (_, table) => [3, table]),
    ...Array.from({ length: 20 }, () => [5, Number(random.bits(32))]),
  ];
  for (const [count, table] of tables) {
    const names = [..."abcde".slice(0, count)];
    const design = await load(
      `${names.map((name) => `INPUT(${name})\n`).join("")}OUTPUT(y)\ny = LUT 0x${table.toString(16)} ( ${names.join(", ")} )`,
    );
    const addresses = Array.from({ length: 2 ** count }, (_, at) => at);
    const inputs = Object.fromEntries(
      names.map((name, bit) => [name, addresses.map((at) => (at >> bit) & 1)]),
    );
    expect(bits(simulate(design, inputs, { engine: "reference" }).y), `${table}`).toEqual(
      addresses.map((at) => (table >>> at) & 1),
    );
  }
});

test.each([
  ["y = DFFRSE( a, a, gnd, gnd, gnd )", /no set, reset or enable/],
  ["y = LUT 0x16 ( a, a )", /more than the 4 bits/],
])("refuses %s", async (line, message) => {
  await expect(load(`INPUT(a)\nOUTPUT(y)\n${line}`)).rejects.toThrow(message);
});

needing("yosys-abc")("what ABC writes of a netlist behaves as the netlist", async () => {
  const folder = scratch();
  const text = readFileSync(join(ROOT, "fixtures/counter-netlist/input.bench"), "utf8");
  writeFileSync(join(folder, "in.bench"), text);
  await run("yosys-abc", ["-c", "read_bench in.bench; strash; if -K 4; write_bench out.bench"], folder);
  const mapped = readFileSync(join(folder, "out.bench"), "utf8");
  expect(mapped).toMatch(/DFFRSE[^]*LUT/);
  const [before, after] = [await load(text), await load(mapped)];
  const random = new Random(3);
  const inputs = Object.fromEntries(
    before.inputs.map(({ name }) => [name, Array.from({ length: 64 }, () => random.integer(0, 1))]),
  );
  expect(simulate(after, inputs)).toEqual(simulate(before, inputs));
});
