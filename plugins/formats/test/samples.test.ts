import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createTapfold, formatMessage } from "tapfold";
import { describe, expect, test } from "vitest";
import { needing, run, scratch, tapfold } from "../../../test/support/tools.js";
import { simulateFile, simulateRandom } from "../src/samples/simulate-file.js";
import { FILES } from "./read.js";

/** The notes and warnings of the last simulation. */
let said: string[] = [];
const host = createTapfold({
  logger: ({ severity, message, location }) => said.push(formatMessage(severity, message, location)),
});
const DOUBLE = "input x: s8.2\ny = 2*x\noutput y";
const SUM = "input a: s8\ninput b: u4\ny = a + b\noutput y";
const COPY = "input x: s16.15\ny = x\noutput y";

function simulated(
  design: string,
  name: string,
  content: string | Buffer,
  settings = {},
  output = "out.csv",
): Buffer | string {
  said = [];
  const folder = scratch();
  writeFileSync(join(folder, name), content);
  try {
    simulateFile(
      host.parse(design),
      join(folder, name),
      { ...settings, output: join(folder, output) },
      host.context,
    );
    return readFileSync(join(folder, output), /wav|npy/.test(output) ? undefined : "utf8");
  } catch (error) {
    expect(readdirSync(folder)).toEqual([name]);
    return formatMessage(`error ${error.status}`, error.message, error.location).replace(`${folder}/`, "");
  }
}

test.each([
  ["a header", "x.csv", "x\n1.25\n-32\n"],
  ["no header", "x.txt", "1.25\n-32"],
  ["other columns and another case", "x.csv", "time,X\n0.1,1.25\n0.2,-32\n"],
  ["a spreadsheet's dialect", "x.csv", "\ufeffRun 7;\r\n;\r\nn;x\r\n0;1,25\r\n\r\n1;\u221232\r\n"],
  ["one column of decimal commas", "x.csv", "x\n1,25\n-32\n"],
  ["UTF-16", "x.csv", Buffer.from("\ufeffx\r\n1.25\r\n-32\r\n", "utf16le")],
  ["memory words", "x.dat", "// stimulus\n0_5\n80\n"],
])("reads a stimulus with %s", (_, name, content) => {
  expect(simulated(DOUBLE, name, content)).toBe("y\n2.5\n-64\n");
});

test("matches columns to ports by name", () => {
  expect(simulated(SUM, "x.csv", "b,a\n15,-128\n1,2\n")).toBe("y\n-113\n3\n");
});

test("reads and writes stored integers", () => {
  expect(simulated(DOUBLE, "x.csv", "x\n5\n", { raw: true })).toBe("y\n5\n");
  expect(simulated(SUM, "x.hex", "80 f\n", {}, "out.hex")).toBe("// y: s9\n18f\n");
});

test("rounds only when asked", () => {
  expect(simulated(DOUBLE, "x.csv", "x\n0.3\n")).toMatch(/^x.csv:2:1: error 2: 0.3 lies between .* --round/);
  expect(simulated(DOUBLE, "x.csv", "x\n0.3\n", { round: "half-even" })).toBe("y\n0.5\n");
});

test.each([
  [DOUBLE, "x.csv", "x\n1\n100\n", /^x.csv:3:1: .* runs from -32 to 31.75; for stored integers, add --raw/],
  [DOUBLE, "x.csv", "u\n1\n", /no column is named after the input x/],
  [DOUBLE, "x.csv", "x\n", /no samples/],
  [DOUBLE, "x.dat", "10\n20\n", /decimal or hexadecimal; say which with --stimulus-format/],
  [DOUBLE, "x.csv", ",0\n0,1.5\n1,2\n", /no column is named after the input x/],
  [DOUBLE, "x.csv", "x\n1\n#WERT!\n2\n", /^x.csv:3:1: .* not a number/],
  [DOUBLE, "x.csv", "x\n1\n25 %\n", /^x.csv:3:4: /],
  [DOUBLE, "x.csv", `n;x\n${"0;0\n".repeat(3000)}0;1,250\n`, /^x.csv:3002:3: .* --decimal/],
  [DOUBLE, "x.txt", "time (s) x u\n1 2 3\n", /4 words for 3 columns/],
  [DOUBLE, "x.hex", "100\n", /^x.hex:1:1: .* does not fit 8 bits/],
  [DOUBLE, "x.hex", "01\n@5\n02", /^x.hex:2:1: .* jumps/],
  [SUM, "x.csv", "1,2,3\n4,5,6\n", /a header must say/],
  [SUM, "x.csv", "a,b\n1\n", /^x.csv:2: .* missing/],
  [SUM, "x.csv", "a,b\n1,2,3\n", /^x.csv:2:5: .* beyond the last column/],
  [SUM, "x.hex", "01 2\n03", /no word for the input b/],
])("refuses a bad stimulus, and leaves no file: case %#", (design, name, content, message) => {
  expect(simulated(design, name, content)).toMatch(message);
});

