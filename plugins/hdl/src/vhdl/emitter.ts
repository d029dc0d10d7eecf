import { hardwareEmitter, type Language } from "../hardware.js";
import type { Naming } from "../interface.js";
import { writeEntity } from "./entity.js";
import { streamTestbench } from "./stream-testbench.js";
import { testbench } from "./testbench.js";

/** The reserved words, and the library names that generated code must not hide. */
const RESERVED = `
  abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body buffer
  bus case component configuration constant context cover default disconnect downto else elsif end entity exit fairness
  file for force function generate generic group guarded if impure in inertial inherit inout is label library linkage
  literal loop map mod nand new next nor not null of on open or others out package parameter port postponed procedure
  process property protected pure range record register reject release rem report restrict restrict_guarantee return
  rol ror select sequence severity shared signal sla sll sra srl strong subtype then to transport type unaffected units
  until use variable vmode vprop vunit wait when while with xnor xor
  ieee std work std_logic std_logic_vector signed unsigned resize rising_edge to_integer string keep rtl
  to_signed to_unsigned boolean true dont_touch preserve dont_merge syn_preserve ram_style rom_style
`;

const naming: Naming = {
  reserved: RESERVED.trim().split(/\s+/),
  readsOutputs: false,
  fold: (name) => name.toLowerCase(),
  legalize: (name) =>
    name
      .replace(/\W/g, "")
      .replace(/_+/g, "_")
      .replace(/^_|_$/g, "")
      .replace(/^(?![a-z])/i, "n"),
  escape: (name) => `\\${name}\\`,
};

export const VHDL: Language = {
  extension: ".vhd",
  comment: "--",
  naming,
  preamble: [],
  mergingFlows:
    'GHDL drops attributes, so Yosys merges the copies in its netlist if it flattens that; run "setattr -mod -set keep_hierarchy 1 *_barrier*" first, or use the Verilog',
  fusesoc: { fileType: "vhdlSource", simulator: "ghdl", tag: "_vhdl" },
  module: writeEntity,
  testbench,
  streamTestbench,
};

export const vhdl = hardwareEmitter(
  {
    name: "vhdl",
    summary: "VHDL-93, which is also VHDL-2008, in NAME.vhd, with the self-checking NAME_tb.vhd.",
    example: "vhdl{reset-level=low}",
  },
  VHDL,
);
