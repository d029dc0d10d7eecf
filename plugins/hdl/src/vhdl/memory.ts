import type { Interface } from "../interface.js";
import { type Bits, widthOf } from "../netlist/bits.js";
import type { Memory, Netlist } from "../netlist/netlist.js";
import { indent } from "../text.js";
import { constant, subtypeOf, word } from "./expressions.js";
import { onClock, when } from "./process.js";

/** An aggregate of the first words, with `head` before it. */
function loaded(head: string, { contents = [], output }: Memory): string[] {
  const words = contents.map((value, at) => `${at} => ${constant(value, output.type)},`);
  return words.length === 0
    ? [`${head} (others => (others => '0'));`]
    : [`${head} (`, ...indent([...words, "others => (others => '0')"]), ");"];
}

export function declareMemories({ memories, claim }: Netlist): string[] {
  const styleOf = ({ write }: Memory): string => (write ? "ram_style" : "rom_style");
  const styled = memories.filter(({ style }) => style);
  return [
    ...memories.flatMap((memory) => {
      const { name, words, output, contents, isReset } = memory;
      const type = claim(`${name}_type`);
      return [
        `type ${type} is array (0 to ${words - 1}) of ${subtypeOf(output)};`,
        ...loaded(`signal ${name} : ${type} :=`, { ...memory, contents: isReset ? [] : contents }),
        `signal ${output.name} : ${subtypeOf(output)} := (others => '0');`,
      ];
    }),
    ...[...new Set(styled.map(styleOf))].map((attribute) => `attribute ${attribute} : string;`),
    ...styled.map(
      (memory) =>
        `attribute ${styleOf(memory)} of ${memory.name} : signal is "${memory.style === "logic" ? "registers" : memory.style}";`,
    ),
  ];
}

export function accessMemory(ports: Interface, memory: Memory): string[] {
  const { name, words, address, output, isRegistered, write, isReset, stage } = memory;
  const cell = (at: Bits): string => `${name}(to_integer(${word(at, false)}))`;
  // Between delta cycles a wire may point past the end, which would stop a simulator.
  const isWhole = 2 ** widthOf(address) === words;
  const guard =
    isRegistered || isWhole ? "" : ` when ${word(address, false)} < ${words} else (others => '0')`;
  const read = `${output.name} <= ${cell(address)}${guard};`;
  const store = write ? [`${cell(write.address)} <= ${word(write.data, output.type.signed)};`] : [];
  const writing = write?.enable ? when(`${word(write.enable, false)} = 1`, store) : store;
  return [
    ...(isRegistered ? onClock(ports, stage, [read]) : ["", read]),
    ...(write
      ? onClock(ports, write.stage, writing, isReset ? loaded(`${name} <=`, memory) : undefined)
      : []),
  ];
}
