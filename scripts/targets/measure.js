// Synthesises single operators between registers, and writes measurements.json for fit.js.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ppa } from "../ppa.js";

const range = (count) => Array.from({ length: count }, (_, index) => index);
const scrambled = (seed, bits) =>
  Number(BigInt.asUintN(64, BigInt(seed + 1) ** 3n * 0x9e3779b97f4a7c15n) >> BigInt(64 - bits));
const selectBits = (choices) => Math.ceil(Math.log2(choices));
const choose = (values) =>
  `r0 == 0 ? ${values[0]} : ` +
  values
    .slice(1, -1)
    .map((value, at) => `r0 == ${at + 1} ? ${value} : `)
    .join("") +
  values.at(-1);
const cases = (values) =>
  `case (r0) ${values.map((value, at) => `${at === values.length - 1 ? "default" : at}: y <= ${value};`).join(" ")} endcase`;

const WIDTHS = [2, 4, 6, 8, 12, 16, 20, 24, 32, 40, 48, 64];
const probe = (part, size, inputs, output, statement) => ({ part, size, inputs, output, statement });
const probes = [
  probe("wire", [16], [16], 16, "y <= r0;"),
  probe("register", [16], [16, 1], 16, "y <= r1 ? 0 : r0;"),
  ...WIDTHS.flatMap((w) => [
    probe("add", [w], [w, w], w, "y <= r0 + r1;"),
    probe("sub", [w], [w, w], w, "y <= r0 - r1;"),
    probe("increment", [w], [w], w, "y <= -r0;"),
    probe("lt", [w], [w, w], 1, "y <= r0 < r1;"),
    probe("eq", [w], [w, w], 1, "y <= r0 == r1;"),
  ]),
  ...[
    [2, 8],
    [4, 4],
    [4, 16],
    [6, 6],
    [8, 8],
    [8, 16],
    [8, 24],
    [12, 12],
    [12, 18],
    [16, 16],
    [16, 24],
    [20, 20],
    [24, 24],
    [32, 32],
  ].map(([a, b]) => probe("mul", [a, b], [a, b], a + b, "y <= r0 * r1;")),
  ...[8, 16, 24].flatMap((w) =>
    [3, 45, 127, 683, 4097, 14709, 83009, -5, -1505, -9187].map((constant) => {
      const bits = Math.abs(constant).toString(2).length;
      return probe(
        "scale",
        [w, constant],
        [w],
        w + bits,
        `y <= r0 * ${constant < 0 ? "-" : ""}${bits + 1}'sd${Math.abs(constant)};`,
      );
    }),
  ),
  ...[
    [8, 2],
    [16, 2],
    [32, 2],
    [8, 3],
    [16, 4],
    [8, 8],
    [16, 8],
    [8, 16],
  ].map(([w, choices]) => {
    const values = range(choices).map((at) => `r${at + 1}`);
    return probe("mux", [w, choices], [selectBits(choices), ...values.map(() => w)], w, cases(values));
  }),
  ...[
    [8, 4],
    [16, 4],
    [8, 8],
    [16, 16],
    [8, 32],
    [16, 64],
    [12, 128],
  ].map(([w, choices]) =>
    probe(
      "table",
      [w, choices],
      [selectBits(choices)],
      w,
      `y <= ${choose(range(choices).map((at) => scrambled(at, w)))};`,
    ),
  ),
  ...Object.entries({
    not: "~r0",
    and: "r0 & r1",
    or: "r0 | r1",
    nand: "~(r0 & r1)",
    nor: "~(r0 | r1)",
    xor: "r0 ^ r1",
    xnor: "r0 ~^ r1",
  }).map(([gate, expression]) =>
    probe(gate, [16], gate === "not" ? [16] : [16, 16], 16, `y <= ${expression};`),
  ),
];

function verilog({ part, inputs, output, statement }) {
  const sign = (at) => (at === 0 && (part === "mux" || part === "table") ? "" : "signed");
  return `module probe(input clk, ${inputs.map((w, at) => `input [${w - 1}:0] i${at}`).join(", ")}, output reg signed [${output - 1}:0] y);
    ${inputs.map((w, at) => `reg ${sign(at)} [${w - 1}:0] r${at}; always @(posedge clk) r${at} <= i${at};`).join("\n")}
    always @(posedge clk) ${statement}
  endmodule`;
}

const rows = [];
for (const each of probes) {
  const [asic, ice40] = await Promise.all(["asic", "ice40"].map((target) => ppa(verilog(each), target)));
  rows.push(
    JSON.stringify({
      part: each.part,
      size: each.size,
      inputBits: each.inputs.reduce((a, b) => a + b),
      asic,
      ice40,
    }),
  );
}
writeFileSync(join(import.meta.dirname, "measurements.json"), `[\n${rows.join(",\n")}\n]\n`);
