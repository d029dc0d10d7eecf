import { InputError, type Location, quote } from "tapfold/plugin";
import type { Numeral } from "../../text/numbers.js";
import { asColumn, type Block } from "../findings.js";
import { groupedBy } from "../grouping.js";

/** One statement such as `h[2] = -7` or `sos[1][0] = 0.5`. */
export interface Element {
  readonly name: string;
  readonly indices: readonly number[];
  /** Absent where the right side is no plain number. */
  readonly numeral?: Numeral;
  readonly location: Location;
}

/** The elements in the order of their indices, which must count from 0 or 1 without a gap. */
export function inOrder<T>(
  name: string,
  places: readonly (readonly [index: number, item: T, location: Location])[],
): T[] {
  const sorted = places.toSorted(([one], [other]) => one - other);
  const first = Math.min(1, sorted[0][0]);
  const odd = sorted.findIndex(([index], at) => index !== first + at);
  if (odd < 0) return sorted.map(([, item]) => item);
  const [index, , location] = sorted[odd];
  throw new InputError(
    index < first + odd
      ? `element ${index} of ${quote(name)} is given twice`
      : `element ${first + odd} of ${quote(name)} is missing; give it, even if it is 0`,
    location,
  );
}

/** The arrays that are filled element by element. One that is only cleared or shifted is a delay line. */
export function listsOfElements(elements: readonly Element[]): Block[] {
  return groupedBy(elements, ({ name }) => name.toLowerCase()).flatMap((same) => {
    const [{ name, location, indices }] = same;
    if (same.length < 2 || !same.some(({ numeral }) => numeral && !numeral.value.isZero)) return [];
    const listOf = (row: readonly Element[]): Numeral[] =>
      inOrder(
        name,
        row.map((each) => {
          if (each.numeral && each.indices.length === indices.length)
            return [each.indices[indices.length - 1], each.numeral, each.location] as const;
          throw new InputError(
            `this element of ${quote(name)} has no plain value, and code is not run; write out its number`,
            each.location,
          );
        }),
      );
    if (indices.length === 1) return [{ name, rows: asColumn(listOf(same)), location }];
    const rows = groupedBy(same, (each) => each.indices[0]).map(
      (row) => [row[0].indices[0], listOf(row), row[0].location] as const,
    );
    return [{ name, rows: inOrder(name, rows), location }];
  });
}