test("streams a file longer than its buffers, through a latency", () => {
  const values = Array.from({ length: 30_000 }, (_, at) => (at * 37) % 100);
  const text = simulated(
    "timing latency=3\ninput x: s8\ny = x[n-3]\noutput y",
    "x.csv",
    `x\r\n${values.join("\r\n")}\r\n`,
  );
  expect(text).toBe(`y\n${values.join("\n")}\n`);
});

const WAV = Buffer.concat([
  Buffer.from(
    "52494646 2a000000 57415645 666d7420 10000000 0100 0100 401f0000 803e0000 0200 1000 64617461 06000000".replaceAll(
      " ",
      "",
    ),
    "hex",
  ),
  Buffer.from(Int16Array.of(16384, -32768, 1).buffer),
]);

test("reads and writes WAV at the ports' full scale", () => {
  expect(simulated(COPY, "x.wav", WAV)).toBe("y\n0.5\n-1\n0.000030517578125\n");
  expect(simulated(COPY, "x.wav", WAV, {}, "out.wav")).toEqual(WAV);
  expect(simulated(DOUBLE, "x.wav", WAV)).toMatch(/sample 2 lies between/);
  expect(simulated(DOUBLE, "x.wav", WAV, { round: "half-even" })).toBe("y\n32\n-64\n0\n");
  expect(simulated(COPY, "x.wav", WAV.subarray(0, -2))).toMatch(/ends after 2 samples/);
});

test("writes a waveform of inputs and results", () => {
  const text = simulated(
    "timing latency=1\ninput x: u2\ny = x[n-1] + 1\noutput y",
    "x.csv",
    "x\n1\n1\n3\n",
    {},
    "out.vcd",
  ) as string;
  expect(text).toContain("$var wire 2 0 x [1:0] $end\n$var wire 3 1 y [2:0] $end");
  expect(text.split("$enddefinitions $end\n")[1]).toBe("#0\nb1 0\nb10 1\n#2000\nb11 0\nb100 1\n#3000\n");
});

needing("iverilog")("Icarus reads the memory words that it writes", async () => {
  const folder = scratch();
  for (const name of ["y.hex", "y.csv"])
    simulateRandom(host.parse(SUM), 20, 1, { output: join(folder, name) }, host.context);
  writeFileSync(
    join(folder, "t.v"),
    'module t; reg signed [8:0] m [0:19]; integer i; initial begin $readmemh("y.hex", m); $display("y"); for (i = 0; i < 20; i = i + 1) $display("%0d", m[i]); end endmodule',
  );
  await run("iverilog", ["t.v"], folder);
  expect(await run("vvp", ["a.out"], folder)).toBe(readFileSync(join(folder, "y.csv"), "utf8"));
});

