import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createTapfold, printDesign, simulate } from "tapfold";
import { PassTester } from "tapfold/testing";
import { describe, expect, test } from "vitest";
import { emitted, expectHardwareMatches, expectIcarusPass } from "../../../test/support/hardware.js";
import { needing } from "../../../test/support/tools.js";
import { fold } from "../src/fold/fold.js";
import { asic, design, fir, folded, host, multiplexerInputs } from "./support.js";

const tester = new PassTester(fold, { strict: true });

test.each([
  { factor: 2 },
  { factor: 5, registers: "fewest" },
  { factor: 9, depth: "add:2+mul:3" },
  { units: "*:1", depth: "*:1" },
])("random designs fold with %o", (options) =>
  tester.fuzz({ count: 4, size: 16, seed: options.factor ?? 100, options }),
);

describe.each(["transposed", "direct"] as const)("a %s FIR filter", (form) => {
  test.each([3, 8, 24])("folded by %i has ⌈operations / N⌉ units and few multiplexers", async (factor) => {
    const { design: result, after, timing } = await folded(fir(24, form), `fold{factor=${factor}}`, asic);
    expect(timing.cyclesPerSample).toBe(factor);
    expect(after).toMatchObject({ multipliers: 24 / factor, adders: Math.ceil(23 / factor) });
    expect(multiplexerInputs(result)).toBeLessThanOrEqual((8 * 24) / factor);
    // No word is wider than the output, however the loops around the units run.
    const widths = result.nodes.map((_, id) => (result.depths[id] > 0 ? result.typeOf(id).width : 0));
    expect(Math.max(...widths)).toBeLessThanOrEqual(result.outputs[0].type.width);
  });

  test("gets as many registers as values are alive at once", async () => {
    const { after, details } = await folded(fir(24, form), "fold{factor=8,registers=fewest}");
    expect(details.registers).toBe(details.mostAlive);
    // The phase counter is one more.
    expect(after.registers).toBe(details.mostAlive + 1);
  });
});

test("balanced sums and shared products fold as well as the filter they came from", async () => {
  const taps = [3, -17, 91, 403, -75, 29, 211, -7];
  const symmetric = [...taps, ...taps.toReversed()];
  const transposed = design(
    "input x: s12",
    ...symmetric.map((tap, k) => `s${k} = ${tap}*x${k < 15 ? ` + s${k + 1}[n-1]` : ""}`),
    "output s0",
  );
  for (const source of [transposed, fir(16, "direct")]) {
    const area = async (pipeline: string) => (await folded(source, pipeline, asic)).after.area;
    const regrouped = await area("cleanup,fold{factor=16}");
    expect(regrouped).toBeLessThan(1.1 * (await area("fold{factor=16}")));
    expect(regrouped).toBeLessThan(await area("cleanup,fold{factor=16,regroup=false}"));
  }
});

