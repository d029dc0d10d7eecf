/**
 * A signal as filtered sources, which are the inputs and the nodes that are not linear. A source counts as zero before
 * cycle 0, and what constants and initial values add is kept apart, as steps. With the history [5] for x:
 *
 *     3*x[n-1] + 1        3·z⁻¹ on x, a step of 16 in cycle 0, and one of −15 in cycle 1
 *
 * Passes use analysis/linear-form.ts. This is the prover's own, so that a fault there cannot vouch for itself.
 */
import { strongComponents } from "../../graph/components.js";
import { Heap } from "../../graph/heap.js";
import type { Signal } from "../../ir/model.js";
import { operandGraph } from "../../ir/node.js";
import { Exact } from "../../number/exact.js";
import { entry } from "../../support/cache.js";
import { type Budget, need } from "../budget.js";
import type { EarlyValues } from "./start-up.js";

/** Weights by delay, or steps by cycle. None is zero. */
export type Series = Map<number, Exact>;

export interface Form {
  readonly sources: ReadonlyMap<number, Series>;
  readonly steps: Series;
}

type Weighted = readonly [signal: Signal, weight: Exact];

export function addAt(series: Series, at: number, value: Exact): void {
  const sum = series.get(at)?.add(value) ?? value;
  if (sum.isZero) series.delete(at);
  else series.set(at, sum);
}

/** Adds a value in one cycle only. */
export function addPulse(steps: Series, cycle: number, value: Exact): void {
  addAt(steps, cycle, value);
  addAt(steps, cycle + 1, value.neg());
}

const MINUS_ONE = Exact.ONE.neg();

/** Finds the forms of one design's signals. */
export class Forms {
  private readonly terms: (readonly Weighted[] | undefined)[];
  /** A linear node's rank is above those of its operands. */
  private readonly rank: Int32Array;

  constructor(
    private readonly early: EarlyValues,
    private readonly budget: Budget,
  ) {
    const { nodes } = early.design;
    const terms = nodes.map((_, node) => this.termsOf(node));
    const { component, cyclic } = strongComponents(operandGraph(nodes, (reader) => !!terms[reader]));
    this.terms = terms.map((each, node) => (cyclic[node] ? undefined : each));
    this.rank = component;
  }

  isSource(node: number): boolean {
    return !this.terms[node];
  }

  /** Hands the weights back from reader to operand, so each node is visited once. */
  of(root: Signal): Form {
    const { early, rank, budget } = this;
    const { design } = early;
    const sources = new Map<number, Series>();
    const steps: Series = new Map();
    const pending = new Heap<number>((a, b) => rank[b] - rank[a]);
    const read = ({ node, delay }: Signal, lateness: number, weight: Exact): void => {
      const { history } = design.nodes[node];
      const shown = Math.min(delay, history.length);
      budget.spend(1 + shown);
      for (let back = 1; back <= shown; back++)
        addPulse(steps, lateness + delay - back, weight.mul(history[back - 1]));
      if (!sources.has(node) && this.terms[node]) pending.push(node);
      addAt(
        entry(sources, node, (): Series => new Map()),
        lateness + delay,
        weight,
      );
    };
    read(root, 0, Exact.ONE);
    while (pending.size > 0) {
      const node = pending.pop();
      const constant = design.constantOf({ node, delay: 0 });
      const corrections = constant ? [] : this.corrections(node);
      for (const [lateness, weight] of sources.get(node) as Series) {
        if (constant) addAt(steps, lateness, weight.mul(constant));
        corrections?.forEach((value, cycle) => addPulse(steps, lateness + cycle, weight.mul(value)));
        for (const [signal, factor] of this.terms[node] ?? []) read(signal, lateness, weight.mul(factor));
      }
      need(corrections, "a guard hides an input");
      sources.delete(node);
    }
    for (const [node, taps] of sources) if (taps.size === 0) sources.delete(node);
    return { sources, steps };
  }

  /** What a guard adds to its operand in each of its cycles. Undefined if that is not known. */
  private corrections(node: number): Exact[] | undefined {
    const { early } = this;
    const guard = early.guardAt(node);
    const values: Exact[] = [];
    for (let cycle = 0; guard && cycle < guard.from; cycle++) {
      const [shown, hidden] = [early.at({ node, delay: 0 }, cycle), early.at(guard.signal, cycle)];
      if (!shown || !hidden) return undefined;
      values.push(shown.sub(hidden));
    }
    return values;
  }

  private termsOf(node: number): readonly Weighted[] | undefined {
    const { design } = this.early;
    const { op, operands } = design.nodes[node];
    const [a, b] = operands;
    if (design.constantOf({ node, delay: 0 })) return [];
    switch (op.kind) {
      case "add":
      case "sub":
        return [
          [a, Exact.ONE],
          [b, op.kind === "add" ? Exact.ONE : MINUS_ONE],
        ];
      case "neg":
        return [[a, MINUS_ONE]];
      case "shift":
        return [[a, Exact.of(1, op.places)]];
      case "mul": {
        const [left, right] = [design.constantOf(a), design.constantOf(b)];
        return left ? [[b, left]] : right && [[a, right]];
      }
      case "quantize":
        return op.type.holds(design.rangeOf(a)) ? [[a, Exact.ONE]] : undefined;
      default: {
        const guard = this.early.guardAt(node);
        return guard && this.corrections(node) && [[guard.signal, Exact.ONE]];
      }
    }
  }
}
