/**
 * FPGAs with DSP blocks and block RAM. What a block takes in is what Yosys 0.23 infers, which is less than the silicon
 * or a vendor's tool can do. Delays are a few figures for each family: a LUT with its wire, and a bit of a carry chain.
 */
import {
  bitLength,
  type Cost,
  defineTarget,
  type Fabric,
  type PartSizes,
  signedDigits,
  type TargetDefinition,
  type WordPart,
} from "tapfold/plugin";

interface Family {
  readonly name: string;
  readonly summary: string;
  /** In nanoseconds. */
  readonly delays: { readonly register: number; readonly lut: number; readonly carry: number };
  /** LUTs in series with the carry chain, where it can neither invert an operand nor give its carry to a wire. */
  readonly extraLevels?: { readonly sub: number; readonly lt: number };
  /** LUTs for a bit of a sum with a constant. Where the carry chain has its own exclusive or, nearly none. */
  readonly incrementLuts: number;
  /** LUTs for each bit and each further choice of a multiplexer. */
  readonly muxLuts: number;
  readonly fabric: Fabric;
}

/** A flip-flop comes with every LUT, so it is the cheaper of the two. */
const FLIP_FLOP_AREA = 0.5;

function partsOf({ delays, extraLevels, incrementLuts, muxLuts, fabric }: Family): {
  [Name in WordPart]: (...sizes: PartSizes[Name]) => Cost;
} {
  const { lutInputs, lutGroup } = fabric;
  const levels = (inputs: number): number =>
    Math.max(1, Math.ceil(Math.log(inputs) / Math.log(lutInputs))) * delays.lut;
  const chain = (width: number, area = width, extra = 0): Cost => ({
    delay: (1 + extra) * delays.lut + width * delays.carry,
    area,
  });
  const rows = (count: number, width: number, area: number): Cost => ({
    delay: Math.ceil(Math.log2(count)) * delays.lut + chain(width).delay,
    area,
  });
  return {
    add: (width) => chain(width),
    sub: (width) => chain(width, lutInputs > 4 ? width : 2 * width, extraLevels?.sub),
    increment: (width) => chain(width, Math.max(1, width * incrementLuts)),
    lt: (width) => chain(width, width, extraLevels?.lt),
    eq: (width) => ({ delay: levels(width), area: Math.ceil(Math.max(1, width - 1) / (lutInputs - 1)) }),
    mul: (a, b) => rows(Math.min(a, b), a + b, (lutInputs > 4 ? 1.5 : 2.6) * a * b),
    scale: (width, constant) => {
      const digits = signedDigits(constant).length;
      return rows(digits, width + bitLength(constant), 2 * width * digits);
    },
    mux: (width, choices) => ({
      delay: levels(2 * choices - 1),
      area: width * Math.max(1, muxLuts * (choices - 1)),
    }),
    table: (width, choices) => {
      const leaves = Math.ceil(choices / 2 ** lutInputs);
      const groups = Math.ceil(leaves / lutGroup);
      return {
        delay: delays.lut + (groups > 1 ? levels(2 * groups - 1) : 0),
        area: width * (leaves + muxLuts * (groups - 1)),
      };
    },
  };
}

function fpga(family: Family): TargetDefinition {
  const { name, summary, delays, fabric } = family;
  const parts = partsOf(family);
  return defineTarget({
    name,
    summary,
    timeUnit: "ns",
    areaUnit: "LUTs",
    register: { delay: delays.register, area: FLIP_FLOP_AREA },
    fabric,
    part: (part, width, other) =>
      (parts[part] as (width: number, other?: number | bigint) => Cost)(width, other),
    // Several gates share a LUT, and so its delay.
    gate: (_, inputs) => {
      const share = Math.max(1, inputs - 1) / (fabric.lutInputs - 1);
      return { delay: delays.lut * Math.min(2, Math.max(0.5, share)), area: Math.ceil(share) };
    },
  });
}

/** The shapes of a block of `bits` bits, from `widest` down. Widths of 9 and more use the parity bits. */
function shapes(bits: number, widths: readonly number[]): [number, number][] {
  return widths.map((width) => [bits / 2 ** Math.floor(Math.log2(width)), width]);
}

export const FPGAS = [
  fpga({
    name: "ice40up",
    summary: "The iCE40 UltraPlus, with its DSP blocks and RAM.",
    delays: { register: 2.8, lut: 3.2, carry: 0.35 },
    extraLevels: { sub: 1, lt: 2 },
    incrementLuts: 1,
    muxLuts: 0.75,
    fabric: {
      device: "iCE40 UP5K",
      capacity: { luts: 5280, flipflops: 5280, dsps: 8, rams: 30 },
      clock: 48e6,
      lutInputs: 4,
      lutGroup: 1,
      clearsUnderEnable: true,
      dsp: {
        operands: [16, 16],
        takesUnsigned: true,
        leastProduct: 11,
        sum: 32,
        hasPreAdder: false,
        registers: "plain",
        startsUnknown: "all",
        area: 150,
        delay: 9,
        adderDelay: 4,
      },
      blockRam: {
        shapes: shapes(4096, [16, 8, 4, 2]),
        readsFirst: false,
        needsHint: true,
        area: 48,
        delay: 2,
      },
    },
  }),
  fpga({
    name: "ecp5",
    summary: "The Lattice ECP5, with its multipliers and RAM.",
    delays: { register: 1.2, lut: 1.2, carry: 0.045 },
    incrementLuts: 1,
    muxLuts: 1,
    fabric: {
      device: "LFE5U-85F",
      capacity: { luts: 83640, flipflops: 83640, dsps: 156, rams: 208 },
      clock: 100e6,
      lutInputs: 4,
      lutGroup: 8,
      clearsUnderEnable: false,
      dsp: {
        operands: [18, 18],
        takesUnsigned: true,
        leastProduct: 0,
        sum: 0,
        hasPreAdder: false,
        registers: "none",
        startsUnknown: "none",
        area: 150,
        delay: 5.3,
        adderDelay: 0,
      },
      blockRam: {
        shapes: shapes(16384, [36, 18, 9, 4, 2, 1]),
        readsFirst: false,
        needsHint: true,
        area: 80,
        delay: 5.3,
      },
      lutRam: { words: 16, lutsPerBit: 1.5 },
    },
  }),
  fpga({
    name: "xc7",
    summary: "The Xilinx 7 series, with its DSP48E1 slices and RAM.",
    delays: { register: 0.6, lut: 0.8, carry: 0.03 },
    incrementLuts: 0.1,
    muxLuts: 0.34,
    fabric: {
      device: "XC7A100T",
      capacity: { luts: 63400, flipflops: 126800, dsps: 240, rams: 270 },
      clock: 200e6,
      lutInputs: 6,
      lutGroup: 4,
      clearsUnderEnable: false,
      dsp: {
        operands: [25, 18],
        takesUnsigned: false,
        leastProduct: 9,
        sum: 48,
        hasPreAdder: true,
        registers: "all",
        startsUnknown: "all but the sum",
        area: 100,
        delay: 1.55,
        adderDelay: 1.5,
      },
      blockRam: {
        shapes: shapes(16384, [36, 18, 9, 4, 2, 1]),
        readsFirst: true,
        // With a hint, not even `-nobram` gives a netlist that can be simulated. At this price Yosys takes a block unasked.
        needsHint: false,
        area: 160,
        delay: 1.9,
      },
      lutRam: { words: 64, lutsPerBit: 4 / 3, singlePortWords: 256 },
      shiftRegister: 32,
    },
  }),
];
