import { definePlugin } from "tapfold/plugin";
import { blif } from "./blif.js";
import { cocotb } from "./project/cocotb.js";
import { sdc, xdc } from "./project/constraints.js";
import { fusesoc } from "./project/fusesoc.js";
import { verilog } from "./verilog/emitter.js";
import { vhdl } from "./vhdl/emitter.js";

export default definePlugin({ name: "hdl", emitters: [verilog, vhdl, blif, sdc, xdc, fusesoc, cocotb] });
