import { Exact, FixedType, type Signal } from "tapfold/plugin";
import { modulo, type Turn } from "../control.js";
import { deathOf, type Lifetime } from "../storage/lifetimes.js";
import {
  type Place,
  entryAt,
  portsAtEntries,
  registerAt,
  type Segment,
  type StoragePlan,
} from "../storage/plan.js";
import type { Typed } from "../wires.js";
import type { Dataflow } from "./dataflow.js";
import type { Builders } from "./units.js";

interface Occupant extends Segment {
  readonly value: number;
}

/** The registers and delay lines of a folded design. `sources` has the wire on which each value is born. */
export class Stores {
  private readonly occupants: Occupant[][];
  private readonly entries: Typed[];
  private readonly portsAtEntries: ReadonlySet<number>;

  constructor(
    private readonly builders: Builders,
    private readonly dataflow: Dataflow,
    private readonly lifetimes: readonly Lifetime[],
    private readonly plan: StoragePlan,
    private readonly sources: readonly Typed[],
  ) {
    this.occupants = plan.stores.map(() => []);
    plan.routes.forEach((route, value) =>
      route.forEach((segment) => this.occupants[segment.store].push({ ...segment, value })),
    );
    this.portsAtEntries = portsAtEntries(plan, lifetimes);
    const contents = this.initialContents();
    const typeOf = (value: number): FixedType => dataflow.design.typeOf(dataflow.values[value]);
    this.entries = this.occupants.map((occupants, store) => ({
      signal: builders.build.forward(Array.from(contents[store], (value) => value ?? Exact.ZERO)),
      type: FixedType.union(occupants.map(({ value }) => typeOf(value).shift(this.scaleOf(value, store)))),
    }));
  }

  /** A value in cycle `time` of its iteration, as `port` is to read it. */
  read(value: number, time: number, port: number): Typed {
    return this.at(value, (this.portsAtEntries.has(port) ? entryAt : registerAt)(this.plan, value, time));
  }

  /** Builds the multiplexer in front of each store. */
  connect(): void {
    const { build, control, wires } = this.builders;
    const { period } = control;
    this.occupants.forEach((occupants, store) => {
      const { signal, type } = this.entries[store];
      const { kind } = this.plan.stores[store];
      const held = build.delay(signal);
      const turns: Turn<Signal>[] = [];
      const feeds = new Set<number | undefined>();
      for (const { value, entry, exit } of occupants) {
        const from = registerAt(this.plan, value, entry);
        const phase = modulo(entry, period);
        const stays = kind === "register" && from?.store === store;
        const choice = stays
          ? held
          : wires.fit(wires.shift(this.at(value, from), this.scaleOf(value, store)), type);
        turns.push({ phase, choice });
        if (!stays) feeds.add(from?.store);
        if (kind === "line" || exit - entry === 1) continue;
        turns.push({ phase: (phase + 1) % period, choice: held });
        if (phase + exit - entry > period) turns.push({ phase: 0, choice: held });
      }
      const selected = control.select(turns);
      // Stores that feed one another form loops, which a cast spares inference from going round.
      const next = feeds.size > 1 ? build.quantize(selected, type) : selected;
      build.name(next, `${kind}_${store}`);
      build.define(signal, next);
      if (this.lifetimes[occupants[0].value].isPrivate) build.keep(signal);
    });
  }

  /** Values from different wires share a register with their lowest bits in line. */
  private scaleOf(value: number, store: number): number {
    return this.sources[value].type.fraction - this.sources[this.occupants[store][0].value].type.fraction;
  }

  private at(value: number, place: Place | undefined): Typed {
    if (!place) return this.sources[value];
    const { build, wires } = this.builders;
    const { signal, type } = this.entries[place.store];
    return wires.shift({ signal: build.delay(signal, place.tap), type }, -this.scaleOf(value, place.store));
  }

  /** Each initial value is put where the schedule would have brought it by cycle 0. */
  private initialContents(): (Exact | undefined)[][] {
    const { dataflow, lifetimes, plan, builders } = this;
    const contents = plan.stores.map((): (Exact | undefined)[] => []);
    lifetimes.forEach((life, value) => {
      dataflow.design.nodes[dataflow.values[value]].history.forEach((initial, at) => {
        const time = (at + 1) * builders.control.period;
        const place = time <= deathOf(life) ? registerAt(plan, value, time) : undefined;
        if (place) contents[place.store][place.tap - 1] = initial.shift(this.scaleOf(value, place.store));
      });
    });
    return contents;
  }
}
