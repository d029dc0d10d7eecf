/**
 * The registers behind the delays. A node has one line, which all its readers tap.
 *
 * In a design that is stalled stage by stage, a register obeys the enable of one stage, and only that stage and the
 * next may read it. A reader further on gets a branch with a register in each stage between. For x in stage 0,
 * and a reader of x[n-4] in stage 3:
 *
 *     x ─▶ x_d1 ─▶ x_d2 ─▶ x_d3 ─▶ x_d4 ─▶ reader
 *     stage  0       0       1       2       3
 */
import { type Design, entry, historyAt, storedTypes, usedInitialValues } from "tapfold/plugin";
import { type Bits, field, type Net, type Value, whole } from "./bits.js";
import type { Hint, Netlist } from "./netlist.js";

/** Readers ask for taps first, and `connect` then fills in the lines between them. */
export class DelayLines {
  private readonly taps = new Map<number, Map<number, Net>>();
  private readonly branches = new Map<string, Net>();

  constructor(
    private readonly design: Design,
    private readonly netlist: Netlist,
    private readonly nameOf: (node: number) => string,
    private readonly hintOf: (node: number) => Hint | undefined,
    private readonly stages: ArrayLike<number>,
  ) {}

  /** A node's value `delay` cycles ago, for a reader in `stage`. */
  tap(node: number, delay: number, stage = this.stages[node]): Net {
    // A register serves the stage that loads it and the next. Later stages need a branch of their own.
    const steps = Math.max(0, stage - this.stages[node] - 1);
    const taps = entry(this.taps, node, () => new Map<number, Net>());
    let net = entry(taps, delay - steps, () => this.net(node, delay - steps));
    for (let step = 1; step <= steps; step++) {
      const [position, previous] = [delay - steps + step, net];
      net = entry(this.branches, `${node} ${position} ${step}`, () =>
        this.register(node, position, this.net(node, position), whole(previous), step),
      );
    }
    return net;
  }

  /** `values` has none for a memory whose own register is the first of its line. */
  connect(values: readonly (Value | undefined)[]): void {
    for (const [node, taps] of [...this.taps].sort(([a], [b]) => a - b)) {
      const value = values[node];
      let next = value ? field(value, storedTypes(this.design)[node]) : whole(this.tap(node, 1));
      const last = [...taps.keys()].reduce((most, position) => Math.max(most, position));
      for (let position = value ? 1 : 2; position <= last; position++)
        next = whole(this.register(node, position, taps.get(position) ?? this.net(node, position), next));
    }
  }

  private net(node: number, position: number): Net {
    return {
      name: this.netlist.claim(this.hintOf(node)?.register ?? `${this.nameOf(node)}_d${position}`),
      type: storedTypes(this.design)[node],
    };
  }

  private register(node: number, position: number, net: Net, next: Bits, laterStage = 0): Net {
    const source = this.design.nodes[node];
    const initial = BigInt.asUintN(net.type.width, historyAt(source, position).toRaw(net.type.fraction));
    const { target, reset } = this.netlist.ports;
    // Without a reset, a register can be part of a DSP block or a shift register.
    const isSpared =
      target.fabric && reset && !source.keep && !usedInitialValues(this.design)(node, position);
    this.netlist.registers.push({
      net,
      next,
      initial: isSpared || this.hintOf(node)?.isData ? undefined : initial,
      stage: this.stages[node] + laterStage,
      keep: source.keep ?? false,
    });
    return net;
  }
}
