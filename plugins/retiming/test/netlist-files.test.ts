import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createTapfold, simulate } from "tapfold";
import { expect, test } from "vitest";
import { emitted } from "../../../test/support/hardware.js";
import { needing, run, scratch } from "../../../test/support/tools.js";
import { benchText, randomNetlist, readBench, unit } from "./netlists.js";

const blifOf = async (design, pipeline = "none") =>
  (await unit.emit(await unit.compile(design, pipeline), "blif")).files.find(({ name }) =>
    name.endsWith(".blif"),
  ).content;

test("a netlist is read in any order and case, and its flip-flops start at 0", async () => {
  const design = await readBench(
    "# toggles\r\nOUTPUT(q)\nq = dff(d)  # state\nd = XOR(q, 1.a, off)\noff = gnd\ninput( 1.a )\nOUTPUT(1.a)\nidle = DFF(idle)",
  );
  const [input] = design.inputs;
  expect(simulate(design, { [input.name]: [1, 0, 1, 1] }).q.map(Number)).toEqual([0, 1, 1, 0]);
  expect(design.outputs).toHaveLength(2);
});

test("an undriven net is an error if it reaches an output, and otherwise a warning", async () => {
  await expect(readBench("INPUT(a)\nOUTPUT(y)\nq = DFF(lost)\ny = AND(a, q)")).rejects.toMatchObject({
    status: 2,
    message: expect.stringMatching(/nothing drives "lost"/),
    location: { line: 3 },
  });
  const warnings = [];
  await readBench(
    "INPUT(a)\nOUTPUT(y)\ny = NOT(a)\nz = AND(a, lost)",
    createTapfold({ logger: (each) => warnings.push(each) }),
  );
  expect(warnings).toMatchObject([{ severity: "warning", location: { line: 4 } }]);
});

test.each([
  ["y = NANDD(a, a)", /did you mean "?NAND/],
  ["y = NOT(a, a)", /one input, not 2/],
  ["y = NOT(a)\ny = NOT(a)", /already driven on line 3/],
  ["y = AND(a,", /cannot read/],
  ["y = AND(a, z)\nz = NOT(y)", /loop .* has no delay/],
])("%j is bad input", async (lines, message) => {
  await expect(readBench(`INPUT(a)\nOUTPUT(y)\n${lines}`)).rejects.toMatchObject({
    status: 2,
    message: expect.stringMatching(message),
    location: { file: "circuit.bench", line: expect.any(Number) },
  });
});

test("BLIF has one .names for each gate, and a latch that drives a port takes its name", async () => {
  const blif = await blifOf(await readBench("INPUT(a)\nINPUT(b)\nOUTPUT(q)\nd = NAND(a, b)\nq = DFF(d)"));
  expect(blif.split("\n").filter((line) => /^[.\d]/.test(line))).toEqual([
    ...[".model circuit", ".inputs a b", ".outputs q"],
    ...[".names a b d", "11 0", ".latch d q 0", ".end"],
  ]);
});

needing("berkeley-abc")(
  "ABC proves retimed netlists equal to their files from reset, and not a changed one",
  async () => {
    const verdict = async (text, design, pipeline) => {
      const folder = await emitted(unit, await unit.compile(design, pipeline), "blif");
      writeFileSync(join(folder, "source.bench"), text);
      return run(
        "berkeley-abc",
        ["-c", "read_bench source.bench; init -z; write_blif source.blif; dsec source.blif circuit.blif"],
        folder,
      );
    };
    for (let seed = 1; seed <= 8; seed++) {
      const text = benchText(randomNetlist(seed, 30));
      expect(
        await verdict(text, await readBench(text), seed % 2 ? "retime" : "retime{goal=registers}"),
      ).toMatch(/are equivalent/);
    }
    const inverter = "INPUT(a)\nOUTPUT(y)\nq = DFF(a)\ny = NOT(q)";
    const moved = await readBench("INPUT(a)\nOUTPUT(y)\nq = NOT(a)\ny = DFF(q)");
    expect(await verdict(inverter, moved, "none")).toMatch(/NOT EQUIVALENT/);
  },
);

needing("berkeley-abc")(
  "ABC finds the BLIF of a multiplexer of words equal to that of its gates",
  async () => {
    const design = unit.parse(
      "design w\ninput s: u2\ninput a: s3\nm = mux(s, a, a[n-1] << 1, 5)\ninitial a = -3\ny = m[n-1]\noutput y\noutput m",
    );
    const folder = scratch();
    for (const pipeline of ["none", "lower"])
      writeFileSync(join(folder, `${pipeline}.blif`), await blifOf(design, pipeline));
    expect(await run("berkeley-abc", ["-c", "dsec none.blif lower.blif"], folder)).toMatch(/are equivalent/);
  },
);
