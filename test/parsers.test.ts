// Every parser, on damaged copies of good input. Each must answer or refuse with status 1 or 2, and none may hang.
// FUZZ_ROUNDS and FUZZ_SEED make a longer or another search.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { extname, join } from "node:path";
import { createTapfold, frequencyOption, Random, SourceFile, typeOption } from "tapfold";
import { expect, test } from "vitest";
import { readShards } from "../cli/src/shards.js";
import { parseDelays } from "../cli/src/session.js";
import { readReplay } from "../core/src/host/replay.js";
import { z } from "tapfold/plugin";
import { ROOT, scratch } from "./support/tools.js";

const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 120);
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const host = createTapfold();

const PIECES = [
  ..."()[]{}<>=:;,.\"'#%@&*/\\+-_ \t\n\0",
  ..."0 1 -1 0.5 1e308 1e-400 1e8000 9007199254740993 4294967296 99999999999 0x 0xFFFF 1j nan /* */ // -- ... \ufeff ä".split(
    " ",
  ),
  ..."__proto__ constructor b a b0 a1 k z p re im sos gain [n-1] 8'h 0'd0 (int) x\"".split(" "),
].map((piece) => Buffer.from(piece));

function damaged(good: Buffer, others: Buffer[], random: Random): Buffer {
  const pick = (items) => items[random.integer(0, items.length - 1)];
  let bytes = good;
  for (let edits = random.integer(1, 3); edits > 0; edits--) {
    const from = random.integer(0, bytes.length);
    const to = Math.min(bytes.length, from + random.integer(0, pick([1, 4, 30])));
    const other = pick(others);
    const start = random.integer(0, other.length);
    const middle = pick([
      () => Buffer.alloc(0),
      () => pick(PIECES),
      () => pick(PIECES),
      () =>
        Buffer.from(Array.from({ length: to - from }, () => pick([0, 1, 127, 255, random.integer(0, 255)]))),
      () => other.subarray(start, start + random.integer(1, 40)),
      // A long run shows a pattern that backtracks, and a recursion without a limit.
      () =>
        Buffer.concat(
          new Array(pick([2, 3, 40, 2000])).fill(
            random.chance(0.5) ? pick(PIECES) : bytes.subarray(from, to),
          ),
        ),
    ])();
    bytes = Buffer.concat([
      bytes.subarray(0, from),
      middle,
      random.chance(0.05) ? Buffer.alloc(0) : bytes.subarray(to),
    ]);
  }
  return bytes;
}

/** Some of the damaged inputs must be taken and some refused, or the search has not reached the parser. */
async function fuzz(
  seeds: (Buffer | string)[],
  parse: (bytes: Buffer, random: Random) => unknown,
  rounds = ROUNDS,
) {
  const [random, goods] = [new Random(SEED), seeds.map((each) => Buffer.from(each))];
  const [faults, outcomes] = [new Map(), new Set()];
  for (let round = 0; round < rounds; round++) {
    const good = goods[round % goods.length];
    const bytes = round < goods.length ? good : damaged(good, goods, random);
    try {
      await parse(bytes, random);
      outcomes.add("taken");
    } catch (error) {
      if (error.status === 1 || error.status === 2) outcomes.add("refused");
      else faults.set((error.cause ?? error).stack?.slice(0, 400), bytes.toString("latin1").slice(0, 600));
    }
  }
  expect(faults).toEqual(new Map());
  expect(outcomes).toEqual(new Set(["taken", "refused"]));
}

const FILES = ["plugins/formats/test/files", "examples", "fixtures", "test/released"].flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).map((name) =>
    join(ROOT, folder, name),
  ),
);
function filesOf(...extensions: string[]): Buffer[] {
  const paths = FILES.filter(
    (path) => extensions.includes(extname(path)) && !/case\.json|expected|released.*json|plugin\//.test(path),
  );
  return paths
    .filter((path) => extname(path))
    .map((path) => readFileSync(path))
    .filter(({ length }) => length < 3000);
}

