import { algorithmPorts, Builder, defineOperation, flatten, parseDesign, z } from "tapfold";
import { randomDesign } from "tapfold/testing";
import {
  ENGINES,
  GateBuilder,
  Random,
  randomColumn,
  runEpisodes,
  runRandom,
  SlicedSimulation,
} from "tapfold/unstable";
import { describe, expect, test } from "vitest";
import { runSideBySide } from "../src/sim/sliced/columns.js";
import { slicingPays } from "../src/sim/sliced/stream.js";

function episodesFor(design, lengths, seed) {
  const random = new Random(seed);
  return lengths.map((length) => ({
    label: "",
    length,
    columns: algorithmPorts(design).inputs.map(({ type }) =>
      randomColumn(type, length, random, random.integer(1, type.width)),
    ),
  }));
}

function expectSameAsReference(design, lengths, seed = 1) {
  const episodes = episodesFor(design, lengths, seed);
  expect(runSideBySide(design, episodes), design.name).toEqual(
    runEpisodes(design, ENGINES.reference, episodes),
  );
}

/** Random gates between word-wide ports, with registers, initial values and loops. */
function randomGates(seed, { size = 60, width = 5, timing = {}, tweak = (bits) => bits } = {}) {
  const random = new Random(seed);
  const build = new Builder("gates");
  build.timing = { ...build.timing, ...timing };
  const lanes = (name) =>
    Array.from({ length: timing.samplesPerCycle ?? 1 }, (_, lane) =>
      timing.samplesPerCycle ? `${name}_${lane}` : name,
    );
  const bits = [
    ...lanes("x").map((name) => build.input(name, `s${width}`)),
    ...lanes("w").map((name) => build.input(name, "u3")),
  ].flatMap((port) => Array.from({ length: width }, (_, bit) => build.bits(port, bit)));
  const state = build.forward([1, 0, 1]);
  bits.push(build.delay(state, 3));
  for (let made = 0; made < size; made++) {
    const operands = [bits.at(-1), random.pick(bits)].map((bit) =>
      build.delay(bit, Number(random.chance(0.1))),
    );
    bits.push(build.logic(random.pick(["xor", "xnor", "xor", "nand", "nor", "and", "or"]), operands));
  }
  build.define(state, bits.at(-1));
  for (const name of lanes("y"))
    build.output(
      name,
      build.quantize(
        build.concat(
          tweak(
            Array.from({ length: width }, () => random.pick(bits)),
            build,
          ),
        ),
        `s${width}`,
      ),
    );
  for (const name of lanes("z")) build.output(name, random.pick(bits));
  return build.finish();
}

describe("the bit-sliced engine", () => {
  test("agrees with the reference on every operation", () => {
    for (let seed = 1; seed <= 200; seed++)
      expectSameAsReference(
        randomDesign(seed, { width: seed % 10 === 0 ? 40 : 1 + (seed % 9), memories: seed % 4 === 1 }),
        [20, 7, 12],
        seed,
      );
  });

  test("looks inside composite operations", () => {
    const mean = defineOperation({
      name: "mean",
      summary: "",
      options: z.object({}),
      arity: 2,
      expand: (build, [a, b]) =>
        build.quantize(build.shift(build.add(a, b), -1), "s5", { round: "half-even", overflow: "saturate" }),
    });
    const text = "input x: s7\ninput w: u4.1\ny = mean(mean(x, w), y[n-1])\ninitial y = -3\noutput y";
    expectSameAsReference(parseDesign(text, { operations: [mean] }), [50, 50]);
  });

  test("runs more streams than it has bits, and more gates than one function holds", () => {
    expectSameAsReference(randomGates(1, { size: 20 }), new Array(130).fill(5));
    const large = randomGates(2, { size: 3000 });
    expectSameAsReference(large, [9, 9]);
    const episodes = episodesFor(large, [9, 8, 9, 7], 3);
    expect(runEpisodes(flatten(large), ENGINES.compiled, episodes)).toEqual(
      runEpisodes(large, ENGINES.reference, episodes),
    );
  });

  test("lets a register or a setting be changed in one stream", () => {
    const gates = new GateBuilder();
    const [toggle, enable] = [gates.register(1), gates.setting()];
    gates.connect(toggle, gates.xor(toggle, enable));
    const simulation = new SlicedSimulation(gates.finish([]));
    simulation.flip(enable, 70);
    simulation.run(new Int32Array(0), 3);
    simulation.flip(toggle, 127);
    expect([69, 70, 126, 127].map((stream) => simulation.read(toggle, stream))).toEqual([1, 0, 1, 0]);
  });
});

describe("a random run", () => {
  const checksum = (design, engine, count, streams) =>
    runRandom(design, ENGINES[engine], { count, streams, seed: 5 }).checksum;

  test.each([
    [{}, 300, 5],
    [{}, 3, 131],
    [{ latency: 4 }, 100, 4],
    [{ latency: 5, cyclesPerSample: 3 }, 40, 4],
    [{ latency: 2, samplesPerCycle: 3 }, 50, 4],
    [{ latency: 7, cyclesPerSample: 2, samplesPerCycle: 2, channels: 3 }, 1001, 4],
  ])("has the reference's checksum under the timing %o", (timing, count, streams) => {
    const design = randomGates(count, { timing });
    expect(slicingPays(design, ENGINES.compiled, streams)).toBe(true);
    expect(checksum(design, "compiled", count, streams)).toBe(checksum(design, "reference", count, streams));
  });

  test("has the same checksum as words and sliced, over many pieces and with wide ports", () => {
    const design = randomGates(4, { width: 70, timing: { latency: 300 } });
    const asWords = runRandom(design, ENGINES.compiled, {
      count: 5000,
      streams: 4,
      seed: 5,
      onResults: () => undefined,
    });
    expect(checksum(design, "compiled", 5000, 4)).toBe(asWords.checksum);
  });

  test("notices one wrong bit in one early sample, in any place of the output", () => {
    const sums = [-1, 0, 1, 2, 3, 4].map((place) => {
      const tweak = (bits, build) =>
        bits.map((bit, at) => (at === place ? build.logic("xor", [bit, build.delay(0, 1, [1])]) : bit));
      return checksum(randomGates(6, { tweak }), "compiled", 1000, 128);
    });
    expect(new Set(sums).size).toBe(6);
  });

  test("draws every pair of successive values about equally often, and other values in each stream", () => {
    const design = parseDesign("input x: s3\ny = x\noutput y");
    const streams = [[], []];
    const onResults = ([column], stream) => streams[stream].push(...column);
    runRandom(design, ENGINES.compiled, { count: 64001, streams: 2, seed: 1, onResults });
    const counts = new Array(64).fill(0);
    streams[0].slice(1).forEach((value, at) => counts[Number(8n * (value + 4n) + streams[0][at] + 4n)]++);
    // χ² with 63 degrees of freedom stays below 104 with probability 0.999.
    expect(counts.reduce((sum, count) => sum + (count - 1000) ** 2 / 1000, 0)).toBeLessThan(104);
    expect(streams[0].slice(0, 50)).not.toEqual(streams[1].slice(0, 50));
  });
});
