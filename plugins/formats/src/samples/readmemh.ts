import { InputError, type Port, type Rounding } from "tapfold/plugin";
import type { Line } from "../text/delimited.js";
import { type Cell, FLOAT_BITS, type Notation, numeralOfPattern, twosComplement } from "../text/numbers.js";
import { memoryWords } from "../text/readmem.js";
import { type Decoder, lineWriter, storedInteger, type WriterFactory } from "./format.js";

export function describePorts(ports: readonly Port[]): string {
  return ports.map(({ name, type }) => `${name}: ${type}`).join(", ");
}

/** A word has no width or sign, so the port's count. A floating-point pattern is the value itself. */
export function wordDecoder(port: Port, words: Notation, round?: Rounding): Decoder {
  const { width, signed, fraction } = port.type;
  if (words === "hex" || words === "binary")
    return (cell) => twosComplement(cell, words === "hex" ? 16 : 2, width, signed);
  const bits = FLOAT_BITS[words];
  return (cell) =>
    storedInteger(
      numeralOfPattern(twosComplement(cell, 16, bits), bits, cell.location).value,
      port,
      fraction,
      round,
      cell,
    );
}

/** A word for each port in turn. */
export function* readMemory(
  lines: Iterable<Line>,
  ports: readonly Port[],
  words: Notation,
  round?: Rounding,
): Generator<bigint[]> {
  const decoders = ports.map((port) => wordDecoder(port, words, round));
  let row: bigint[] = [];
  let last: Cell | undefined;
  for (last of memoryWords(lines)) {
    if (row.push(decoders[row.length](last)) < ports.length) continue;
    yield row;
    row = [];
  }
  if (row.length > 0)
    throw new InputError(
      `the last sample has no word for the input ${ports[row.length].name}`,
      last?.location,
    );
}

export const writeMemory: WriterFactory = (descriptor, ports) =>
  lineWriter(descriptor, `// ${describePorts(ports)}`, " ", (value, port) => {
    const { width } = ports[port].type;
    const digits = BigInt.asUintN(width, value).toString(16);
    return digits.padStart(Math.ceil(width / 4), "0");
  });
