import { type Design, Heap, type Signal } from "@tapfold/core";
import type { Recursions, Relaxation } from "./relax.js";
import { type Accumulator, signalAt } from "./weights/accumulators.js";

// With d2 registers in its loop, a weight is d2 copies that take turns. Each way in which they can differ is a root
// ω ≠ 1 of z^d2 = 1, and an update moves that root inward by a multiple of Re Σ ω^−(d1 + i), over i < la.

type Delays = Omit<Relaxation, "product">;

/** What the updates do to a difference between the copies, at the worst. No step size changes it. */
export type Fate = "shrinks" | "stays" | "grows";

const NEGLIGIBLE = 1e-9;

export function fateOf({ d1, d2, la }: Delays): Fate {
  let fate: Fate = "shrinks";
  for (let k = 1; k < d2; k++) {
    const half = (Math.PI * k) / d2;
    // The sum is a real amplitude, turned by the mean delay.
    const amplitude = Math.sin(la * half) / Math.sin(half);
    if (Math.abs(amplitude) < NEGLIGIBLE) fate = "stays";
    else if (amplitude * Math.cos(half * (2 * d1 + la - 1)) < NEGLIGIBLE) return "grows";
  }
  return fate;
}

/** The fewest registers from a weight round the outer loop to its own increment. */
function outerDelay(design: Design, { state, increments }: Accumulator): number {
  const queue = new Heap<Signal>((a, b) => a.delay - b.delay);
  for (const edge of increments) queue.push(signalAt(design, edge));
  for (const done = new Set<number>(); queue.size > 0;) {
    const { node, delay } = queue.pop();
    if (node === state) return delay;
    if (done.has(node)) continue;
    done.add(node);
    for (const operand of design.nodes[node].operands)
      queue.push({ node: operand.node, delay: delay + operand.delay });
  }
  return 0;
}

/** The fate of a filter's copies under more delays, on top of those that it has. */
export function fateUnder({
  design,
  accumulators: [weight],
  areWeights,
}: Recursions): (delays: Delays) => Fate {
  if (!areWeights) return () => "shrinks";
  const { channels } = design.timing;
  const own = weight.delay / channels;
  const outer = outerDelay(design, weight) / channels;
  return ({ d1, d2, la }) => fateOf({ d1: d1 + outer - own, d2: d2 + own - 1, la });
}