describe("stimulus as instruments and libraries save it", () => {
  const stored = (name) => readFileSync(join(FILES, name));
  const [PAIR, IQ] = ["pair.dfg", "iq.dfg"].map((name) => stored(name).toString());
  const capture = (radix, values, probe = "top/x[15:0]") =>
    `Sample in Buffer,Sample in Window,TRIGGER,${probe}\n${radix ? `Radix - UNSIGNED,UNSIGNED,UNSIGNED,${radix}\n` : ""}${values.map((each, at) => `${at},${at},0,${each}\n`).join("")}`;

  test.each([
    [PAIR, "analyser.csv", "100 70 -23"],
    [PAIR, "binary.data", "2 11 13", /binary words/],
    [IQ, "iq.txt", "1 0.75", /taken in order as i, q/],
    [PAIR, "samples.npy", "3 -4 93"],
    [IQ, "iq.npy", "1 0.75", /taken in order/],
    [IQ, "iq_rows.npy", "1 0.75 0"],
    [IQ, "iq.mat", "1 0.75"],
  ])("%j on %s", (design, name, expected, note = /^/) => {
    expect(simulated(design, name, stored(name))).toBe(`y\n${expected.replaceAll(" ", "\n")}\n`);
    expect(said.join("\n")).toMatch(note);
    expect(said.join("\n")).not.toContain("warning");
  });

  test.each([
    ["x.csv", capture("HEX", ["0064", "ffe2", "0007"])],
    ["x.csv", capture("UNSIGNED", [100, 65506, 7])],
    ["x.csv", capture("OCTAL", ["000144", "177742", "000007"])],
    ["x.csv", capture("BINARY", ["01100100", "11100010", "00000111"], "u/x[7:0]")],
    ["x.csv", capture("HEX", ["000064", "ffffe2", "000007"], "adc_data[23:0]")],
    ["x.csv", capture("", ["0064", "ffe2", "0007"])],
    ["x.txt", capture("SIGNED", [100, -30, 7]).replaceAll(",", "\t")],
    ["x.csv", "Time (s),X (V)\n0,100\n1e-6,-30\n2e-6,7\n"],
    ["x.csv", "Run of 3 May\n100\n-30\n7\n"],
    ["x.csv", "x\n0x0064\n0xFFE2\n0x0007\n", { words: "hex" }],
    ["x.mem", "01100100\n1111111111100010\n111\n", { words: "binary" }],
    ["x.dat", "1100100\n1111111111100010\n111\n", { stimulusFormat: "readmemb" }],
    ["x.hex", "42c80000\nc1f00000\n40e00000\n", { words: "float32" }],
    ["x.csv", "x\n100.0\n-30\n7\n", { decimal: "comma" }],
  ])("%s with %j", (name, content, settings) => {
    expect(simulated(PAIR, name, content, settings)).toBe("y\n100\n70\n-23\n");
  });

  test("an analyser's words are the stored integers", () => {
    expect(simulated(COPY, "x.csv", capture("SIGNED", [16384, -8192]))).toBe("y\n0.5\n-0.25\n");
  });

  test.each([
    [stored("gap_first.csv"), /^x.csv:2:1: error 2: "n\/a" is not a number/],
    ["Run 7\nt,x\ns,V\n0,1\n", /^x.csv:3:3: error 2: "V" is not a number/],
    [capture("", ["0064", "0007"]), /does not give the radix .* --words hex/],
    [capture("ASCII", ["1"]), /in the radix "ASCII"/],
    [capture("HEX", ["010000"], "x[23:0]"), /^x.csv:3:7: .* beyond x/],
  ])("refuses case %#", (content, message) => {
    expect(simulated(PAIR, "x.csv", content)).toMatch(message);
  });

  test.each([
    ["x\n1\n\n2\n3\n", /^x.csv:3: warning: empty lines are skipped/],
    ['1\n2\n""\n3\n', /^x.csv:3: warning: /],
    ["x\n\n1\n\n2\n\n3\n\n", /^$/],
    ["x\n\n1\n2\n3\n", /^x.csv:2: warning: /],
    ["x\n1\n# pause\n2\n3\n\n\n", /^$/],
    ["n,x\n0,1\n\n1,2\n2,3\n", /^[^]*note[^\n]*$/],
  ])("an empty line in %j", (content, warning) => {
    expect(simulated(PAIR, "x.csv", content)).toBe("y\n1\n3\n5\n");
    expect(said.join("\n").replace(/^.*\//gm, "")).toMatch(warning);
  });
});

describe("WAV as recorders write it", () => {
  const words = (bytes, values) =>
    Buffer.concat(
      values.map((each) => Buffer.from(BigInt64Array.of(BigInt(each)).buffer).subarray(0, bytes)),
    );
  const chunk = (name, body, length = body.length) =>
    Buffer.concat([Buffer.from(name), words(4, [length]), body]);
  const format = (encoding, bytes, bits = 8 * bytes) =>
    chunk(
      "fmt ",
      Buffer.concat([words(2, [encoding, 1]), words(4, [8000, 8000 * bytes]), words(2, [bytes, bits])]),
    );
  const riff = (chunks, length?, kind = "RIFF") =>
    chunk(kind, Buffer.concat([Buffer.from("WAVE"), ...chunks]), length);
  const list = chunk("LIST", Buffer.from("INFOISFT"));
  const samples = (bytes, bits = 8 * bytes) =>
    words(bytes, [2 ** (bits - 2), -(2 ** (bits - 3)), 2 ** (bits - 16)]);

  test.each([
    ["24 bits in 4 bytes", riff([format(1, 4, 24), chunk("data", samples(4))])],
    [
      "24 bits at the bottom of 4 bytes",
      riff([format(1, 4, 24), chunk("data", words(4, [2 ** 22, -(2 ** 21), 256, 1]))]),
      { round: "floor" },
      "0\n",
    ],
    ["a chunk behind the samples", riff([format(1, 2), chunk("data", samples(2)), list])],
    [
      "24 bits from sox through a pipe",
      riff(
        [format(1, 3), chunk("data", Buffer.concat([samples(3), Buffer.alloc(1)]), 0x7fffefff)],
        0x7ffff024,
      ),
    ],
    ["lengths that were never filled in", riff([format(1, 2), chunk("data", samples(2), 0)], 36)],
    [
      "RF64",
      riff(
        [chunk("ds64", words(8, [0, 6, 3])), format(1, 2), chunk("data", samples(2), 0xffffffff), list],
        0xffffffff,
        "RF64",
      ),
    ],
    ["64-bit PCM", riff([format(1, 8), chunk("data", samples(8))])],
  ])("%s", (_, content, settings = {}, more = "") => {
    expect(simulated(COPY, "x.wav", content, settings)).toBe(`y\n0.5\n-0.25\n0.000030517578125\n${more}`);
  });

  const floats = (...values) =>
    riff([format(3, 4), chunk("data", Buffer.from(Float32Array.from(values).buffer))]);
  test.each([
    [riff([format(1, 2), chunk("data", Buffer.alloc(0)), list]), /there are no samples/],
    [riff([format(1, 2), chunk("data", Buffer.alloc(0)), list], 0), /there are no samples/],
    [riff([format(7, 1), chunk("data", Buffer.alloc(2))]), /compressed as μ-law/],
    [floats(0.5, 1), /sample 1 is \+1.0, .* --round/],
    [floats(1.5), /sample 0 is 1.5, beyond full scale/],
  ])("refuses case %# with its cause", (content, message) => {
    expect(simulated(COPY, "x.wav", content)).toMatch(message);
  });

  test("+1.0 is clipped on request", () => {
    expect(simulated(COPY, "x.wav", floats(1, -1), { round: "half-even" })).toBe(
      "y\n0.999969482421875\n-1\n",
    );
  });
});

describe("results for NumPy", () => {
  const parts = (file) => [
    file.toString("latin1", 0, 128).trimEnd(),
    Uint8Array.from(file.subarray(128)).buffer,
  ];

  test("are byte for byte what numpy.save writes", () => {
    const file = simulated(
      "input x: s8.2\ny = x\nz = -x\noutput y\noutput z",
      "x.csv",
      "1.25\n-32\n0.5\n",
      {},
      "r.npy",
    );
    const [header, data] = parts(file);
    expect(header).toBe("\x93NUMPY\x01\x00v\x00{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }");
    expect([...new Float64Array(data)]).toEqual([1.25, -1.25, -32, 32, 0.5, -0.5]);
  });

  test("are integers where a double would lose bits", () => {
    const [header, data] = parts(
      simulated("input x: s64\ny = x\noutput y", "x.csv", "-9007199254740993\n", {}, "r.npy"),
    );
    expect(header).toContain("'<i8', 'fortran_order': False, 'shape': (1,)");
    expect([...new BigInt64Array(data)]).toEqual([-9007199254740993n]);
    expect(simulated("input x: s64.8\ny = x\noutput y", "x.csv", "1\n", {}, "r.npy")).toMatch(
      /holds exactly; .* --raw/,
    );
  });

  test("an unknown extension brings a note", () => {
    expect(simulated(DOUBLE, "x.csv", "1\n", {}, "r.xlsx")).toBe("y\n2\n");
    expect(said.join()).toMatch(/no format is known for ".xlsx", so this is CSV/);
  });
});

describe("simulate shares its options with the design's file", () => {
  async function command(name, taps, stimulus, options) {
    const folder = scratch();
    writeFileSync(join(folder, name), taps);
    writeFileSync(join(folder, "x.csv"), stimulus);
    const { stdout, stderr } = await tapfold(
      ["simulate", name, "--stimulus", "x.csv", ...options.split(" ")],
      folder,
    );
    return stdout.trim().split("\n").slice(1).join(" ") || stderr;
  }

  test.each([
    [
      "h.txt",
      "0.25\n0.5\n0.25\n",
      "3\n0\n0\n7\n0\n0\n",
      "--input-type s8 --output-type s8 --round floor",
      "0 1 0 1 3 1",
    ],
    ["h.txt", "1,5\n3,25\n", "4\n0\n", "--decimal comma", "6 13"],
    ["h.txt", "1.250\n2.500\n", "0,5\n0\n", "--decimal comma --input-type s8.1", "0.625 1.25"],
    ["h.txt", "11111011\n00010100\n", "10\n0\n", "--words binary", "-50 200"],
    ["h.txt", "1\n1\n", "x\n0101\n0\n", "--words binary", "5 5"],
  ])("%s with %j on %j and %s", async (name, taps, stimulus, options, expected) => {
    expect(await command(name, taps, stimulus, options)).toBe(expected);
  });
});
