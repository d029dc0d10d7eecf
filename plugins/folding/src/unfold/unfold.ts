import {
  algorithmPorts,
  Builder,
  checkLimit,
  definePass,
  type Design,
  exact,
  Rational,
  Refusal,
  type Signal,
  z,
} from "@tapfold/core";
import { Control } from "../control.js";
import { Copies } from "./copies.js";

function laneName(name: string, lane: number, lanes: number): string {
  return lanes === 1 ? name : `${name}_${lane}`;
}

/** Whether every delay spans whole rounds of the channels, as `interleave` leaves them. */
function keepsChannelsApart({ nodes, outputs, timing }: Design): boolean {
  const isRound = (cycles: number): boolean => cycles % timing.channels === 0;
  return (
    timing.cyclesPerSample === 1 &&
    isRound(timing.latency) &&
    outputs.every(({ signal }) => isRound(signal.delay)) &&
    nodes.every(({ operands }) => operands.every(({ delay }) => isRound(delay)))
  );
}

/** A design that does `factor` cycles of `design` in one. */
export function unfoldDesign(design: Design, factor: number): Design {
  if (factor === 1) return design;
  checkLimit("nodes", design.nodes.length * factor, "the number of unfolded nodes");
  const { latency, cyclesPerSample, samplesPerCycle, channels } = design.timing;
  if (channels > 1 && !keepsChannelsApart(design)) throw new Refusal("unfold before interleaving");

  // A new slot lasts `cycles` cycles and holds `slots` old ones.
  const ratio = Rational.of(factor, cyclesPerSample);
  const [slots, cycles] = [Number(ratio.numerator), Number(ratio.denominator)];
  const lanes = slots * samplesPerCycle;
  const wait = Math.floor(((slots - 1) * cyclesPerSample + latency / channels) / factor);

  const build = Builder.from(design);
  build.timing = { latency: wait * channels, cyclesPerSample: cycles, samplesPerCycle: lanes, channels };
  const control = new Control(build, cycles);
  const ports = algorithmPorts(design);
  const carried: Signal[][] = design.inputs.map(() => []);
  for (const { name, type, lanes: old } of ports.inputs) {
    for (let lane = 0; lane < lanes; lane++)
      carried[old[lane % samplesPerCycle]].push(build.input(laneName(name, lane, lanes), type));
  }

  const copies = new Copies(design, build, factor, channels);
  copies.make((port, copy) =>
    control.select(
      Array.from({ length: slots === 1 ? 1 : cycles }, (_, phase) => ({
        phase,
        choice: carried[port][Math.floor((phase * factor + copy) / cyclesPerSample)],
      })),
    ),
  );
  for (const { name, type, lanes: old } of ports.outputs) {
    for (let lane = 0; lane < lanes; lane++) {
      const copy = Math.floor(lane / samplesPerCycle) * cyclesPerSample + latency / channels - wait * factor;
      const { signal } = design.outputs[old[lane % samplesPerCycle]];
      build.output(laneName(name, lane, lanes), copies.read(signal, copy), type);
    }
  }
  copies.close();
  return build.finish();
}

export const unfold = definePass({
  name: "unfold",
  summary: "Does the work of several cycles in one, on as many copies of the logic.",
  description:
    "Port x becomes x_0 … x_{J-1}. A design that takes several cycles for a sample takes fewer instead, as far as the factor divides them.",
  example: "unfold{factor=2}",
  options: z.object({
    factor: z.int().min(1).max(65536).describe("The cycles that become one."),
  }),
  contract: exact(),
  run: (design, { factor }) => unfoldDesign(design, factor),
});
