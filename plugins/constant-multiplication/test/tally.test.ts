import { Random } from "tapfold/unstable";
import { expect, test } from "vitest";
import { Tally } from "../src/search/tally.js";

// The smaller limit outgrows its hash table on the way.
test.each([2 ** 16, 2 ** 33])(
  "a tally below %d agrees with a Map, as it grows and as it empties",
  (limit) => {
    const random = new Random(1);
    const values = Array.from({ length: 12_000 }, () => 2 * Math.floor((random.uniform() * limit) / 2) + 1);
    const [tally, counts] = [new Tally(limit, true), new Map()];
    const add = (some, change) => {
      for (const value of some) {
        tally.add(value, change);
        counts.set(value, (counts.get(value) ?? 0) + change);
      }
      expect(values.filter((value) => tally.has(value) !== counts.get(value) > 0)).toEqual([]);
    };
    add(values.slice(0, 2000), 1);
    add(values.slice(0, 1000), -1);
    add(values.slice(1500), 1);
    add(values.slice(1000, 9000), -1);
  },
);
