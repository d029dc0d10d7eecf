import type { Binding } from "./binding.js";
import { type Chaining, gapRule } from "./chaining.js";
import { OUTPUT, type Problem, structureOf } from "./problem.js";

/**
 * A unit with time to spare runs ahead of the one that it feeds, and each result then waits a different time.
 * This moves the jobs that have one reader and keep no operand alive, such as a filter's products, up to that reader.
 * False if there is nothing to gain or no room; the binding is then spoilt.
 */
export function deferLeaves(problem: Problem, chaining: Chaining, binding: Binding): boolean {
  const { graph, factor } = problem;
  const { incoming, outgoing } = structureOf(graph);
  const gapOf = gapRule(problem, chaining);
  const { time } = binding;
  const leaves = [...graph.jobs.keys()]
    .filter(
      (job) =>
        graph.jobs[job].order === undefined &&
        outgoing[job].length === 1 &&
        outgoing[job][0].to !== OUTPUT &&
        outgoing[job][0].delay === 0 &&
        incoming[job].every(({ from }) => from >= time.length || outgoing[from].length > 1),
    )
    .map((job) => {
      const latest = time[outgoing[job][0].to] - gapOf(outgoing[job][0]);
      const earliest = incoming[job].reduce(
        (cycle, edge) => (edge.from < time.length ? Math.max(cycle, time[edge.from] + gapOf(edge)) : cycle),
        latest - factor,
      );
      return { job, earliest, latest };
    })
    .filter(({ earliest, latest }) => earliest < latest);
  if (leaves.every(({ job, latest }) => time[job] === latest)) return false;

  // Those with the least freedom choose first.
  for (const { job } of leaves) binding.remove(job);
  return leaves
    .sort((a, b) => a.latest - a.earliest - (b.latest - b.earliest) || a.latest - b.latest || a.job - b.job)
    .every(({ job, earliest, latest }) => {
      for (let cycle = latest; cycle >= earliest; cycle--) if (binding.place(job, cycle)) return true;
      return false;
    });
}
