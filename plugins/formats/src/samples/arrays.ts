/** Samples in the arrays of NumPy and MATLAB. */
import { bitLength, type Context, Exact, InputError, type Port, quote, type Rational } from "tapfold/plugin";
import { type NumberArray, numeralsAt } from "../binary/array.js";
import { NPY_HEADER_BYTES, npyHeader } from "../binary/npy.js";
import { type SampleSettings, type Stimulus, storedInteger, writeAll, type WriterFactory } from "./format.js";

/** The bits of a double's significand. */
const EXACT_BITS = 53;

/** An array for each port by name, or one array with a column for each. A complex number fills two ports. */
export function readArrays(
  all: readonly NumberArray[],
  file: string,
  ports: readonly Port[],
  { raw, round }: SampleSettings,
  context: Context,
): Stimulus {
  const location = { file };
  const names = ports.map(({ name }) => name).join(", ");
  const named = ports.flatMap((port) => all.find(({ name }) => name === port.name) ?? []);
  const lists = all.length > 1 ? all.filter(({ height, width }) => height * width > 1) : all;
  const arrays = named.length === ports.length ? named : lists;
  if (arrays !== named && arrays.length !== 1)
    throw new InputError(`the file needs one array, or one for each input by name: ${names}`, location);

  const streams = arrays.map((array) => {
    const { name, height, width, parts } = array;
    const wanted = ports.length / arrays.length / parts.length;
    if (width !== wanted && height !== wanted)
      throw new InputError(
        `${name ? quote(name) : "the array"} has ${height} × ${width} ${parts.length > 1 ? "complex " : ""}numbers, which make no column for each of the inputs ${names}`,
        location,
      );
    const isUpright = width === wanted;
    const sample = (at: number): Rational[] =>
      Array.from({ length: wanted }, (_, place) =>
        numeralsAt(array, isUpright ? at : place, isUpright ? place : at, location),
      ).flatMap((each) => each.map(({ value }) => value));
    return { length: isUpright ? height : width, sample };
  });
  if (streams.some(({ length }) => length !== streams[0].length))
    throw new InputError(
      `the arrays differ in length: ${streams.map(({ length }) => length).join(", ")}`,
      location,
    );
  if (arrays !== named && ports.length > 1)
    context.note(`the numbers of each sample are taken in order as ${names}`, location);

  function* rows(): Generator<bigint[]> {
    for (let at = 0; at < streams[0].length; at++) {
      const values = streams.flatMap(({ sample }) => sample(at));
      yield ports.map((port, place) => {
        const shown = { text: `sample ${at}, ${values[place].toNumber()},`, location };
        return storedInteger(values[place], port, raw ? 0 : port.type.fraction, round, shown);
      });
    }
  }
  return { rows: rows() };
}

/** One output makes a list, and several a column each: of 64-bit integers if all are whole, and else of doubles. */
export const writeNpy: WriterFactory = (descriptor, ports, { raw, round }) => {
  const isWhole = ports.every(({ type }) => raw || type.fraction <= 0);
  const bitsOf = ({ type }: Port): number =>
    type.width - Number(type.signed) + (isWhole && !raw ? -type.fraction : 0);
  const isInteger = isWhole && ports.every((port) => bitsOf(port) < 64);
  const wide = ports.find((port) => bitsOf(port) > EXACT_BITS);
  if (wide && !isInteger && !round)
    throw new InputError(
      `output ${wide.name} is ${wide.type}, which no number of NumPy's holds exactly; write CSV${bitsOf(wide) < 64 ? " or --raw integers" : ""}, or allow rounding with --round half-even`,
    );
  let count = 0;
  writeAll(descriptor, Buffer.alloc(NPY_HEADER_BYTES));
  return {
    write(columns) {
      const data = Buffer.alloc(8 * ports.length * columns[0].length);
      ports.forEach(({ type }, port) =>
        columns[port].forEach((stored, at) => {
          const [place, fraction] = [8 * (at * ports.length + port), raw ? 0 : type.fraction];
          if (isInteger) data.writeBigInt64LE(stored << BigInt(-fraction), place);
          else {
            const spare = Math.max(0, bitLength(stored) - EXACT_BITS);
            data.writeDoubleLE(
              Exact.of(stored)
                .round(-spare, round ?? "floor")
                .shift(-fraction)
                .toNumber(),
              place,
            );
          }
        }),
      );
      count += columns[0].length;
      writeAll(descriptor, data);
    },
    finish: () =>
      writeAll(
        descriptor,
        npyHeader(isInteger ? "<i8" : "<f8", ports.length > 1 ? [count, ports.length] : [count]),
        0,
      ),
  };
};
