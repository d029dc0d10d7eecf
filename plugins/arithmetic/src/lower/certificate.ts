/** The certificate of `lower`. The chosen plan is lowered once more, with a journal, so the search pays nothing for it. */
import { type Certificate, type Design, entry, type Net } from "tapfold/plugin";
import { type Bit, partOf } from "../gates/netlist.js";
import { Lowering, type Plan } from "./lowering.js";
import { plainBit, type Steps } from "./steps.js";

/** As many cycles as `startAtRest` gives loops to settle. */
const SETTLING_CYCLES = 1000;
const UNUSED: Net = { kind: "zero" };

/** Each part as the net of the same number. */
function netsOf(design: Design, { net, storage }: Lowering): Net[] {
  const { parts } = net;
  const ports = [...design.inputs, ...storage].map(({ node }) => node);
  const inputsOf = (id: number): Bit[] => parts[id].inputs.map((bit) => plainBit(net, bit));
  return parts.map(({ shape, inputs }, id): Net => {
    switch (shape.kind) {
      case "input":
        return {
          kind: "port",
          node: ports[shape.port],
          place: shape.index - design.typeOf(ports[shape.port]).fraction,
        };
      case "and":
      case "xor":
        return { kind: shape.kind, inputs: inputsOf(id) };
      case "sum":
      case "carry": {
        const bits = inputsOf(partOf(inputs[0]));
        return { kind: shape.kind === "sum" ? "xor" : bits.length === 3 ? "majority" : "and", inputs: bits };
      }
      case "tap": {
        const line = parts[partOf(inputs[0])].shape;
        const history = line.kind === "line" ? line.history : [];
        return { kind: "register", input: inputsOf(partOf(inputs[0]))[0], delay: shape.delay, history };
      }
      default:
        return UNUSED;
    }
  });
}

/** The nets with the state that idling leads to, as `startAtRest` gives it to the design. Without loops, that is at once. */
function atRest(nets: readonly Net[], hasLoop: boolean): Net[] {
  const values = new Uint8Array(nets.length);
  const valueOf = (bit: Bit): number => values[partOf(bit)] ^ (bit & 1);
  const lines = new Map<Net, boolean[]>();
  const lineOf = (net: Extract<Net, { kind: "register" }>): boolean[] =>
    entry(lines, net, () => Array.from({ length: net.delay }, (_, at) => net.history[at] ?? false));
  for (let cycle = 0, isSteady = false; !isSteady && cycle < SETTLING_CYCLES; cycle++) {
    nets.forEach((net, id) => {
      if (net.kind === "register") {
        const isSettled = !hasLoop && partOf(net.input) < id;
        values[id] = isSettled ? valueOf(net.input) : Number(lineOf(net)[net.delay - 1]);
      } else if ("inputs" in net) {
        const ones = net.inputs.reduce((sum, bit) => sum + valueOf(bit), 0);
        values[id] = net.kind === "xor" ? ones & 1 : ones >> 1;
      }
    });
    isSteady = true;
    for (const net of nets) {
      if (net.kind !== "register") continue;
      const [line, value] = [lineOf(net), valueOf(net.input) === 1];
      if (!line.includes(!value)) continue;
      isSteady = false;
      if (hasLoop) line.copyWithin(1, 0)[0] = value;
      else line.fill(value);
    }
  }
  return nets.map((net) => (net.kind === "register" ? { ...net, history: lineOf(net) } : net));
}

/** `design` is the source expanded down to `cells`. `rested` is the result, if `startAtRest` has changed its registers. */
export function certify(
  design: Design,
  cells: Certificate["cells"],
  plan: Plan,
  rested?: Design,
): Certificate {
  const lowering = new Lowering(design, plan, true);
  const steps = lowering.steps as Steps;
  const nets = netsOf(design, lowering);
  return {
    cells,
    nets: rested ? atRest(nets, rested.hasLoop) : nets,
    steps: steps.finish(),
    outputs: steps.outputs,
  };
}
