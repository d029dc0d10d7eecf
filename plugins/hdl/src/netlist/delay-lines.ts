/**
 * The registers behind the delays. A node has one line, which all its readers tap.
 * In a design that is stalled stage by stage, it may branch.
 */
import { type Design, entry, historyAt, lineBranches, type LinePlace, storedTypes } from "tapfold/plugin";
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

/** Readers ask for taps first, and `connect` then fills in the lines between them. */
export class DelayLines {
  private readonly taps = new Map<number, Map<string, LinePlace & { net: Net }>>();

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
      for (const [from, ...places] of lineBranches([...taps.values()], this.prefersLongRuns))
        places.forEach((place, at) =>
          this.register(node, place, whole(this.net(node, places[at - 1] ?? from))),
        );
    }
  }

  private get prefersLongRuns(): boolean {
    const { target, reset } = this.netlist.ports;
    return target.fabric?.shiftRegister !== undefined && !reset;
  }

  private net(node: number, place: LinePlace): Net {
    const { design, netlist, lines } = this;
    const line = entry(this.taps, node, () => new Map<string, LinePlace & { net: Net }>());
    return entry(line, `${place.position} ${place.lag}`, () => ({
      ...place,
      net: { name: netlist.claim(lines.nameOf(node, place.position)), type: storedTypes(design)[node] },
    })).net;
  }

  private register(node: number, place: LinePlace, next: Bits): void {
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
