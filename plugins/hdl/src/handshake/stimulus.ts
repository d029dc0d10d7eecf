/**
 * Stimulus for a design with sideband inputs behind a handshake. There they act with or without samples, so a
 * testbench can only expect results that do not depend on just when they act:
 *
 *     samples     0  0  0  0  0  0  x  x  x  x        A filter at rest does not notice new taps, so the testbench
 *     settings    a  b  c  c  c  c  c  c  c  c        may load them before the first sample, and the model later.
 */
import {
  algorithmPorts,
  type Compilation,
  type Context,
  type Design,
  DesignCopy,
  Episode,
  Random,
  sideband,
} from "tapfold/plugin";
import { settingsOf, unstoredSettings } from "./cones.js";
import { type Run, runsOf } from "../vectors.js";

/** Enough to change a few words of a memory, if every other one is a write. */
const LOADS = 12;
const SAMPLES = 64;

/** For each input of the algorithm. */
function areSettings(design: Design): boolean[] {
  return algorithmPorts(design).inputs.map(
    ({ lanes }) => sideband.of(design.nodes[design.inputs[lanes[0]].node]) === true,
  );
}

/** Whether the registers of the settings have stopped changing by the last samples of an episode. */
function comesToRest(design: Design, episodes: readonly Episode[], { engine }: Context): boolean {
  const settings = settingsOf(design);
  const stored = [...design.nodes.keys()].filter((node) => settings.has(node) && design.depths[node] > 0);
  if (stored.length === 0) return true;
  const copy = new DesignCopy(design).fill();
  const { samplesPerCycle } = design.timing;
  for (const node of stored) {
    for (let lane = 0; lane < samplesPerCycle; lane++)
      copy.build.output(
        `setting${node}${samplesPerCycle > 1 ? `_${lane}` : ""}`,
        copy.read({ node, delay: 0 }),
      );
  }
  const [columns] = Episode.run(copy.build.finish(), engine, episodes);
  return columns.every((column) => new Set(column.slice(-SAMPLES / 2)).size === 1);
}

/** One run, and how many of its slots bring settings. Undefined if the results depend on time, whatever these are. */
export function settledRun(
  compilation: Compilation,
  context: Context,
): { run: Run; loads: number } | undefined {
  const { design, reference } = compilation;
  const { samplesPerCycle, channels, latency, cyclesPerSample } = design.timing;
  const { inputs } = algorithmPorts(design);
  const isSetting = areSettings(design);
  const loaded = LOADS * samplesPerCycle;
  const quiet = 2 * loaded + (Math.ceil(latency / cyclesPerSample) + 2) * samplesPerCycle;
  const length =
    quiet + Math.max(SAMPLES, Math.ceil((4 * SAMPLES) / channels / samplesPerCycle)) * samplesPerCycle;
  const random = new Random(context.seed);
  const drawn = Array.from({ length: channels }, () => Episode.random(inputs, length, random).columns);

  // What nothing stores is not seen between samples, so it must not change.
  const earliest = unstoredSettings(design).length > 0 ? loaded : 0;
  // In the end the settings stay as they are, or return to 0, or they never leave it.
  const endings = [
    (port: number, at: number): bigint => drawn[0][port][Math.max(earliest, Math.min(at, loaded))],
    (port: number, at: number): bigint => (earliest <= at && at < loaded ? drawn[0][port][at] : 0n),
    (): bigint => 0n,
  ];
  for (const settingAt of endings) {
    const episodes = (late: number): Episode[] =>
      drawn.map((columns) =>
        Episode.of("new settings, then random", inputs, length, (port, at) => {
          if (isSetting[port]) return at < late ? 0n : settingAt(port, at - late);
          return at < quiet ? 0n : columns[port][at];
        }),
      );
    const [prompt, late] = [0, loaded].map((by) =>
      Episode.run(reference, context.engine, episodes(by)).join(";"),
    );
    if (prompt === late && comesToRest(reference, episodes(0), context))
      return { run: runsOf(compilation, context, episodes(0))[0], loads: LOADS * channels };
  }
  return undefined;
}
