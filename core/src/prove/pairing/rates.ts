/**
 * What lanes and channels mean, as a design. Pairing needs equal rates, so the plainer design is first given the other's:
 *
 *     y = x + x[n-1]       two channels   y = x + x[n-2]
 *                          two lanes      y_0 = x_0 + x_1[n-1],  y_1 = x_1 + x_0
 */
import { Builder, type Design } from "../../ir/design.js";
import type { Signal } from "../../ir/model.js";
import { historyAt } from "../../ir/node.js";
import { SignalMap } from "../../ir/signal-map.js";
import { isSampleByCycle, type Timing } from "../../ir/timing.js";

/** `design` with the lanes and channels of `timing`, if it has none of its own and no memory. Otherwise `design`. */
export function atRatesOf(design: Design, timing: Timing): Design {
  const { nodes, depths } = design;
  const { samplesPerCycle: lanes, channels, cyclesPerSample } = timing;
  if (!isSampleByCycle(design.timing) || cyclesPerSample > 1 || lanes * channels === 1) return design;
  if (nodes.some(({ op }) => op.kind === "memory")) return design;

  const latency = Math.ceil(design.timing.latency / lanes);
  const build = Builder.from(design);
  build.timing = { ...timing, latency: latency * channels };
  const copies = new SignalMap(build, (copy) => {
    const [node, lane] = [Math.floor(copy / lanes), copy % lanes];
    const cycles = Math.ceil(Math.min(depths[node], nodes[node].history.length) / lanes) + 1;
    return Array.from({ length: cycles * channels }, (_, at) =>
      historyAt(nodes[node], (Math.floor(at / channels) + 1) * lanes - lane),
    );
  });
  const read = ({ node, delay }: Signal, lane: number): Signal => {
    const cycles = Math.max(0, Math.ceil((delay - lane) / lanes));
    return copies.read({ node: node * lanes + lane - delay + cycles * lanes, delay: cycles * channels });
  };
  const nameOf = (name: string, lane: number): string => (lanes === 1 ? name : `${name}_${lane}`);
  const spare = latency * lanes - design.timing.latency;
  for (let lane = 0; lane < lanes; lane++) {
    for (const { name, type, node } of design.inputs)
      copies.set(node * lanes + lane, build.input(nameOf(name, lane), type));
    nodes.forEach((node, id) => {
      const operands = node.operands.map((operand) => read(operand, lane));
      if (node.op.kind !== "input") copies.set(id * lanes + lane, build.copy(node, operands));
    });
    for (const { name, signal } of design.outputs)
      build.output(nameOf(name, lane), read(signal, lane - spare));
  }
  return build.finish();
}
