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
  const packed = ports.map(({ type }, port) => packColumn(columns[port], type));
  // Row by row: going down a port's bits instead would miss the cache at every sample.
  for (let sample = 0; sample < (columns[0]?.length ?? 0); sample++) {
    for (let port = 0, at = sample * size + (stream >> 5); port < ports.length; port++) {
      const { type } = ports[port];
      const value = sample * wordsOf(type);
      for (let bit = 0; bit < type.width; bit++, at += CELL)
        rows[at] |= ((packed[port][value + (bit >> 5)] >>> bit) & 1) << stream;
    }
  }
}

/** The first `count` samples of one stream of `rows`, as a column for each port. */
export function readStream(
  rows: Int32Array,
  ports: readonly Port[],
  stream: number,
  count: number,
): Column[] {
  const size = rowSize(ports);
  const packed = ports.map(({ type }) => new Int32Array(count * wordsOf(type)));
  for (let sample = 0; sample < count; sample++) {
    for (let port = 0, row = sample * size + (stream >> 5); port < ports.length; port++) {
      const { type } = ports[port];
      const { width } = type;
      const stride = wordsOf(type);
      const sign = type.signed ? (rows[row + CELL * (width - 1)] >>> stream) & 1 : 0;
      for (let word = 0; word < stride; word++) {
        let bits = -sign;
        for (let bit = Math.min(width, 32 * word + 32) - 1; bit >= 32 * word; bit--)
          bits = (bits << 1) | ((rows[row + CELL * bit] >>> stream) & 1);
        packed[port][sample * stride + word] = bits;
      }
      row += CELL * width;
    }
  }
  return ports.map(({ type }, port) => unpackColumn(packed[port], type));
}
