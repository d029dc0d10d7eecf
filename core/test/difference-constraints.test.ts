import { Random, solveDifferences } from "tapfold/unstable";
import { expect, test } from "vitest";

function bellmanFord(size, constraints) {
  const values = new Array(size).fill(0);
  for (let round = 0; round <= size; round++) {
    const broken = constraints.filter(({ from, to, bound }) => values[to] > values[from] + bound);
    if (broken.length === 0) return values;
    for (const { from, to, bound } of broken) values[to] = Math.min(values[to], values[from] + bound);
  }
  return undefined;
}

test("agrees with plain Bellman-Ford, and shows a negative cycle where that finds no solution", () => {
  const random = new Random(1);
  const seen = new Set();
  for (let trial = 0; trial < 2000; trial++) {
    const size = random.integer(1, 9);
    const constraints = Array.from({ length: random.integer(0, 16) }, () => ({
      from: random.integer(0, size - 1),
      to: random.integer(0, size - 1),
      bound: random.integer(-3, 7),
    }));
    const { values, cycle } = solveDifferences(size, constraints);
    expect(values && [...values]).toEqual(bellmanFord(size, constraints));
    seen.add(cycle === undefined);
    if (!cycle) continue;
    expect(cycle.reduce((sum, { bound }) => sum + bound, 0)).toBeLessThan(0);
    cycle.forEach(({ from }, at) => expect(from).toBe(cycle.at(at - 1).to));
  }
  expect(seen.size).toBe(2);
});

test("solves a long chain that runs against the order of its unknowns", () => {
  const chain = Array.from({ length: 200_000 }, (_, to) => ({ from: to + 1, to, bound: -1 }));
  expect(solveDifferences(200_001, chain).values[0]).toBe(-200_000);
});
