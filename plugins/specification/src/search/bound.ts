import type { Highs } from "highs";
import { allowsLength, type FirTask } from "../fir/order.js";
import { basisAt, offsetsOf, type Shape } from "../fir/shape.js";
import type { Mask } from "../mask/mask.js";
import { gridOf, wideGaps } from "./centring.js";

/** The programs grow with the cube of the taps. */
const MOST_TAPS = 200;

let loaded: Promise<Highs> | undefined;

function solver(): Promise<Highs> {
  // Its types describe the CommonJS build, whose default export lies one level deeper.
  return (loaded ??= import("highs").then(({ default: exported }) =>
    (exported as unknown as typeof exported.default)(),
  ));
}

/** Whether any real taps meet the mask on a grid, by a linear program. If none do there, none do at all. */
async function isFeasible(shape: Shape, mask: Mask): Promise<boolean> {
  const highs = await solver();
  const offsets = offsetsOf(shape);
  const rows = gridOf(mask, shape.length);
  const unit = Math.min(...rows.map(({ deviation }) => deviation));
  const each = (value: number): number[] => offsets.map(() => value);
  const program = {
    numCols: offsets.length,
    numRows: rows.length,
    colCost: each(0),
    colLower: each(-highs.infinity),
    colUpper: each(highs.infinity),
    rowLower: rows.map(({ wanted, deviation }) => (wanted - deviation) / unit),
    rowUpper: rows.map(({ wanted, deviation }) => (wanted + deviation) / unit),
    matrix: {
      format: "csr" as const,
      numCols: offsets.length,
      numRows: rows.length,
      starts: Array.from({ length: rows.length + 1 }, (_, row) => row * offsets.length),
      indices: rows.flatMap(() => [...offsets.keys()]),
      values: rows.flatMap(({ frequency }) => offsets.map((offset) => basisAt(shape, offset, frequency))),
    },
  };
  return highs.withModel(program, (model) => {
    model.options.set({ output_flag: false });
    // On the very edge of feasibility the solver may give up, which the raw call does not throw for.
    model.raw.run();
    return model.getModelStatus() === highs.constants.modelStatus.optimal;
  });
}

/**
 * The least length at which any filter meets the mask, where the equiripple one has the length `known`. The two differ
 * where a gap is wide: the exchange must narrow it to keep the filter from soaring, and a linear program need not.
 */
export async function leastLength(task: FirTask, known: number): Promise<number> {
  const { mask, symmetry } = task;
  if (wideGaps(mask).length === 0 || known > MOST_TAPS) return known;
  let least = known;
  for (const parity of [0, 1]) {
    const lengths = Array.from({ length: least }, (_, length) => length).filter(
      (length) => length % 2 === parity && allowsLength(task, length),
    );
    let [low, high] = [-1, lengths.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      [low, high] = (await isFeasible({ ...symmetry, length: lengths[middle] }, mask))
        ? [low, middle]
        : [middle, high];
    }
    least = lengths[high] ?? least;
  }
  return least;
}
