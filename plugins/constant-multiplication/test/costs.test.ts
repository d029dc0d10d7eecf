import { type Compilation, createTapfold, FixedType } from "tapfold";
import { PassTester } from "tapfold/testing";
import { describe, expect, test } from "vitest";
import { GraphBuilder, termOf } from "../src/adder-graph.js";
import { cellsOf } from "../src/bit-cost.js";
import { CarrySaveCircuit } from "../src/carry-save/circuit.js";
import { mcm } from "../src/mcm.js";
import { loadHighs, partialSums, wireByProgram } from "../src/search/program.js";
import { ANY_DEPTH, Network } from "../src/search/network.js";
import { bitPrices, PIPELINE_PRICES, wire } from "../src/search/wiring.js";
import { block, solveSet } from "./support.js";

const tester = new PassTester(mcm);
const detailsOf = ({ report }: Compilation) => report.passes[0].details as Record<string, number>;
const CONSTANTS = [93, 341, 587, 1171, 1493, 2731, 3277, 77, 19];

describe("bits", () => {
  test("(x << 4) − x and x − (x << 4) cost what the paper says for 8 bits", () => {
    const [plain, shifted] = [
      { low: 0, high: 8 },
      { low: 4, high: 12 },
    ];
    expect(cellsOf(shifted, plain, true, 12)).toEqual({ fullAdders: 11, inverters: 7 });
    expect(cellsOf(plain, shifted, true, 12)).toEqual({ fullAdders: 8, inverters: 8 });
    expect(cellsOf(plain, shifted, false, 13)).toEqual({ fullAdders: 9, inverters: 0 });
  });

  test("cost=bits has fewer full adders than cost=adders", async () => {
    const cells = async (cost: string) =>
      detailsOf(await tester.run({ design: block(CONSTANTS), options: { cost, effort: 0.1 } })).fullAdders;
    expect(await cells("bits")).toBeLessThan(await cells("adders"));
  });

  test("a tree's partial sums are those of all its schedules", () => {
    // 83 = (1 + 2) + 16 × 5
    const steps = [
      { made: 3, u: 1, v: 1 },
      { made: 5, u: 1, v: 1 },
      { made: 83, u: 3, v: 5 },
    ];
    expect(partialSums(steps, new Set([5, 83]))).toEqual(expect.arrayContaining([3, 79, 21]));
  });

  test("the integer program finds the wiring that trying all of them finds", async () => {
    const highs = await loadHighs();
    const values = [7, 9, 23, 39, 79];
    const network = new Network(values.map((value) => ({ value, deadline: ANY_DEPTH })));
    const prices = bitPrices(8);
    const cheapest = (depths: Map<number, number>, most: number): number => {
      const costs = values.flatMap((made, at) => {
        const pairs = network.links[at + 1].map((member) => network.values[member]);
        return pairs.flatMap((u, place) => {
          const v = pairs[place ^ 1];
          const depth = 1 + Math.max(depths.get(u) ?? most, depths.get(v) ?? most);
          if (place % 2 === 1 || depths.has(made) || depth > most) return [];
          return [prices.adder(made, u, v) + cheapest(new Map(depths).set(made, depth), most)];
        });
      });
      return depths.size > values.length ? 0 : Math.min(...costs);
    };
    for (const depth of [2, 5]) {
      const { cost } = wireByProgram(network, prices, depth, { steps: [], cost: Infinity }, (text) =>
        highs(text, 1000),
      );
      expect(cost).toBe(cheapest(new Map([[1, 0]]), depth));
      expect(cost).toBeLessThanOrEqual(wire(network, prices, depth).cost);
    }
  });

  test.each([{ cost: "bits" }, { cost: "bits", depth: "min" }, { pipelined: true }])(
    "schedule=mip with %o is exact",
    (options) =>
      tester.transforms({
        design: block(CONSTANTS),
        options: { ...options, schedule: "mip", effort: 0.02 },
        metrics: { multipliers: 0, ...(options.depth && { adderDepth: 3 }) },
      }),
  );
});

describe("pipelined", () => {
  test("counts a register for each adder and for each word that waits", () => {
    // 5, then 45 beside a held 5.
    const network = new Network([5, 45].map((value) => ({ value, deadline: ANY_DEPTH })));
    expect(wire(network, PIPELINE_PRICES, 2).cost).toBe(3);
  });

  test("needs fewer registers once pipelined", async () => {
    const host = createTapfold({ target: "unit" });
    const registers = async (options: string) => {
      const pipeline = `mcm{depth=min,effort=0.1${options}},pipeline{period=1}`;
      return (await host.compile(host.parse(block(CONSTANTS)), pipeline)).report.after.registers;
    };
    expect(await registers(",pipelined=true")).toBeLessThan(await registers(""));
  });
});

describe("carry-save", () => {
  const input = FixedType.parse("u8");

  test("cells stand only where bits meet", () => {
    // 7x for two bits: half adders at places 1 and 2, then half and full adders to ripple through places 2 and 3.
    const build = new GraphBuilder(1);
    const graph = build.finish([build.sum([0, 1, 2].map((shift) => ({ ...termOf(0), shift })))]);
    expect(new CarrySaveCircuit(graph, FixedType.parse("u2"))).toMatchObject({
      halfAdders: 2 + 3,
      delay: 1 + 3,
    });
  });

  test.each([[[13, 55, 79]], [[117, 283, 361, 495]], [[531, 953, 1845, 5907, 16739]]])(
    "the genetic search beats the least-adder graph on Komiya's %j",
    (constants) => {
      const cost = (objective: "adders" | "carry-save") =>
        new CarrySaveCircuit(solveSet(constants, { objective, input, effort: 0.15 }).graph, input).cost;
      expect(cost("carry-save")).toBeLessThan(cost("adders"));
    },
  );

  test.each(["u1", "s1", "u5.2", "s6.-1"])(
    "is exact for %s, with one word adder for each product",
    async (type) => {
      const { report } = await tester.run({
        design: block([13, -55, 79, 26, 4], type),
        options: { cost: "carry-save", effort: 0.02 },
      });
      expect(report.after.adders).toBeLessThanOrEqual(3);
    },
  );
});
