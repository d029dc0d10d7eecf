import type { Memory, Netlist } from "../netlist/netlist.js";
import { indent } from "../text.js";
import { declaration, number, range, word } from "./expressions.js";
import { onClock } from "./process.js";

/** Yosys and Vivado read these. With `no_rw_check`, Yosys adds no logic to give the old word in a collision. */
function hints({ style, write, neverCollides }: Memory): string {
  const all = [
    ...(style ? [`${write ? "ram" : "rom"}_style = "${style === "logic" ? "registers" : style}"`] : []),
    ...(neverCollides ? ["no_rw_check"] : []),
  ];
  return all.length > 0 ? `(* ${all.join(", ")} *) ` : "";
}

export function declareMemory(memory: Memory): string[] {
  const { name, words, output, isRegistered } = memory;
  return [
    `${hints(memory)}reg ${range(output.type.width)}${name} [0:${words - 1}];`,
    `${isRegistered ? "reg" : "wire"} ${declaration(output)};`,
  ];
}

/** How a memory gets its first words, and its ports. */
export function accessMemory({ ports, claim }: Netlist, memory: Memory): string[] {
  const { name, words, contents, address, output, isRegistered, write, isReset, stage } = memory;
  const { width } = output.type;
  const counter = contents && contents.length < words ? claim(`${name}_at`) : undefined;
  const load = (assign: string): string[] => [
    ...(contents ?? []).map((value, at) => `${name}[${at}] ${assign} ${number(value, width)};`),
    ...(counter
      ? [
          `for (${counter} = ${contents?.length}; ${counter} < ${words}; ${counter} = ${counter} + 1) ${name}[${counter}] ${assign} ${number(0, width)};`,
        ]
      : []),
  ];
  const read = `${name}[${word(address)}]`;
  const reading = isRegistered ? [`${output.name} <= ${read};`] : [];
  const writing = write
    ? [
        `${write.enable ? `if (${word(write.enable)}) ` : ""}${name}[${word(write.address)}] <= ${word(write.data)};`,
      ]
    : [];
  return [
    ...(counter ? [`integer ${counter};`] : []),
    ...(contents && !isReset ? ["initial begin", ...indent(load("=")), "end"] : []),
    ...(isRegistered ? onClock(ports, stage, reading) : [`assign ${output.name} = ${read};`]),
    ...(write ? onClock(ports, write.stage, writing, isReset ? load("<=") : undefined) : []),
  ];
}