const MORE_SEEDS = {
  hdl: [
    "localparam signed [7:0] H [2:0] = '{2, -8'sd5, 8'b1111_1011};\nparameter c0 = 'h1, c1 = 2;",
    "case (k) 0: c = 8'hFB; 2'd1: c = 20; endcase",
    'constant H : t(0 to 2) := (0 => to_signed(2, 8), 1 => x"FB", others => 0);',
  ],
  fcf: [
    "% Coefficient Format: Hexadecimal\n% Numerator : s8,7\nNumerator:\n40\ne0\nDenominator:\n3ff0000000000000\n",
    "SOS Matrix:\n1 2 1 1 -0.5 0.25\nScale Values:\n0.5\n",
    "Lattice:\n-0.75\n0.5\nLadder:\n0.5\n0.25\n0.125\n",
  ],
  bench: ["INPUT(a)\nOUTPUT(q)\nq = DFFRSE( t, gnd, gnd, gnd, gnd )\nt = LUT 0xe8 ( a, q, vdd )\n"],
  mif: ["DEPTH=5; WIDTH=6; % a % CONTENT BEGIN [0..4] : 02; 1 : 3B 14; END;", "11111011\n00010100\n"],
  arrays: [
    "z = [1i; -1i];\np = [0.5 + 0.5i; 0.5 - 0.5i];\nk = 0.25;",
    '{"A": [[0.5]], "B": [1], "C": [3], "D": 5}',
  ],
};
const CHOICES = [
  ..."fir complex iir sections biquads cmsis zpk lattice state-space matrix"
    .split(" ")
    .map((kind) => ({ kind })),
  ...[
    { column: "2" },
    { row: 2 },
    { width: 12 },
    { words: "float32" },
    { words: "binary" },
    { fractionBits: 14 },
  ],
  ...[{ sets: 2, set: 2 }, { range: "2..3" }, { reverse: true }, { swap: true }, { gain: "0.5" }],
];

test.each(host.list("readers").map((reader) => [reader.name, reader]))(
  "the %s reader",
  async (name, { extensions, options }) => {
    const seeds = [...filesOf(...extensions), ...(MORE_SEEDS[name] ?? [])];
    const load = (bytes, random) => {
      const choices =
        "kind" in options.shape && random.chance(0.3) ? CHOICES[random.integer(0, CHOICES.length - 1)] : {};
      return host.load(
        new SourceFile(`f${extensions[random.integer(0, extensions.length - 1)]}`, bytes),
        choices,
      );
    };
    await fuzz(seeds, load, ROUNDS * Math.ceil(seeds.length / 6));
  },
);

test.each([".csv", ".txt", ".data", ".hex", ".wav", ".npy", ".npz", ".mat"])(
  "a stimulus in %s",
  async (extension) => {
    const file = join(scratch(), `x${extension}`);
    const designs = [
      "input x: s16.8\ny = x\noutput y",
      "input i: s16.8\ninput q: u20\ny = i + q\noutput y",
    ].map((text) => host.parse(text));
    const read = (bytes, random) => {
      writeFileSync(file, bytes);
      host.context.readStimulus(file, designs[random.integer(0, 1)].inputs);
    };
    // A coefficient file is as good a start as a stimulus.
    await fuzz(filesOf(extension), read, 2 * ROUNDS);
  },
);

test("pipelines and lists of emitters", async () => {
  const pipelines = [
    "mcm{depth=min},pipeline{period=2.5}",
    "fold{factor=4}, small",
    "look-ahead{form=clustered,stages=4}",
    "fast",
  ];
  await fuzz(pipelines, (bytes) => host.validate(bytes.toString()), 5 * ROUNDS);
  await fuzz(["verilog{axi=true},vhdl", "html"], (bytes) => host.validate("none", bytes.toString()));
});

test("options with a syntax of their own", async () => {
  const parsed = (schema) => (bytes) => {
    if (!schema.safeParse(bytes.toString()).success) throw { status: 2 };
  };
  await fuzz(["s16.15", "u8.-2"], parsed(typeOption));
  await fuzz(["48kHz", "2.5e3MHz"], parsed(frequencyOption));
  await fuzz(["add=1,mul=2.5"], (bytes) => parseDelays(bytes.toString()));
});

test("replay files and shards", async () => {
  const file = join(scratch(), "f");
  const stored = (name) => readFileSync(join(ROOT, "test/released/ed4eae6", name));
  await fuzz([stored("failed.replay")], (bytes) => (writeFileSync(file, bytes), readReplay(file)));
  const other = join(ROOT, "test/released/ed4eae6/faults-shard2.json");
  await fuzz(
    [stored("faults-shard1.json")],
    (bytes) => (writeFileSync(file, bytes), readShards([file, other], z.looseObject({}))),
  );
});