describe("the biquad of Parhi's textbook", () => {
  const biquad = design(
    "input x: s8",
    "a1 = x + a3",
    "w = quantize(a1, s16.2)",
    "a3 = m5 + m7",
    "a4 = m6 + m8",
    "a2 = w + a4",
    "m5 = 0.75*w[n-1]",
    "m6 = 1.25*w[n-1]",
    "m7 = -0.375*w[n-2]",
    "m8 = 0.625*w[n-2]",
    "initial w = 3.25, -2",
    "output a2",
  );
  const sets = "sets=a4/a2/a3/a1:1+m5/m8/m6/m7:2";

  test("has the book's folded delays after retiming, and two registers", async () => {
    const { details, after } = await folded(biquad, `fold{${sets},registers=fewest}`);
    const delays = Object.fromEntries(
      details.equations.map(({ from, to, folded }) => [`${from}→${to}`, folded]),
    );
    expect(delays).toEqual({
      "a1→a2": 1,
      "a1→m5": 0,
      "a1→m6": 2,
      "a1→m7": 3,
      "a1→m8": 5,
      "a3→a1": 0,
      "a4→a2": 0,
      "m5→a3": 0,
      "m6→a4": 0,
      "m7→a3": 1,
      "m8→a4": 1,
    });
    expect(details.sets[0].operations.map(({ name }) => name)).toEqual(["a4", "a2", "a3", "a1"]);
    expect(after).toMatchObject({ adders: 1, multipliers: 1 });
    // The book leaves out the input, which here has to wait for a1.
    expect(details.registers).toBeLessThanOrEqual(3);
  });

  test("is found to need a factor of 4 on these units", async () => {
    expect((await folded(biquad, "fold{units=add:1+mul:1,depth=add:1+mul:2}")).details.factor).toBe(4);
  });

  test("is refused with the negative cycle when the sets are in a bad order", () =>
    tester.refuses({
      design: biquad,
      options: { sets: "a4/a2/a1/a3:1+m5/m8/m6/m7:2" },
      message: /negative cycle.*D_F\(a3 → a1\) = -2.*add up to -\d/,
    }));

  test("is refused with the negative cycle when the units are too deep", () =>
    tester.refuses({
      design: biquad,
      options: { factor: 4, depth: "add:2+mul:3" },
      message: /the loop (\w+ → ){3}\w+ is a negative cycle.*4×1 − 7 = -3; it needs factor=7/,
    }));

  test("schedules what the sets leave out", async () => {
    const { details } = await folded(biquad, "fold{sets=m5/m8/-/m7/m6}");
    expect(details).toMatchObject({ factor: 5, units: { add: 1, mul: 1 } });
  });

  test.each([
    ["fold", /give a factor, units or sets/],
    ["fold{units=adder:1}", /no kind of unit "adder"; did you mean "add"/],
    ["fold{units=add:0}", /from 1 to/],
    ["fold{units=add}", /write it as add:2\+mul:1/],
    ["fold{sets=a1/m5}", /a1 and m5 cannot share a unit/],
    ["fold{sets=a1/a1}", /a1 is in the folding sets twice/],
    ["fold{sets=a1/a9}", /no operation "a9"/],
    ["fold{sets=a1/x}", /x needs no unit/],
    ["fold{sets=a1/a2+m5}", /needs 2 entries/],
  ])("%s is bad input", (pipeline, message) =>
    expect(host.compile(biquad, pipeline)).rejects.toMatchObject({
      status: 2,
      message: expect.stringMatching(message),
    }),
  );

  test("too few units for the factor are refused", () =>
    tester.refuses({
      design: biquad,
      options: { factor: 2, units: "mul:1" },
      message: /need 2 units, or factor=4/,
    }));
});

test("a loop that the fewest units cannot close gets more, with a warning", async () => {
  // In two cycles, one adder and one multiplier would each have to feed the other without a register.
  const source = design(
    "input x: s8",
    "y = quantize(3*(3*(y[n-1] + x) + x), s12)",
    "z = quantize(x + 5*(x + 7*y), s9)",
    "output z",
  );
  const tight = design("input x: s8", "y = quantize((3*y[n-1] + x + x)*x, s12)", "output y");
  const warnings: string[] = [];
  const watched = createTapfold({ judgesAims: false, logger: ({ message }) => warnings.push(message) });
  await watched.compile(source, "fold{factor=2}");
  expect(warnings).toEqual([]);
  await watched.compile(tight, "fold{factor=2,regroup=false}");
  expect(warnings).toEqual([expect.stringMatching(/2 (add|mul) units instead of 1/)]);
});

test("initial values appear although their operations start late", async () => {
  const source = design(
    "input x: s8",
    "a = 3*x + 1",
    "b = 5*a + 7",
    "y = b[n-1] + b[n-3] + a[n-2]",
    "initial b = 100, 200, 400",
    "output y",
  );
  const { design: result } = await folded(source, "fold{factor=2,depth=*:3}");
  expect(simulate(result, { x: [0, 0, 0, 0] }).y.join()).toBe("500,212,113,25");
});

test("one adder adds and subtracts, at the extremes too", async () => {
  const source = design("input a: s8", "input b: u8.3", "p = a + b", "q = a - b", "output p", "output q");
  const { design: result, after } = await folded(source, "fold{factor=2}");
  expect(after.adders).toBe(1);
  const { p, q } = simulate(result, { a: [-128, 127], b: [31, 31] });
  expect([p.join(), q.join()]).toEqual(["-97,158", "-159,96"]);
});

test("unlike binary points do not widen a shared multiplier", async () => {
  const source = design("input a: s12", "input b: s12.20", "p = a*a", "q = b*b", "output p", "output q");
  const { design: result } = await folded(source, "fold{factor=2}");
  const product = result.nodes.find(({ op }) => op.kind === "mul");
  expect(product.operands.map(({ node }) => result.typeOf(node).width)).toEqual([12, 12]);
});

