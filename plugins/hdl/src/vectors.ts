import {
  algorithmPorts,
  type SamplePort,
  type Compilation,
  type Context,
  type Design,
  Episode,
  SampleStream,
  sequentialDepth,
  storageOf,
  workOf,
} from "tapfold/plugin";
import type { Interface } from "./interface.js";
import type { Net } from "./netlist/bits.js";

/** Node evaluations that a testbench may ask of an event-driven simulator: a few seconds' worth. */
const WORK = 1e6;
/** It goes beyond that to outlast the design's memory, but not beyond this. */
const MOST_WORK = 2e8;
/** Bounds on all runs together, and the length of one. They keep a testbench useful and its file small. */
const SAMPLES = { least: 64, most: 2048, run: 256 };

/** Ports side by side in one word, the first lowest. */
export interface Packing {
  /** The bits of each port, and its width with the padding above them. */
  readonly fields: readonly { readonly high: number; readonly low: number; readonly width: number }[];
  readonly width: number;
}

/** `unit` is what each port's width is rounded up to. */
export function packingOf(ports: readonly Net[], unit: number): Packing {
  let end = 0;
  const fields = ports.map(({ type }) => {
    const [low, width] = [end, Math.ceil(type.width / unit) * unit];
    end += width;
    return { high: low + type.width - 1, low, width };
  });
  return { fields, width: Math.max(unit, end) };
}

export function packed({ fields }: Packing, values: readonly bigint[]): bigint {
  return fields.reduce(
    (sum, { low, width }, at) => sum | (BigInt.asUintN(width, values[at]) << BigInt(low)),
    0n,
  );
}

function packedHex(packing: Packing, values: readonly bigint[]): string {
  return packed(packing, values)
    .toString(16)
    .padStart(Math.ceil(packing.width / 4), "0");
}

/** The stored integers on the ports for one slot of `cyclesPerSample` cycles. */
interface Slot {
  readonly inputs: readonly bigint[];
  readonly outputs: readonly bigint[];
}

/** Slots in a row, from reset. */
export interface Run {
  readonly label: string;
  readonly slots: readonly Slot[];
}

/** Runs as a testbench stores them: in one table, with a row of two hexadecimal words for each slot. */
export interface Vectors {
  readonly inputs: Packing;
  readonly outputs: Packing;
  readonly rows: readonly (readonly [given: string, expected: string])[];
  readonly runs: readonly { readonly label: string; readonly first: number; readonly length: number }[];
}

export function vectorsOf(ports: Interface, runs: readonly Run[]): Vectors {
  const [inputs, outputs] = [packingOf(ports.inputs, 1), packingOf(ports.outputs, 1)];
  const rows: [string, string][] = [];
  const placed = runs.map(({ label, slots }) => {
    for (const slot of slots) rows.push([packedHex(inputs, slot.inputs), packedHex(outputs, slot.outputs)]);
    return { label, first: rows.length - slots.length, length: slots.length };
  });
  return { inputs, outputs, rows, runs: placed };
}

/** The values on the hardware's ports in one slot. `columns` have the samples of `ports`, the algorithm's. */
function slotOf(design: Design, ports: readonly SamplePort[], { columns }: Episode, slot: number): bigint[] {
  const values: bigint[] = [];
  ports.forEach(({ lanes }, port) =>
    lanes.forEach((index, lane) => (values[index] = columns[port][SampleStream.indexOf(design, slot, lane)])),
  );
  return values;
}

/** Runs that search a design for faults, as many as the module `ports` can be given. */
export function runsFor(ports: Interface, compilation: Compilation, context: Context): Run[] {
  const runs = runsOf(compilation, context, searchingEpisodes(compilation, context));
  const { design, clock, reset, target } = ports;
  const outlastsReset = design.nodes.some(
    ({ op }, id) =>
      op.kind === "memory" && op.contents !== "unknown" && !storageOf(design, id, target, true).isReset,
  );
  // Without a reset, there is no way back to the initial values.
  return clock && (!reset || outlastsReset) ? runs.slice(0, 1) : runs;
}

function searchingEpisodes({ design, reference }: Compilation, { engine, seed }: Context): Episode[] {
  const { cyclesPerSample, samplesPerCycle, channels } = design.timing;
  const nodes = workOf(design);
  const affordable = (WORK * samplesPerCycle) / (nodes * cyclesPerSample);
  const budget = Math.min(SAMPLES.most, Math.max(SAMPLES.least * samplesPerCycle, affordable));
  const found = Episode.searching([reference, design], {
    engine,
    seed,
    budget,
    length: SAMPLES.run * samplesPerCycle,
    mayTruncate: sequentialDepth(design) * nodes > MOST_WORK,
  });
  return Array.from(
    { length: Math.ceil(found.length / channels) * channels },
    (_, at) => found[at % found.length],
  );
}

/** Episodes with what the design gave for them before its exact passes: so a testbench checks those passes too. */
export function runsOf(
  { design, reference }: Compilation,
  { engine }: Context,
  episodes: readonly Episode[],
): Run[] {
  const { samplesPerCycle, channels } = design.timing;
  const results = Episode.run(reference, engine, episodes);

  const { inputs, outputs } = algorithmPorts(design);
  const runs: Run[] = [];
  for (let first = 0; first < episodes.length; first += channels) {
    const group = episodes.slice(first, first + channels);
    const length = Math.min(...group.map((episode) => episode.length));
    const given = Episode.interleave(inputs, group);
    const expected = Episode.interleave(
      outputs,
      group.map((episode, at) => ({ ...episode, columns: results[first + at] })),
    );
    const slots = Array.from({ length: Math.floor(length / samplesPerCycle) * channels }, (_, slot) => ({
      inputs: slotOf(design, inputs, given, slot),
      outputs: slotOf(design, outputs, expected, slot),
    }));
    if (slots.length > 0) runs.push({ label: group[0].label, slots });
  }
  return runs;
}
