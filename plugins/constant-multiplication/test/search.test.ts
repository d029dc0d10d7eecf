import { Exact, signedDigits } from "tapfold";
import { Random } from "tapfold/unstable";
import { describe, expect, test } from "vitest";
import { depthOf } from "../src/adder-graph.js";
import { leastDepth } from "../src/multiples.js";
import { leastAdders } from "../src/search/exhaustive.js";
import { weightOf } from "../src/search/fundamental.js";
import { exacts, outputsOf, solveSet } from "./support.js";

const addersFor = (...constants: number[]) => solveSet(constants).graph.adders.length;
const oddBelow = (end: number) => Array.from({ length: end >> 1 }, (_, at) => 2 * at + 1);

describe("single constants", () => {
  test("the odd ones below 2^12 need 0 to 4 adders as often as is known, and all are proved", () => {
    const counts = [0, 0, 0, 0, 0];
    const smallest: number[] = [];
    let firstToBeatCsd;
    for (const constant of oddBelow(2 ** 12)) {
      const { graph, lowerBound } = solveSet([constant]);
      const { length } = graph.adders;
      expect(lowerBound).toBe(length);
      counts[length]++;
      smallest[length] ??= constant;
      if (length < signedDigits(BigInt(constant)).length - 1) firstToBeatCsd ??= constant;
    }
    expect(counts).toEqual([1, 21, 224, 1290, 512]);
    expect(smallest).toEqual([1, 3, 11, 43, 683]);
    expect(firstToBeatCsd).toBe(45);
  });

  test("14709 is the smallest that needs five", () => {
    // Signed digits alone make the lighter ones with four.
    const heavy = oddBelow(14709).filter(
      (value) => value > 2 ** 12 && signedDigits(BigInt(value)).length > 5,
    );
    expect(heavy.filter((constant) => addersFor(constant) > 4)).toEqual([]);
    expect(solveSet([14709])).toMatchObject({ lowerBound: 5, graph: { adders: { length: 5 } } });
  });
});

describe("sets", () => {
  test.each([
    [[27, 52], 3],
    [[13, 55, 79], 4],
    [[117, 283, 361, 495], 7],
    [[531, 953, 1845, 5907, 16739], 9],
    [[124, -1099, -7464, 20252, -7507, -1085, 123], 10],
  ])("%j needs %i adders", (constants, least) => {
    const { graph, lowerBound } = solveSet(constants, { effort: 0.3 });
    expect(graph.adders.length).toBe(least);
    expect(lowerBound).toBeLessThanOrEqual(least);
  });

  test("pairs of small constants match a brute-force search, at any depth and at the least", () => {
    const oddPart = (value: number): number => (value > 0 && value % 2 === 0 ? oddPart(value / 2) : value);
    // For each graph of up to three adders, every pair that it makes, and how deep.
    const fewest = new Map<string, number>();
    const grow = (nodes: [value: number, depth: number][]) => {
      for (const [a, p] of nodes)
        for (const [b, q] of nodes)
          for (let depth = Math.max(p, q); depth <= 4; depth++)
            fewest.set(
              `${a} ${b} ${depth}`,
              Math.min(nodes.length - 1, fewest.get(`${a} ${b} ${depth}`) ?? 4),
            );
      if (nodes.length > 3) return;
      for (const [u, p] of nodes)
        for (const [v, q] of nodes)
          for (let shift = 0; shift < 9; shift++)
            for (const made of [(u << shift) + v, Math.abs((u << shift) - v)].map(oddPart))
              if (made > 1 && made < 256) grow([...nodes, [made, 1 + Math.max(p, q)]]);
    };
    grow([[1, 0]]);
    const random = new Random(3);
    for (let count = 0; count < 150; count++) {
      const pair = [0, 0].map(() => 2 * random.integer(1, 63) + 1);
      for (const depth of [Infinity, leastDepth(exacts(pair))]) {
        const { graph, lowerBound } = solveSet(pair, { depth });
        const known = fewest.get(`${pair.join(" ")} ${Math.min(4, depth)}`) ?? 4;
        expect([Math.min(4, graph.adders.length), Math.min(4, lowerBound)], `${pair}`).toEqual([
          known,
          known,
        ]);
      }
    }
  });

  test("every objective gives the right products within the depth, at any width", () => {
    const random = new Random(1);
    for (let count = 0; count < 80; count++) {
      const bits = random.pick([3, 9, 16, 22, 32, 33, 64]);
      const constants = Array.from(
        { length: random.integer(1, 6) },
        () => random.bits(bits) * random.pick([1n, -1n, 2n, 1n, 0n]),
      );
      const depth = leastDepth(exacts(constants)) + random.pick([0, 1, Infinity]);
      const objective = random.pick(["adders", "bits", "pipeline", "carry-save"] as const);
      const { graph, lowerBound } = solveSet(constants, { depth, objective, effort: 0.002 });
      expect(outputsOf(graph, [Exact.ONE])).toEqual(exacts(constants));
      expect(depthOf(graph)).toBeLessThanOrEqual(depth);
      expect(lowerBound).toBeLessThanOrEqual(graph.adders.length);
    }
  });

  test("more constants than one search takes are solved in parts", () => {
    const constants = oddBelow(3200);
    const { graph } = solveSet(constants, { effort: 0 });
    expect(outputsOf(graph, [Exact.ONE])).toEqual(exacts(constants));
    expect(graph.adders.length).toBeLessThan(1.02 * constants.length);
  });

  test("the same seed gives the same graph", () => {
    const run = (seed: number) => solveSet([40503, 28761, 53171, 9817, 61203], { effort: 0.02, seed });
    expect(run(1)).toEqual(run(1));
    expect(run(2)).not.toEqual(run(1));
  });
});

test("the weight of a double is its number of signed digits", () => {
  const random = new Random(2);
  for (let count = 0; count < 2000; count++) {
    const value = random.bits(random.integer(1, 34));
    expect(weightOf(Number(value))).toBe(signedDigits(value).length);
  }
});

test("the counting bound adds the doublings that no constant supplies", () => {
  expect([[], [2], [5], [2, 4, 8], [8, 2], [3, 3]].map(leastAdders)).toEqual([0, 1, 3, 3, 3, 3]);
});
