import type { Code } from "../wasm/encoder.js";

/** A cell is one `v128`. */
export const CELL_BYTES = 16;

const SIMD_PREFIX = 0xfd;
export const V128 = {
  load: 0x00,
  store: 0x0b,
  not: 0x4d,
  and: 0x4e,
  andnot: 0x4f,
  or: 0x50,
  xor: 0x51,
} as const;

export function vector(code: Code, instruction: number): Code {
  return code.op(SIMD_PREFIX).unsigned(instruction);
}

/** A load or a store, so many cells after the address on the stack. */
export function access(code: Code, instruction: number, cell = 0): Code {
  return vector(code, instruction)
    .op(0)
    .unsigned(CELL_BYTES * cell);
}
