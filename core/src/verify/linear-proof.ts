/**
 * Proves two designs equal by their linear forms.
 *
 * A linear form writes a signal as filtered sources, which are the inputs and the nodes that are not linear, plus what
 * constants and initial values add. Two signals are equal if their forms have the same taps on sources that are equal.
 * Each pair of sources gives new claims, that their operands are equal in turn:
 *
 *     before   y = quantize(3*x + y[n-1], s8)
 *     after    z = quantize((x << 1) + (z[n-1] + x), s8)
 *
 *     claim y = z                  each is 1 × a quantizer, so pair the two
 *     claim on their operands      each is 3 × x + z⁻¹ × its quantizer, and that pair is already assumed
 *
 * The assumption is sound by induction over time, since every loop has a delay. A partner may run some cycles late,
 * as it does after pipelining. The method is incomplete: a failure says nothing, and simulation decides.
 */
import { addTap, linearForm, type LinearForm, type Taps } from "../analysis/linear-form.js";
import type { Design } from "../ir/design.js";
import type { Signal } from "../ir/model.js";
import { operationKey } from "../ir/operation.js";
import { entry } from "../support/cache.js";

/** Multiplications to spend on forms. Overlapping forms can take quadratic work, so the proof gives up at linear work. */
const BUDGET = { fixed: 500_000, perNode: 20 };

/** That signal `after`, `lag` cycles later, equals signal `before` in every cycle from `from` on. */
interface Claim {
  readonly before: Signal;
  readonly after: Signal;
  readonly lag: number;
  readonly from: number;
}

/** A node that is not linear, as one linear form reads it. */
interface Source {
  readonly node: number;
  readonly first: number;
  readonly last: number;
}

function sameSteps(before: Taps, after: Taps, { lag, from }: Claim): boolean {
  const difference: Taps = new Map();
  for (const [sample, step] of before) addTap(difference, Math.max(sample, from), step);
  for (const [sample, step] of after) addTap(difference, Math.max(sample - lag, from), step.neg());
  return difference.size === 0;
}

/** The sources of a form, grouped by all that must agree between partners: the operation, and the taps but for a delay. */
function groupSources(design: Design, form: LinearForm): Map<string, Source[]> {
  const groups = new Map<string, Source[]>();
  for (const [node, taps] of form.sources) {
    const sorted = [...taps].sort(([a], [b]) => a - b);
    const [first, last] = [sorted[0][0], sorted[sorted.length - 1][0]];
    const { op, name, operands } = design.nodes[node];
    const shape = sorted.map(([delay, { mantissa, exponent }]) => `${delay - first}:${mantissa}:${exponent}`);
    const key = `${op.kind === "input" ? `input ${name}` : operationKey(op)} ${operands.length} ${shape.join()}`;
    entry(groups, key, () => []).push({ node, first, last });
  }
  return groups;
}

/** Pairs sources by name, and the rest in order. A wrong pairing can only make the proof fail. */
function pairUp(
  before: Design,
  after: Design,
  olds: readonly Source[],
  news: readonly Source[],
): [Source, Source][] {
  const byName = new Map(news.map((source) => [after.nodes[source.node].name, source]));
  byName.delete(undefined);
  const taken = new Set<Source>();
  const named = olds.map(({ node }) => {
    const partner = byName.get(before.nodes[node].name);
    byName.delete(before.nodes[node].name);
    if (partner) taken.add(partner);
    return partner;
  });
  const others = news.filter((source) => !taken.has(source)).reverse();
  return olds.map((source, at) => [source, named[at] ?? (others.pop() as Source)]);
}

/** Whether two designs provably agree in every cycle after their latencies, start-up included. */
export function proveByLinearForms(before: Design, after: Design): boolean {
  const [early, late] = [before.timing, after.timing];
  const rates = ["cyclesPerSample", "samplesPerCycle", "channels"] as const;
  if (rates.some((rate) => early[rate] !== late[rate])) return false;
  const newOutputs = new Map(after.outputs.map(({ name, signal }) => [name, signal]));
  const claims: Claim[] = before.outputs.map(({ name, signal }) => ({
    before: signal,
    after: newOutputs.get(name) as Signal,
    lag: late.latency - early.latency,
    from: early.latency,
  }));

  const budget = { work: BUDGET.fixed + BUDGET.perNode * (before.nodes.length + after.nodes.length) };
  const assumed = new Set<string>();
  for (let claim = claims.pop(); claim; claim = claims.pop()) {
    const oldForm = linearForm(before, claim.before, { budget });
    const newForm = linearForm(after, claim.after, { budget });
    if (!oldForm || !newForm || budget.work < 0) return false;
    if (oldForm.sources.size !== newForm.sources.size || !sameSteps(oldForm.steps, newForm.steps, claim))
      return false;

    const newGroups = groupSources(after, newForm);
    for (const [key, olds] of groupSources(before, oldForm)) {
      const news = newGroups.get(key);
      if (news?.length !== olds.length) return false;
      for (const [old, partner] of pairUp(before, after, olds, news)) {
        const lag = claim.lag + old.first - partner.first;
        const { op, operands } = before.nodes[old.node];
        // A late partner has start-up values of which no claim speaks, so the form must never reach back to them.
        if (lag < 0 || (lag > 0 && (op.kind === "input" || op.kind === "memory" || old.last > claim.from)))
          return false;
        const pair = `${old.node} ${partner.node} ${lag}`;
        if (assumed.has(pair)) continue;
        assumed.add(pair);
        operands.forEach((operand, at) =>
          claims.push({ before: operand, after: after.nodes[partner.node].operands[at], lag, from: 0 }),
        );
      }
    }
  }
  return true;
}
