import { Random } from "tapfold/unstable";
import { expect, test } from "vitest";
import { type Problem, OUTPUT } from "../src/schedule/problem.js";
import { findSchedules } from "../src/schedule/search.js";
import { mostAlive, type Lifetime } from "../src/storage/lifetimes.js";
import { planLines } from "../src/storage/lines.js";
import { registerAt, wordsOf } from "../src/storage/plan.js";
import { planRegisters } from "../src/storage/registers.js";

/** A chain of jobs with edges back and across, on the fewest pipelined units. */
function randomProblem(random: Random): Problem {
  const [size, factor] = [random.integer(4, 7), random.integer(2, 4)];
  const jobs = Array.from({ length: size }, () => ({ pool: random.integer(0, 1) }));
  const edge = (from: number, to: number) => ({
    from,
    to,
    delay: to > from || to === OUTPUT ? 0 : random.integer(1, 2),
    port: 0,
    width: 8,
  });
  const edges = [
    ...jobs.map((_, job) => edge(job, job + 1 < size ? random.integer(job + 1, size - 1) : OUTPUT)),
    ...Array.from({ length: 3 }, () => edge(random.integer(1, size - 1), random.integer(0, size - 2))),
  ];
  const pools = [0, 1].map((pool) => ({
    depth: random.integer(1, 2),
    units: Math.ceil(jobs.filter((job) => job.pool === pool).length / factor),
  }));
  return { graph: { jobs, edges }, pools, factor };
}

/** Tries every assignment of folding orders, and looks for lags by plain relaxation. */
function hasSchedule({ graph: { jobs, edges }, pools, factor }: Problem): boolean {
  const extend = (orders: number[]): boolean => {
    if (orders.length < jobs.length) {
      const { pool } = jobs[orders.length];
      return [...Array(factor).keys()].some(
        (order) =>
          orders.filter((each, job) => each === order && jobs[job].pool === pool).length <
            pools[pool].units && extend([...orders, order]),
      );
    }
    const time = [...orders];
    for (let round = 0; round < 200; round++) {
      const late = edges.find(
        ({ from, to, delay }) =>
          to !== OUTPUT && time[to] + factor * delay < time[from] + pools[jobs[from].pool].depth,
      );
      if (!late) return true;
      time[late.to] += factor;
    }
    return false;
  };
  return extend([0]);
}

test("a valid schedule is found exactly where brute force finds one", () => {
  const random = new Random(1);
  let feasible = 0;
  for (let trial = 0; trial < 150; trial++) {
    const problem = randomProblem(random);
    const { graph, pools, factor } = problem;
    const schedules = findSchedules(problem, 1);
    expect.soft(schedules.length > 0, JSON.stringify(problem)).toBe(hasSchedule(problem));
    feasible += Number(schedules.length > 0);
    for (const { time, unit } of schedules) {
      expect(new Set(graph.jobs.map((_, job) => `${unit[job]} ${time[job] % factor}`)).size).toBe(
        graph.jobs.length,
      );
      for (const { from, to, delay } of graph.edges.filter(({ to }) => to !== OUTPUT))
        expect(time[to] + factor * delay - time[from]).toBeGreaterThanOrEqual(
          pools[graph.jobs[from].pool].depth,
        );
    }
  }
  expect(feasible).toBeGreaterThan(50);
});

const life = (born: number, times: number[], stream = 0): Lifetime => ({
  stream,
  opens: born,
  born,
  reads: times.map((time) => ({ time, port: 0 })),
  width: 8,
  isCombinational: false,
  isPrivate: false,
});

function allocate(lifetimes: Lifetime[], period: number, thrift: "cheap" | "full") {
  const prices = { mux: 0.45, memoryFrom: 256 };
  const plan = planLines(lifetimes, period, prices, thrift);
  planRegisters(plan, lifetimes, period, prices, thrift === "full");
  return plan;
}

test("transposing a 3×3 matrix takes four registers", () => {
  const lifetimes = Array.from({ length: 9 }, (_, at) => life(at, [4 + 3 * (at % 3) + Math.floor(at / 3)]));
  expect(mostAlive(lifetimes, 9)).toBe(4);
  expect(wordsOf(allocate(lifetimes, 9, "full"))).toBe(4);
});

test("no two values meet in a register, and the fewest registers are as many as are alive at once", () => {
  const random = new Random(2);
  for (let trial = 0; trial < 80; trial++) {
    const period = random.integer(1, 9);
    const lifetimes = Array.from({ length: random.integer(1, 3 * period) }, (_, at) => {
      const born = (at % period) + period * random.integer(0, 2);
      const stride = random.integer(1, 2 * period);
      return life(
        born,
        Array.from({ length: random.integer(1, 4) }, (_, read) => born + stride * (read + 1)),
        Math.floor(at / period),
      );
    });
    for (const thrift of ["cheap", "full"] as const) {
      const plan = allocate(lifetimes, period, thrift);
      const cells = Array.from({ length: period }, (): string[] => []);
      lifetimes.forEach(({ born, reads }, value) => {
        for (let time = born + 1; time <= reads.at(-1).time; time++)
          cells[time % period].push(JSON.stringify(registerAt(plan, value, time)));
      });
      expect(cells.every((used) => new Set(used).size === used.length)).toBe(true);
      if (thrift === "full") expect(wordsOf(plan)).toBe(Math.max(...cells.map(({ length }) => length)));
    }
  }
});
