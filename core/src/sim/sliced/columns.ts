import type { Design } from "../../ir/design.js";
import type { Column } from "../samples.js";
import { readStream, rowSize, writeStream } from "./rows.js";
import { SlicedSimulation } from "./simulation.js";
import { SlicedStream } from "./stream.js";

/** The results of several runs from reset, which go side by side. Each has a column for each input of the algorithm. */
export function runSideBySide(
  design: Design,
  runs: readonly { readonly length: number; readonly columns: readonly Column[] }[],
): Column[][] {
  const simulation = new SlicedStream(design);
  const { inputs, outputs } = simulation;
  const [sampleRow, resultRow] = [rowSize(inputs), rowSize(outputs)];
  const all: Column[][] = [];
  for (let first = 0; first < runs.length; first += SlicedSimulation.STREAMS) {
    const group = runs.slice(first, first + SlicedSimulation.STREAMS);
    const longest = Math.max(...group.map(({ length }) => length));
    const [samples, results] = [new Int32Array(longest * sampleRow), new Int32Array(longest * resultRow)];
    group.forEach(({ columns }, stream) => writeStream(samples, inputs, stream, columns));
    let [read, written] = [0, 0];
    simulation.run(
      longest,
      (count) => samples.subarray(read, (read += count * sampleRow)),
      (rows) => {
        results.set(rows, written);
        written += rows.length;
      },
    );
    all.push(...group.map(({ length }, stream) => readStream(results, outputs, stream, length)));
  }
  return all;
}
