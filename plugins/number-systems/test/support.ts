import { createTapfold, type Design } from "tapfold";
import { createColumn, ENGINES, SampleStream } from "tapfold/unstable";

export const host = createTapfold();

/** The stored integers of each output, for those of each input. */
export function runRaw(design: Design, columns: bigint[][], engine = ENGINES.compiled): bigint[][] {
  const stream = new SampleStream(design, engine);
  const inputs = stream.inputs.map(({ type }, port) => {
    const column = createColumn(type, columns[port].length);
    columns[port].forEach((value, at) => (column[at] = value));
    return column;
  });
  return stream.runFromReset(inputs, columns[0].length).map((column) => [...column]);
}

/** A design of one call, such as `float_add(a, b)`, on inputs a, b, … of the given types. */
export function designOf(call: string, types: string[]): Design {
  const inputs = types.map((type, at) => `input ${"abcde"[at]}: ${type}`);
  return host.parse([...inputs, `y = ${call}`, "output y"].join("\n"));
}

/** The first few cases whose result `isRight` rejects. */
export function failures(call, types, cases: bigint[][], isRight: (result: bigint, ...operands) => boolean) {
  const columns = types.map((_, at) => cases.map((operands) => operands[at]));
  const [results] = runRaw(designOf(call, types), columns);
  return cases
    .flatMap((operands, at) => (isRight(results[at], ...operands) ? [] : [[...operands, results[at]]]))
    .slice(0, 3)
    .map((words) => words.map((word) => word.toString(16)).join(" "));
}

export const range = (count: number, first = 0) =>
  Array.from({ length: count }, (_, at) => BigInt(first + at));

/** Every way to take one value from each list. */
export const product = (...lists: bigint[][]): bigint[][] =>
  lists.reduce<bigint[][]>((rows, list) => rows.flatMap((row) => list.map((value) => [...row, value])), [[]]);

/** How many random cases a test takes. FUZZ multiplies it, for a wider search. */
export const cases = <T>(count: number, make: () => T): T[] =>
  Array.from({ length: count * Number(process.env.FUZZ ?? 1) }, make);
