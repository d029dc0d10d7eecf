/**
 * Writes a netlist as nodes of a design, where inverters are no longer free.
 *
 * An AND of the netlist can be written in four ways, and an XOR in two. They are chosen greedily, readers first: a gate
 * gives the polarity that its readers want, and takes its inputs in the one that needs fewer inverters.
 *
 *     a·b = and(a, b) = nor(¬a, ¬b)        ¬(a·b) = nand(a, b) = or(¬a, ¬b)
 *
 * An inverter is made only where a bit is read in the polarity that its gate does not give.
 */
import {
  bitsAt,
  type Builder,
  entry,
  type Exact,
  FixedType,
  fullAdder,
  type Gate,
  halfAdder,
  type Signal,
} from "tapfold/plugin";
import { type Bit, isConstant, type Netlist, not, partOf, type Shape } from "./netlist.js";
import { liveParts } from "./survey.js";

type InputShape = Extract<Shape, { kind: "input" }>;

interface Polarities {
  /** 1 where a gate gives the complement of its part. */
  readonly inverted: Uint8Array;
  /** 1 where an AND is built from the complements of its inputs, by De Morgan's law. */
  readonly dual: Uint8Array;
}

/** Chooses each gate's form, readers first, so that few inverters are needed. Ties go to the inverting gates. */
function choosePolarities({ parts }: Netlist, live: Uint8Array, outputs: readonly Bit[]): Polarities {
  const inverted = new Uint8Array(parts.length);
  const dual = new Uint8Array(parts.length);
  const wanted = new Uint8Array(2 * parts.length);
  const needsInverter = (bit: Bit): number => {
    const { shape, inverted: prescribed } = parts[partOf(bit)];
    if (wanted[bit]) return 0;
    const isGate = shape.kind === "and" || shape.kind === "xor";
    return isGate && prescribed === undefined ? wanted[not(bit)] : (bit & 1) ^ Number(isGate && prescribed);
  };
  for (const bit of outputs) wanted[bit] = 1;
  parts.forEach(({ shape, inputs }, id) => {
    if (live[id] && shape.kind !== "and" && shape.kind !== "xor") for (const bit of inputs) wanted[bit] = 1;
  });

  for (let id = parts.length - 1; id > 0; id--) {
    const { shape, inputs } = parts[id];
    if (!live[id] || (shape.kind !== "and" && shape.kind !== "xor")) continue;
    inverted[id] = Number(parts[id].inverted ?? wanted[2 * id + 1]);
    if (shape.kind === "xor") continue;
    const [a, b] = inputs;
    const saved = needsInverter(a) + needsInverter(b) - needsInverter(not(a)) - needsInverter(not(b));
    dual[id] = Number(saved === 0 ? !inverted[id] : saved > 0);
    for (const bit of inputs) wanted[bit ^ dual[id]] = 1;
  }
  return { inverted, dual };
}

const AND_FORMS: readonly Gate[] = ["and", "nand", "nor", "or"];

/** A word that enters the netlist. A memory or a table has `first`, the value at which the register behind it starts. */
export interface Source {
  readonly signal: Signal;
  readonly type: FixedType;
  readonly first?: Exact;
}

/** Writes what `outputs` depend on into a builder, and returns their signals. */
export function writeNetlist(
  net: Netlist,
  outputs: readonly Bit[],
  build: Builder,
  ports: readonly Source[],
): Signal[] {
  const { parts, names, marks } = net;
  const live = liveParts(net, outputs);
  const { inverted, dual } = choosePolarities(net, live, outputs);
  const signals = new Map<Bit, Signal>();
  const label = (bit: Bit, signal: Signal, keep: boolean): Signal => {
    const name = names.get(bit);
    if (name !== undefined) build.name(signal, name);
    else if (names.has(not(bit))) build.name(signal, `${names.get(not(bit))}_n`);
    return keep && signal.delay === 0 ? build.keep(signal) : signal;
  };
  const read = (bit: Bit): Signal =>
    entry(signals, bit, () => {
      if (isConstant(bit)) return build.constant(bit);
      // As with its name, an inverter takes after the node whose value it gives, or else after the gate that it follows.
      const { keep, attributes: followed } = parts[partOf(bit)];
      const attributes = marks.get(bit) ?? (names.has(bit) ? undefined : followed);
      const owner = { location: build.location, attributes };
      const inverter = build.inPlaceOf(owner, () => build.logic("not", [read(not(bit))]));
      return label(bit, inverter, keep);
    });

  const bitOf = ({ port, index }: InputShape, delay = 0): Signal => {
    const { signal, type } = ports[port];
    const word = build.delay(signal, delay);
    return type === FixedType.BIT ? word : build.bits(word, index, index, type.fraction);
  };
  /** The bit of a memory that a line takes in, if its first register can stay right behind the memory. */
  const storedBit = (line: number): InputShape | undefined => {
    const { shape, inputs } = parts[line];
    const source = parts[partOf(inputs[0])].shape;
    if (shape.kind !== "line" || source.kind !== "input" || inputs[0] & 1) return undefined;
    const { type, first } = ports[source.port];
    return first && bitsAt(first, type)[source.index] === Number(shape.history[0] ?? false)
      ? source
      : undefined;
  };

  const write = (id: number): Signal => {
    const { shape, inputs } = parts[id];
    switch (shape.kind) {
      case "zero":
        return build.constant(0);
      case "input":
        return bitOf(shape);
      case "and":
        return build.logic(
          AND_FORMS[2 * dual[id] + inverted[id]],
          inputs.map((bit) => read(bit ^ dual[id])),
        );
      case "xor": {
        const [a, b] = inputs.map((bit) => bit ^ inverted[partOf(bit)]);
        return build.logic((a ^ b ^ inverted[id]) & 1 ? "xnor" : "xor", [read(a), read(b)]);
      }
      case "cell":
        return build.apply(inputs.length === 3 ? fullAdder : halfAdder, inputs.map(read));
      case "sum":
      case "carry":
        return build.bits(read(inputs[0]), Number(shape.kind === "carry"));
      case "line":
        return build.forward(shape.history.slice(storedBit(id) ? 1 : 0).map(Number));
      case "tap":
        return build.delay(read(inputs[0]), shape.delay - (storedBit(partOf(inputs[0])) ? 1 : 0));
      case "barrier":
        return build.node({ kind: "shift", places: 0 }, inputs.map(read));
    }
  };

  parts.forEach(({ shape, keep, location, attributes }, id) => {
    if (!live[id]) return;
    build.location = location;
    const bit = 2 * id + inverted[id];
    // A gate that absorbs an inverter stands for both.
    const owner = {
      location,
      attributes: marks.get(bit) ? { ...attributes, ...marks.get(bit) } : attributes,
    };
    const signal = build.inPlaceOf(owner, () => write(id));
    signals.set(bit, label(bit, signal, keep && shape.kind !== "line"));
  });
  parts.forEach(({ shape, inputs }, id) => {
    if (!live[id] || shape.kind !== "line") return;
    const stored = storedBit(id);
    build.define(read(2 * id), stored ? bitOf(stored, 1) : read(inputs[0]));
  });
  return outputs.map(read);
}

/** The value of `type` that has these bits, lowest first. */
export function joinBits(build: Builder, bits: readonly Signal[], type: FixedType): Signal {
  const value = build.shift(bits.length === 1 ? bits[0] : build.concat(bits.toReversed()), -type.fraction);
  return type.signed ? build.quantize(value, type) : value;
}
