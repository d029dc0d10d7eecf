import { hardwareEmitter, type Language } from "../hardware.js";
import type { Naming } from "../interface.js";
import { writeModule } from "./module.js";
import { streamTestbench } from "./stream-testbench.js";
import { testbench } from "./testbench.js";

/** With those of SystemVerilog, since many tools read every file as that. */
const KEYWORDS = `
  accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind bins
  binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos config const
  constraint context continue cover covergroup coverpoint cross deassign default defparam design disable dist do edge
  else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface endmodule
  endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually expect
  export extends extern final first_match for force foreach forever fork forkjoin function generate genvar global
  highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input
  inside instance int integer interconnect interface intersect join join_any join_none large let liblist library local
  localparam logic longint macromodule mailbox matches medium modport module nand negedge nettype new nexttime nmos nor
  noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive priority process program
  property protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase
  randomize randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran
  rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared semaphore sequence shortint shortreal
  showcancelled signed small soft solve specify specparam static std string strong strong0 strong1 struct super supply0
  supply1 sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0
  tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with untyped use
  uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor xor
`;

const naming: Naming = {
  reserved: KEYWORDS.trim().split(/\s+/),
  readsOutputs: true,
  fold: (name) => name,
  legalize: (name) => name.replace(/\W/g, "").replace(/^(?![a-z_])/i, "n"),
  escape: (name) => `\\${name} `,
};

export const VERILOG: Language = {
  extension: ".v",
  comment: "//",
  naming,
  // Simulators want a timescale in every file once one has it. Verilator alone would then object to files without.
  preamble: [
    "/* verilator lint_off TIMESCALEMOD */",
    "`ifndef VERILATOR",
    "`timescale 1ns / 1ps",
    "`endif",
    "",
  ],
  fusesoc: { fileType: "verilogSource", simulator: "icarus", tag: "" },
  module: writeModule,
  testbench,
  streamTestbench,
};

export const verilog = hardwareEmitter(
  {
    name: "verilog",
    summary: "Verilog-2005 in NAME.v, with the self-checking NAME_tb.v.",
    example: "verilog{enable=true,reset=async,axi=true}",
    isDefault: true,
  },
  VERILOG,
);
