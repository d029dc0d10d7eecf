/**
 * MATLAB's MAT-files of level 5, which `save` writes unless told `-v7.3`, and which Octave and scipy write too.
 *
 * After a header of 128 bytes come elements: a type, a length, and a body padded to 8 bytes. One of up to 4 bytes
 * shares those 8 with its type and length. A variable is an element of elements, perhaps compressed by zlib:
 *
 *     flags and class, dimensions, name, real parts, imaginary parts          numbers
 *     flags and class, dimensions, name, length of a name, names, values      a structure
 */
import { inflateSync } from "node:zlib";
import { checkLimit, type Context, InputError, LIMITS, quote, type SourceFile } from "tapfold/plugin";
import { type ElementCode, elementsOf, type NumberArray, sidesOf } from "./array.js";

const HEADER_BYTES = 128;
const TYPES = { matrix: 14, compressed: 15 };
/** MATLAB stores a number in the smallest type that holds it, whatever the variable's class. */
const CODES: Readonly<Record<number, ElementCode | undefined>> = {
  1: "i1",
  2: "u1",
  3: "i2",
  4: "u2",
  5: "i4",
  6: "u4",
  7: "f4",
  9: "f8",
  12: "i8",
  13: "u8",
};
const CLASSES = { structure: 2, firstNumeric: 6, lastNumeric: 15 };
const COMPLEX_FLAG = 0x800;

interface Element {
  readonly type: number;
  readonly body: Buffer;
}

const damaged = (cause?: unknown): InputError =>
  new InputError("this MAT-file is damaged; is it complete?", undefined, { cause });

/** Octave's `save` and MATLAB's `save -ascii` write text under the same extension. */
export function isMatFile({ bytes }: SourceFile): boolean {
  const head = Buffer.from(bytes.subarray(0, HEADER_BYTES));
  return (
    head.toString("latin1").startsWith("MATLAB") ||
    (head.subarray(0, 4).filter((byte) => byte === 0).length > 1 && head.includes("\0\0"))
  );
}

class MatReader {
  readonly arrays: NumberArray[] = [];
  readonly skipped: string[] = [];
  private room: number = LIMITS.fileSize;

  constructor(private readonly isLittleEndian: boolean) {}

  *elements(bytes: Buffer): Generator<Element> {
    for (let at = 0; at < bytes.length;) {
      const tag = this.word(bytes, at);
      const isSmall = tag >>> 16 !== 0;
      const [type, start] = [tag & 0xffff, at + (isSmall ? 4 : 8)];
      const length = isSmall ? tag >>> 16 : this.word(bytes, at + 4);
      if (start + length > bytes.length) throw damaged();
      yield { type, body: bytes.subarray(start, start + length) };
      at = isSmall ? at + 8 : start + (type === TYPES.compressed ? length : 8 * Math.ceil(length / 8));
    }
  }

  variable({ type, body }: Element, field?: string, depth = 0): void {
    checkLimit("nesting", depth, "the nesting of structures");
    if (type === TYPES.compressed) {
      for (const inner of this.elements(this.inflated(body))) this.variable(inner, field, depth + 1);
      return;
    }
    if (type !== TYPES.matrix || body.length === 0) return;
    const [flags, dimensions, label, ...rest] = this.elements(body);
    if (!label) throw damaged();
    const [name, bits] = [field ?? label.body.toString("latin1"), this.word(flags.body, 0)];
    const kind = bits & 0xff;
    const shape = Array.from({ length: dimensions.body.length >> 2 }, (_, at) =>
      this.word(dimensions.body, 4 * at),
    );
    // Without a name, it is MATLAB's own store for its objects.
    if (name === "") return;
    if (kind === CLASSES.structure && rest.length >= 2) {
      const [length, names, ...values] = rest;
      const size = Math.max(1, this.word(length.body, 0));
      const nameAt = (at: number): string => names.body.toString("latin1", at, at + size).split("\0")[0];
      values.forEach((value, at) =>
        this.variable(value, nameAt((at * size) % Math.max(1, names.body.length)), depth + 1),
      );
    } else if (kind >= CLASSES.firstNumeric && kind <= CLASSES.lastNumeric) {
      const sides = sidesOf(shape);
      const parts = (bits & COMPLEX_FLAG ? [rest[0], rest[1]] : [rest[0]]).map((part) => {
        const code = CODES[part?.type];
        if (!code) throw damaged();
        return elementsOf(part.body, code, sides.height * sides.width, this.isLittleEndian);
      });
      this.arrays.push({ name, ...sides, isColumnMajor: true, parts });
    } else {
      this.skipped.push(name);
    }
  }

  private word(bytes: Buffer, at: number): number {
    if (at + 4 > bytes.length) throw damaged();
    return this.isLittleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }

  private inflated(bytes: Buffer): Buffer {
    try {
      const whole = inflateSync(bytes, { maxOutputLength: this.room });
      this.room -= whole.length;
      return whole;
    } catch (cause) {
      if (cause instanceof RangeError)
        throw new InputError(
          `the variables take more than ${LIMITS.fileSize} bytes; save only the ones that are needed`,
        );
      throw damaged(cause);
    }
  }
}

/** The numeric variables of a MAT-file, and the numeric fields of its structures. */
export function readMat({ bytes, path }: SourceFile, context: Context): NumberArray[] {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const order = buffer.toString("latin1", HEADER_BYTES - 2, HEADER_BYTES);
  if (buffer.toString("latin1", 0, 10) === "MATLAB 7.3")
    throw new InputError("this MAT-file is of version 7.3, which is HDF5; save it with -v7");
  if (order !== "IM" && order !== "MI")
    throw new InputError("this is no MAT-file of level 5; save it with -v7");
  const reader = new MatReader(order === "IM");
  for (const element of reader.elements(buffer.subarray(HEADER_BYTES))) reader.variable(element);
  for (const name of new Set(reader.skipped))
    context.note(`${quote(name)} is no array of numbers, and is left out`, { file: path });
  return reader.arrays;
}
