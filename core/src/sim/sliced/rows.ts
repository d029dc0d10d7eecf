import type { Port } from "../../ir/ports.js";
import { packColumn, unpackColumn, wordsOf } from "../packed.js";
import type { Column } from "../samples.js";
import { CELL } from "./simulation.js";

/** The 32-bit words in a row that holds these ports, one after another. */
export function rowSize(ports: readonly Port[]): number {
  return CELL * ports.reduce((sum, { type }) => sum + type.width, 0);
}

/** Transposes a column for each port into one stream of `rows`, which must be zero there. */
export function writeStream(
  rows: Int32Array,
  ports: readonly Port[],
  stream: number,
  columns: readonly Column[],
): void {
  const size = rowSize(ports);
  let first = stream >> 5;
  ports.forEach(({ type }, port) => {
    const [words, stride] = [packColumn(columns[port], type), wordsOf(type)];
    for (let sample = 0; sample < columns[port].length; sample++) {
      for (let bit = 0, at = sample * size + first; bit < type.width; bit++, at += CELL)
        rows[at] |= ((words[sample * stride + (bit >> 5)] >>> bit) & 1) << stream;
    }
    first += CELL * type.width;
  });
}

/** The first `count` samples of one stream of `rows`, as a column for each port. */
export function readStream(
  rows: Int32Array,
  ports: readonly Port[],
  stream: number,
  count: number,
): Column[] {
  const size = rowSize(ports);
  let first = stream >> 5;
  return ports.map(({ type }) => {
    const { width, signed } = type;
    const stride = wordsOf(type);
    const words = new Int32Array(count * stride);
    for (let sample = 0; sample < count; sample++) {
      const [row, value] = [sample * size + first, sample * stride];
      const sign = signed ? (rows[row + CELL * (width - 1)] >>> stream) & 1 : 0;
      for (let word = 0; word < stride; word++) {
        let bits = -sign;
        for (let bit = Math.min(width, 32 * word + 32) - 1; bit >= 32 * word; bit--)
          bits = (bits << 1) | ((rows[row + CELL * bit] >>> stream) & 1);
        words[value + word] = bits;
      }
    }
    first += CELL * width;
    return unpackColumn(words, type);
  });
}
