import { createTapfold } from "tapfold";
import { expect } from "vitest";
import {
  emitted,
  expectCleanLint,
  expectGhdlPass,
  expectIcarusPass,
} from "../../../test/support/hardware.js";
import { simulateNetlist } from "../../../test/support/synthesis.js";
import { needing } from "../../../test/support/tools.js";
import { lowpass, sumOf } from "./support.js";

const withTools = needing("yosys", "iverilog", "ghdl", "verilator");
const AUDIO = "sample-rate=48kHz,clock=48MHz";
const section = (x, y, [b0, b1, b2, a1, a2]) =>
  `${y} = quantize((${sumOf([b0, b1, b2], x)} + ${a1}*${y}[n-1] + ${a2}*${y}[n-2]) >> 22, s24)`;

/** Each kind of core: its design, its plan, and its ports. */
const CORES = {
  "a folded filter with reloadable taps": [
    (host) => host.generate("fir", { coefficients: lowpass(13), reloadable: true, name: "core" }),
    `${AUDIO},reset=false,handshake=true`,
    "valid=true,reset=none",
  ],
  "two channels of biquads, with a reset": [
    (host) =>
      host.parse(
        [
          "design core\ninput x: s24\noutput y",
          section("x", "w", [4206993, -8344509, 4138231, 8344509, -4150921]),
          section("w", "y", [4157355, -8124437, 3978229, 8124437, -3941281]),
        ].join("\n"),
      ),
    `${AUDIO},channels=2,handshake=true`,
    "valid=true",
  ],
  "a systolic filter": [
    (host) =>
      host.generate("fir", { coefficients: [1234, -20000, 771, 30001, 771, -20000, 1234], name: "core" }),
    "sample-rate=48MHz,clock=48MHz,reset=false",
    "reset=none",
  ],
};

const JOBS = ["ice40up", "ecp5", "xc7"].flatMap((target) => Object.keys(CORES).map((kind) => [kind, target]));

withTools.each(JOBS)(
  "%s on %s is right after Yosys, and takes what the report says",
  async (kind, target) => {
    const [make, plan, options] = CORES[kind];
    const host = createTapfold({ target });
    const formats = `verilog{${options}},vhdl{${options}}`;
    const compilation = await host.compile(await make(host), `fpga{${plan}}`, host.hardwareOf(formats));
    const { after, timing } = compilation.report;
    const folder = await emitted(host, compilation, formats);
    if (target === "xc7")
      await Promise.all(
        [expectIcarusPass, expectGhdlPass, expectCleanLint].map((check) => check(folder, "core")),
      );

    const { counts, results, errors } = await simulateNetlist(folder, "core", target, {
      cycles: 25 * timing.cyclesPerSample + 50,
      latency: timing.latency,
    });
    expect([errors, results > 15]).toEqual([0, true]);
    expect([after.dsps, after.rams]).toEqual([counts.dsps, counts.rams]);
    expect(Math.abs(after.flipflops - counts.flipflops)).toBeLessThanOrEqual(counts.flipflops / 4);
    expect(Math.abs(after.luts - counts.luts)).toBeLessThanOrEqual(Math.max(10, counts.luts / 4));
  },
);

/** Each is wrong, or stops Yosys 0.23, if it is written in the plainest way. */
const FAULTS = `design core
input x: s16
input z: s16
input a: s25
input b: s24
extended = 1235*(x + x[n-1])
wrapped = 1237*quantize(x + z, s16)
cut = quantize(x*z, s20) + a
unsigned_factor = 771*quantize(z, u34)
pair = x[n-2] + z
registered = 1239*pair[n-1]
initial z = 9
product = 1241*z[n-1]
initial product = 1
started = product[n-1]
wide = a*b + 3*x + b
total = quantize(total[n-1] + x*z[n-2], s33)
accumulated = total[n-1]
output extended, wrapped, cut, unsigned_factor, registered, started, wide, accumulated`;

withTools.each([
  ["xc7", "asic", "sync"],
  ["ice40up", "ice40up", "none"],
])(
  "the known faults of Yosys's packing for %s are avoided, on the target %s with reset=%s",
  async (flow, target, reset) => {
    const host = createTapfold({ target });
    const folder = await emitted(
      host,
      await host.compile(host.parse(FAULTS), "none"),
      `verilog{reset=${reset}}`,
    );
    expect(await simulateNetlist(folder, "core", flow, { cycles: 40 })).toMatchObject({
      results: 40,
      errors: 0,
    });
  },
);

/** The latency hides the first values, so that no register needs a reset and blocks may take them all. */
const REGISTERS = `design core
timing latency=4
input a: s16
input b: s16
input c: s15
input d: s14
ab = a*b
cd = c*d
ac = a*c
bd = b*d
ad = a[n-1]*d[n-1]
bc = b*c
pair = ab[n-1] + cd[n-1]
chain = pair[n-1] + bc
twice = ac[n-2]
between = ad[n-2]
square = quantize(bd[n-1], s16.-14)*a
output chain, twice, between, square`;

withTools.each(["sync", "none"])(
  "registers between iCE40 blocks survive Yosys, with reset=%s",
  async (reset) => {
    const host = createTapfold({ target: "ice40up" });
    const folder = await emitted(
      host,
      await host.compile(host.parse(REGISTERS), "none"),
      `verilog{reset=${reset}}`,
    );
    const { counts, results, errors } = await simulateNetlist(folder, "core", "ice40up", {
      cycles: 30,
      latency: 4,
    });
    expect([counts.dsps, errors, results > 20]).toEqual([7, 0, true]);
  },
);