test("a plugin's operations are a kind of unit", async () => {
  const source = await host.generate("bit-plane-fir", { taps: 3, coefficientType: "u4", inputType: "s5" });
  const { details } = await folded(source, "fold{units=bit_row:2,depth=bit_row:3}");
  expect(details).toMatchObject({ factor: 6, units: { bit_row: 2 } });
});

test("kept copies share nothing", async () => {
  const source = design("input x: s4", "y = quantize(y[n-1] + x, s4)", "output y");
  const hardened = (await host.compile(source, "tmr")).design;
  const { design: result } = await folded(hardened, "fold{factor=3}");
  const keptAdders = ({ nodes }) => nodes.filter(({ op, keep }) => keep && op.kind === "add").length;
  expect([keptAdders(hardened), keptAdders(result)]).toEqual([3, 3]);
});

test.each([
  ["unfold{factor=2},fold{factor=3}", { samplesPerCycle: 2, cyclesPerSample: 3 }],
  ["fold{factor=2},fold{factor=3}", { cyclesPerSample: 6 }],
  ["interleave{channels=2},pipeline{stages=1},fold{factor=3},retime", { channels: 2, cyclesPerSample: 3 }],
  ["lower,fold{factor=4}", { cyclesPerSample: 4 }],
  ["fold{factor=1}", { cyclesPerSample: 1, latency: 0 }],
])("%s", async (pipeline, expected) => {
  const source = design(
    "input x: s4",
    "y = quantize(x + 3*y[n-1] - x[n-2], s5, overflow=saturate)",
    "initial y = 3",
    "output y",
  );
  expect((await folded(source, pipeline)).timing).toMatchObject(expected);
});

test("a design without operations folds", async () => {
  await folded(
    design("input x: s4", "y = x[n-2] << 1", "z = 5", "initial x = 1, 2", "output y", "output z"),
    "fold{factor=3}",
  );
});

test("the result depends on the input alone", async () => {
  const text = async () =>
    printDesign((await createTapfold({ check: false }).compile(fir(13, "direct"), "fold{factor=4}")).design);
  expect(await text()).toBe(await text());
});

needing("iverilog").each([4, 16, 64])("64 taps folded by %i are bit-exact in Icarus", async (factor) => {
  await expectHardwareMatches(asic, await asic.compile(fir(64), `fold{factor=${factor}}`));
});

needing("iverilog").each([
  ["a filter's samples", fir(40), 40, 39],
  ["an echo", design("input x: s8", "y = 3*x + 5*x[n-100]", "output y"), 3, 100],
])("%s circle in one memory", async (_, source, factor, words) => {
  const folder = await emitted(
    asic,
    await asic.compile(source, `fold{factor=${factor},memory=32}`),
    "verilog{memory=32}",
  );
  const memories = [
    ...readFileSync(join(folder, `${source.name}.v`), "utf8").matchAll(/_ring_words \[0:(\d+)\]/g),
  ];
  expect(memories).toHaveLength(1);
  expect(Math.abs(Number(memories[0][1]) - words)).toBeLessThanOrEqual(4);
  await expectIcarusPass(folder, source.name);
});

test("a unit has the attributes that all its operations share, and its multiplexers have none", async () => {
  const marked = async (...attributes: string[]) => {
    const source = design(
      "input x: s8",
      "input w: s8",
      "p = x*w",
      "q = x*x",
      "s = p + q",
      "y = s - w",
      ...attributes,
      "output y",
    );
    const { nodes } = (await folded(source, "fold{factor=2,regroup=false}")).design;
    return nodes.flatMap(({ op, attributes }) => (attributes ? [[op.kind, attributes]] : []));
  };
  expect(await marked("attribute p: site=1, side=1", "attribute q: site=1, side=2")).toEqual([
    ["mul", { site: 1 }],
  ]);
  expect(await marked("attribute p: site=1")).toEqual([]);
  expect(await marked("attribute q: site=1")).toEqual([]);
  expect(await marked("attribute x: site=1")).toEqual([["input", { site: 1 }]]);
  expect(await marked("attribute s: site=1", "attribute y: site=1")).toContainEqual(["add", { site: 1 }]);
});
