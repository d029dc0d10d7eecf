import { minimizeSlack, Random } from "tapfold/unstable";
import { expect, test } from "vitest";

const [SIZE, TOP] = [5, 3];
const slackOf = (values, { from, to, bound }) => bound - values[to] + values[from];
const ALL = Array.from({ length: (TOP + 1) ** SIZE }, (_, code) =>
  Array.from({ length: SIZE }, (_, at) => Math.floor(code / (TOP + 1) ** at) % (TOP + 1)),
);

function problemOf(seed) {
  const random = new Random(seed);
  const constraint = (weight) => ({
    from: random.integer(0, SIZE - 1),
    to: random.integer(0, SIZE - 1),
    bound: random.integer(0, 2),
    weight,
  });
  const listed = Array.from({ length: 7 }, () => constraint(random.integer(0, 9)));
  const hidden = Array.from({ length: 3 }, () => constraint(0));
  const ceiling = Int32Array.from({ length: SIZE }, () => random.integer(0, TOP));
  const cost = (values) => listed.reduce((sum, each) => sum + each.weight * slackOf(values, each), 0);
  const isFeasible = (values) =>
    values.every((value, at) => value <= ceiling[at]) &&
    [...listed, ...hidden].every((each) => slackOf(values, each) >= 0);
  const problem = {
    floor: new Int32Array(SIZE),
    ceiling,
    constraints: (add) => listed.forEach(({ from, to, bound, weight }) => add(from, to, bound, weight)),
    hidden(values, add) {
      const broken = hidden.find((each) => slackOf(values, each) < 0);
      if (broken) add(broken.from, broken.to, broken.bound);
    },
  };
  return { problem, cost, isFeasible };
}

test("gives the least of the optima that brute force finds, or the greatest if that is preferred", () => {
  for (let seed = 1; seed <= 300; seed++) {
    const { problem, cost, isFeasible } = problemOf(seed);
    const feasible = ALL.filter(isFeasible);
    const best = Math.min(...feasible.map(cost));
    const optima = feasible.filter((values) => cost(values) === best);
    expect([...minimizeSlack(problem).values], `seed ${seed}`).toEqual(optima[0]);
    expect([...minimizeSlack({ ...problem, preferred: problem.ceiling }).values]).toEqual(optima.at(-1));
  }
});

test("without a budget to finish, it says so and still meets every constraint", () => {
  const cutShort = Array.from({ length: 50 }, (_, seed) => {
    const { problem, isFeasible } = problemOf(seed);
    const { values, isOptimal } = minimizeSlack({ ...problem, budget: 60 });
    expect(isFeasible([...values])).toBe(true);
    return !isOptimal;
  });
  expect(cutShort).toContain(true);
});
