/**
 * The registers behind the delays. A node has one line, which all its readers tap.
 *
 * In a design that is stalled stage by stage, a register obeys the enable of one stage, and only that stage and the
 * next may read it. So the line must pass through each stage on its way to a later reader, and it branches where
 * two readers leave it no common way. For x in stage 0, and a reader of x[n-4] in stage 3:
 *
 *     x ─▶ x_d1 ─▶ x_d2 ─▶ x_d3 ─▶ x_d4 ─▶ reader
 *     stage  0       0       1       2       3
 */
import { type Design, entry, historyAt, storedTypes } from "tapfold/plugin";
import { type Bits, field, type Net, type Value, whole } from "./bits.js";
import type { Netlist, Register } from "./netlist.js";
import { addMovingRegister } from "./run-ahead.js";

/** What a delay line needs to know of its node. */
export interface Lines {
  nameOf(node: number, position: number): string;
  /** Undefined if it steps at every edge. */
  stageOf(node: number): number | undefined;
  needsInitial(node: number, position: number): boolean;
  runsAhead(node: number, position: number): boolean;
}

/** A register of a line: how many cycles old its value is, and how many stages it is behind its node. */
interface Place {
  readonly position: number;
  readonly lag: number;
}

/** Readers ask for taps first, and `connect` then fills in the lines between them. */
export class DelayLines {
  private readonly taps = new Map<number, Map<string, Place & { net: Net }>>();

  constructor(
    private readonly design: Design,
    private readonly netlist: Netlist,
    private readonly lines: Lines,
  ) {}

  /** A node's value `position` cycles ago, for a reader in `stage`. */
  tap(node: number, position: number, stage = 0): Net {
    return this.net(node, { position, lag: Math.max(0, stage - (this.lines.stageOf(node) ?? Infinity) - 1) });
  }

  /** `values` has none for a memory whose own register is the first of its line. */
  connect(values: readonly (Value | undefined)[]): void {
    for (const [node, taps] of [...this.taps].sort(([a], [b]) => a - b)) {
      const value = values[node];
      const first = { position: 1, lag: 0 };
      if (value) this.register(node, first, field(value, storedTypes(this.design)[node]));
      // The lags of the registers that are there, by position.
      const built: number[][] = [[], [0]];
      for (const tap of [...taps.values()].sort((a, b) => a.position - b.position || a.lag - b.lag)) {
        let place = nearestBefore(built, tap);
        while (place.position < tap.position) {
          const previous = this.net(node, place);
          // A line stays in its stage as long as it can, so that more readers can share it.
          const position = place.position + 1;
          place = { position, lag: Math.max(place.lag, tap.lag - (tap.position - position)) };
          this.register(node, place, whole(previous));
          (built[position] ??= []).push(place.lag);
        }
      }
    }
  }

  private net(node: number, place: Place): Net {
    const { design, netlist, lines } = this;
    const line = entry(this.taps, node, () => new Map<string, Place & { net: Net }>());
    return entry(line, `${place.position} ${place.lag}`, () => ({
      ...place,
      net: { name: netlist.claim(lines.nameOf(node, place.position)), type: storedTypes(design)[node] },
    })).net;
  }

  private register(node: number, place: Place, next: Bits): void {
    const { netlist, lines } = this;
    const source = this.design.nodes[node];
    const net = this.net(node, place);
    const initial = historyAt(source, place.position).toRaw(net.type.fraction);
    const stage = lines.stageOf(node);
    const register: Register = {
      net,
      next,
      initial: lines.needsInitial(node, place.position) ? BigInt.asUintN(net.type.width, initial) : undefined,
      stage: stage === undefined ? undefined : stage + place.lag,
      keep: source.keep ?? false,
    };
    if (lines.runsAhead(node, place.position)) addMovingRegister(netlist, register);
    else netlist.registers.push(register);
  }
}

/** The latest register from which a line can reach `tap`, by a stage at most with each register. */
function nearestBefore(built: readonly (readonly number[] | undefined)[], tap: Place): Place {
  for (let position = tap.position; ; position--) {
    const lag = built[position]?.find((each) => each <= tap.lag && tap.lag - each <= tap.position - position);
    if (lag !== undefined) return { position, lag };
  }
}
