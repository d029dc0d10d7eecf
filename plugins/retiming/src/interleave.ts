import {
  Builder,
  checkLimit,
  definePass,
  type Design,
  type Exact,
  exact,
  LIMITS,
  Refusal,
  type Signal,
  z,
} from "@tapfold/core";

/** Delay scaling: each register becomes `channels` of them, so the design serves that many streams in turn. */
export function interleaved(design: Design, channels: number): Design {
  if (channels === 1) return design;
  const { timing, nodes, depths } = design;
  if (timing.cyclesPerSample > 1) {
    throw new Refusal(
      `channels take turns sample by sample, and this design spends ${timing.cyclesPerSample} cycles on each; put this pass before "fold"`,
    );
  }
  checkLimit(
    "registers",
    depths.reduce((sum, depth) => sum + depth * channels, 0),
    "the number of registers",
  );

  const build = Builder.from(design);
  build.timing = { ...timing, latency: timing.latency * channels, channels: timing.channels * channels };
  const present: Signal[] = [];
  const past = nodes.map(({ history }, id) =>
    depths[id] > 0
      ? build.forward(history.flatMap((value) => new Array<Exact>(channels).fill(value)))
      : undefined,
  );
  const scaled = ({ node, delay }: Signal): Signal =>
    delay === 0 ? present[node] : build.delay(past[node] as Signal, delay * channels);
  const inputs = new Map(design.inputs.map(({ name, type, node }) => [node, build.input(name, type)]));
  nodes.forEach((node, id) => {
    present.push(inputs.get(id) ?? build.copy(node, node.operands.map(scaled)));
    if (past[id]) build.define(past[id], present[id]);
  });
  for (const { name, signal, type } of design.outputs) build.output(name, scaled(signal), type);
  return build.finish();
}

export const interleave = definePass({
  name: "interleave",
  summary: "Makes one design serve several independent channels in turn, by multiplying its registers.",
  description:
    "Cycle t carries channel t mod `channels`, and each channel starts from the design's initial values. " +
    "Follow it with `retime` or `pipeline` to spread the new registers through the loops.",
  example: "interleave{channels=2}",
  options: z.object({
    channels: z.number().int().min(1).max(LIMITS.delay).default(2).describe("How many channels take turns."),
  }),
  contract: exact(),
  run: (design, { channels }) => interleaved(design, channels),
});
