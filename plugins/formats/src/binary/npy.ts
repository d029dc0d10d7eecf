/**
 * NumPy's files. A `.npy` has a magic string, a version, the length of its header, the header as a dictionary of
 * Python, and the elements. A `.npz` is a zip archive of them.
 */
import { unzipSync } from "fflate/browser";
import { checkLimit, type Context, InputError, quote, type SourceFile, TapfoldError } from "tapfold/plugin";
import { elementsOf, isElementCode, type NumberArray, sidesOf } from "./array.js";

const MAGIC = "\x93NUMPY";
/** Room for any shape, and a multiple of 64 as NumPy asks. */
export const NPY_HEADER_BYTES = 128;

/** The header for elements of a type such as `<f8`, by rows. */
export function npyHeader(type: string, shape: readonly number[]): Buffer {
  const fields = `{'descr': '${type}', 'fortran_order': False, 'shape': (${shape.join(", ")}${shape.length === 1 ? "," : ""}), }`;
  const length = NPY_HEADER_BYTES - 10;
  return Buffer.from(
    `${MAGIC}\x01\x00${String.fromCharCode(length)}\x00${fields.padEnd(length - 1)}\n`,
    "latin1",
  );
}

/** The array, or the type of its elements if those are no numbers. */
function readNpy(bytes: Uint8Array, name?: string): NumberArray | string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (buffer.length < 12 || buffer.toString("latin1", 0, 6) !== MAGIC)
    throw new InputError("this is no .npy file; write one with numpy.save");
  // The header's length has two bytes in version 1, and four since.
  const start = buffer[6] === 1 ? 10 + buffer.readUInt16LE(8) : 12 + buffer.readUInt32LE(8);
  const header = buffer.toString("latin1", 8, Math.min(start, 1 << 16));
  const [, order, type = "records"] = /'descr':\s*'([<>|=])(\w+)'/.exec(header) ?? [];
  const code = { c8: "f4", c16: "f8", b1: "u1" }[type] ?? type;
  if (typeof code !== "string" || !isElementCode(code)) return type;
  const sides = sidesOf((/'shape':\s*\(([^)]*)\)/.exec(header)?.[1].match(/\d+/g) ?? []).map(Number));
  const count = type.startsWith("c") ? 2 : 1;
  const element = elementsOf(buffer.subarray(start), code, count * sides.height * sides.width, order !== ">");
  const parts = Array.from({ length: count }, (_, part) => (index: number) => element(count * index + part));
  return { name, ...sides, isColumnMajor: /'fortran_order':\s*True/.test(header), parts };
}

function unzipped(bytes: Uint8Array): Record<string, Uint8Array> {
  let total = 0;
  try {
    return unzipSync(bytes, {
      filter({ name, originalSize }) {
        checkLimit("fileSize", (total += originalSize + NPY_HEADER_BYTES), "the size of the arrays");
        return name.endsWith(".npy");
      },
    });
  } catch (cause) {
    if (cause instanceof TapfoldError) throw cause;
    throw new InputError("this archive is damaged; is the file complete?", undefined, { cause });
  }
}

/** The array of a `.npy` file, or those of a `.npz` file. */
export function readNumpy({ bytes, path }: SourceFile, context: Context): NumberArray[] {
  if (String.fromCharCode(bytes[0], bytes[1]) !== "PK") {
    const array = readNpy(bytes);
    if (typeof array === "string")
      throw new InputError(`its elements are ${array}, not numbers; save it as float64`);
    return [array];
  }
  return Object.entries(unzipped(bytes)).flatMap(([file, content]) => {
    const name = file.slice(0, -".npy".length);
    const array = readNpy(content, name);
    if (typeof array !== "string") return [array];
    context.note(`${quote(name)} holds no numbers, and is left out`, { file: path });
    return [];
  });
}
