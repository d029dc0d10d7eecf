/** The two handshakes from outside: their pins, and what the control logic and the testbenches find on each. */
import { sideband } from "tapfold/plugin";
import { type Interface, interfaceOf, type Pin, pinsOf } from "../interface.js";
import { type Bits, field, levels, type Net, type Value, whole } from "../netlist/bits.js";
import { packingOf } from "../vectors.js";
import { channelWidth, type Protocol } from "./control.js";

/** AXI4-Stream carries whole bytes, and each port of a design starts on one. */
export const BYTE = 8;

export interface Handshake {
  /** Its `inputs` and `outputs` are what a sample and a result consist of. */
  readonly ports: Interface;
  readonly protocol: Protocol;
  readonly inValid: Net;
  readonly inReady: Net;
  readonly outValid: Net;
  readonly outReady?: Net;
  readonly wrongChannel?: Net;
  /** The pin of each sideband input of the design, by its index there. */
  readonly settings: ReadonlyMap<number, Net>;
  /** Where the other inputs of the design are, by theirs. */
  readonly samples: ReadonlyMap<number, Bits>;
  /** The pins that travel with a sample or name its channel, by their names in the control logic. */
  readonly tags: ReadonlyMap<string, readonly [given: Net, made: Net]>;
  /** What drives each of the first `ports.outputs`, for these values of the design's outputs. */
  pack(results: readonly Value[]): Bits[];
}

function partition({ design, inputs }: Interface): [settings: Map<number, Net>, samples: Map<number, Net>] {
  const having = (wanted: boolean): Map<number, Net> =>
    new Map(
      [...inputs.entries()].filter(
        ([at]) => (sideband.of(design.nodes[design.inputs[at].node]) ?? false) === wanted,
      ),
    );
  return [having(true), having(false)];
}

/** The design's own ports, with `in_valid`, `in_ready` and `out_valid`. */
export function validHandshake(plain: Interface, warn: (message: string) => void): Handshake {
  const [inValid, inReady, outValid] = ["in_valid", "in_ready", "out_valid"].map((name) => levels(name));
  const own = interfaceOf(plain.design, plain, { handshake: [inValid, inReady, outValid], warn });
  const { clock, reset, enable, options, inputs, outputs } = own;
  const [settings, samples] = partition(own);
  const pins = [
    ...pinsOf("in", [clock, reset, enable, inValid]),
    ...pinsOf("out", [inReady]),
    ...pinsOf("in", inputs),
    ...pinsOf("out", [outValid, ...outputs]),
  ];
  return {
    ports: { ...own, inputs: [...samples.values()], pins },
    protocol: { resetLevel: reset && options.resetLevel, hasEnable: enable !== undefined },
    inValid,
    inReady,
    outValid,
    settings,
    samples: new Map([...samples].map(([at, net]) => [at, whole(net)])),
    tags: new Map(),
    pack: (results) => results.map((value, at) => field(value, { ...outputs[at].type, fraction: 0 })),
  };
}

export function axiHandshake(plain: Interface, warn: (message: string) => void): Handshake {
  const { design } = plain;
  const { tlast, tuser, tid } = plain.options;
  const options = { ...plain.options, enable: false, reset: "sync", resetLevel: "low" } as const;
  const both = (name: string, width?: number): [given: Net, made: Net] => [
    levels(`s_axis_${name}`, width),
    levels(`m_axis_${name}`, width),
  ];
  const [clock, reset] = [levels("aclk"), levels("aresetn")];
  const [[inValid, outValid], [inReady, outReady]] = [both("tvalid"), both("tready")];
  const tags = new Map<string, [Net, Net]>();
  if (tlast) tags.set("last", both("tlast"));
  if (tuser) tags.set("user", both("tuser", tuser));
  const widths = Object.fromEntries([...tags].map(([name, [net]]) => [name, net.type.width]));
  if (tid) tags.set("channel", both("tid", channelWidth(design)));
  const wrongChannel = tid ? levels("wrong_channel") : undefined;

  const samples = [...partition(plain)[1]];
  const given = packingOf(
    samples.map(([, net]) => net),
    BYTE,
  );
  const made = packingOf(plain.outputs, BYTE);
  const inputs = [levels("s_axis_tdata", given.width), ...[...tags.values()].map(([net]) => net)];
  const outputs = [levels("m_axis_tdata", made.width), ...[...tags.values()].map(([, net]) => net)];
  const pins: Pin[] = [
    ...pinsOf("in", [clock, reset, inputs[0], inValid]),
    ...pinsOf("out", [inReady, outputs[0], outValid]),
    ...pinsOf("in", [outReady, ...inputs.slice(1)]),
    ...pinsOf("out", [...outputs.slice(1), wrongChannel]),
  ];
  const stem = `${design.name}_axis`;
  const bare = { ...plain, options: { ...options, reset: "none" } } as const;
  const only = (name: string): boolean =>
    [...partition(plain)[0].keys()].some((at) => design.inputs[at].name === name);
  const [settings] = partition(
    interfaceOf(design, bare, { stem, handshake: pins.map(({ net }) => net), warn, only }),
  );
  pins.push(...pinsOf("in", [...settings.values()]));
  return {
    ports: { ...plain, options, stem, clock, reset, enable: undefined, inputs, outputs, pins },
    protocol: { resetLevel: "low", hasBackpressure: true, tags: widths, hasChannel: tid },
    inValid,
    inReady,
    outValid,
    outReady,
    wrongChannel,
    settings,
    samples: new Map(
      samples.map(([at], place) => [at, [{ kind: "slice", net: inputs[0], ...given.fields[place] }]]),
    ),
    tags,
    pack: (results) => [
      results
        .map((value, at) => field(value, { fraction: 0, width: made.fields[at].width }))
        .reverse()
        .flat(),
    ],
  };
}
