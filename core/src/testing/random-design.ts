import { Builder, type Design } from "../ir/design.js";
import { type Gate, GATES } from "../ir/gates.js";
import type { Signal } from "../ir/model.js";
import { Exact } from "../number/exact.js";
import { FixedType, OVERFLOWS } from "../number/fixed-type.js";
import { ROUNDINGS } from "../number/integers.js";
import { Random } from "../support/random.js";

/** What kind of design `randomDesign` makes. */
export interface RandomDesignSettings {
  /** About how many operations. */
  readonly size?: number;
  /** The widest input or quantizer. Products are wider. */
  readonly width?: number;
  readonly loops?: boolean;
  readonly delays?: boolean;
  /** Only sums, shifts and products by constants, and the quantizers that loops need. */
  readonly linear?: boolean;
  /** Memories and tables too. */
  readonly memories?: boolean;
}

/** A signal, with a bound on its width that keeps products of products in check. */
interface Value {
  readonly signal: Signal;
  readonly bits: number;
}

/** A valid design that depends on the seed alone, with every core operation, initial values, and loops. */
export function randomDesign(
  seed: number,
  {
    size = 14,
    width = 10,
    delays = true,
    loops = delays,
    linear = false,
    memories = false,
  }: RandomDesignSettings = {},
): Design {
  const random = new Random(seed);
  const build = new Builder(`random_${seed >>> 0}`);
  const type = (): FixedType => {
    const bits = random.integer(1, width);
    return FixedType.of(random.chance(0.7), bits, random.chance(0.4) ? 0 : random.integer(-1, bits));
  };
  const constant = (): Exact =>
    Exact.of(
      random.chance(0.3) ? random.integer(-2, 2) : random.integer(-300, 300),
      random.chance(0.5) ? 0 : random.integer(-6, 1),
    );
  const quantize = (signal: Signal): Value => ({
    signal: build.quantize(signal, type(), {
      round: random.pick(ROUNDINGS),
      overflow: random.pick(OVERFLOWS),
    }),
    bits: width,
  });
  const history = (): Exact[] =>
    random.chance(0.4) ? Array.from({ length: random.integer(1, 3) }, constant) : [];

  const values: Value[] = Array.from({ length: random.integer(1, 3) }, (_, at) => ({
    signal: build.input(`x${at}`, type()),
    bits: width,
  }));
  const states = Array.from({ length: loops ? random.integer(0, 2) : 0 }, () => build.forward(history()));
  for (const state of states)
    values.push({ signal: build.delay(state, random.integer(1, 3)), bits: width + 16 });

  const operand = (): Value => {
    const { signal, bits } = random.chance(0.5) ? values[values.length - 1] : random.pick(values);
    if (!delays || random.chance(0.65)) return { signal, bits };
    return {
      signal: build.delay(signal, random.integer(1, 3), random.chance(0.3) ? history() : undefined),
      bits,
    };
  };
  const linearMakers: ((a: Value, b: Value) => Value)[] = [
    (a, b) => ({ signal: build.add(a.signal, b.signal), bits: Math.max(a.bits, b.bits) + 1 }),
    (a, b) => ({
      signal: build.add(build.mul(constant(), a.signal), b.signal),
      bits: Math.max(a.bits + 9, b.bits) + 1,
    }),
    (a, b) => ({ signal: build.sub(a.signal, b.signal), bits: Math.max(a.bits, b.bits) + 1 }),
    (a) => ({ signal: build.mul(a.signal, constant()), bits: a.bits + 9 }),
    (a) => ({
      signal: random.chance(0.5) ? build.neg(a.signal) : build.shift(a.signal, random.integer(-3, 3)),
      bits: a.bits + 1,
    }),
  ];
  const otherMakers: ((a: Value, b: Value) => Value)[] = [
    (a) => ({ signal: build.add(a.signal, constant()), bits: a.bits + 9 }),
    (a, b) => ({ signal: build.mul(a.signal, b.signal), bits: a.bits + b.bits }),
    (a) => quantize(a.signal),
    (a) => quantize(a.signal),
    (a, b) => ({
      signal: build.mux((random.chance(0.7) ? build.lt : build.eq).call(build, a.signal, b.signal), [
        operand().signal,
        b.signal,
      ]),
      bits: b.bits,
    }),
    (a, b) => {
      const choices = Array.from({ length: random.integer(2, 6) }, (_, at) =>
        at > 0 || random.chance(0.5) ? constant() : b.signal,
      );
      return { signal: build.mux(build.bits(a.signal, random.integer(0, 2), 0), choices), bits: b.bits + 9 };
    },
    (a, b) => {
      const gate = random.pick(Object.keys(GATES) as Gate[]);
      return {
        signal: build.logic(
          gate,
          gate === "not" || gate === "buf" ? [a.signal] : [a.signal, b.signal],
          type(),
        ),
        bits: width,
      };
    },
    (a) => ({
      signal: build.bits(a.signal, random.integer(2, 2 + width), random.integer(0, 2), random.integer(0, 3)),
      bits: width + 3,
    }),
    (a, b) => ({ signal: build.concat([a.signal, b.signal], [type(), type()]), bits: 2 * width }),
  ];

  const address = (value = operand()): Signal => build.bits(value.signal, random.integer(0, 2), 0);
  const memoryMakers: ((a: Value, b: Value) => Value)[] = [
    (a) => ({
      signal: build.table(address(a), Array.from({ length: random.integer(1, 9) }, constant)),
      bits: 16,
    }),
    (a, b) => {
      const [word, words] = [type(), random.integer(1, 9)];
      const contents = history()
        .slice(0, words)
        .map((value) => word.quantize(value));
      const port = { write: address(), address: address(), data: build.quantize(b.signal, word) };
      const read = build.memory({ type: word, words, contents }, address(a), port);
      return { signal: build.delay(read, random.integer(0, 1)), bits: width };
    },
  ];

  const makers = linear ? linearMakers : [...linearMakers, ...otherMakers];
  if (memories) makers.push(...memoryMakers, ...memoryMakers);
  for (let made = 0; made < size; made++) {
    const value = random.pick(makers)(operand(), operand());
    values.push(value.bits > 4 * width + 16 && !linear ? quantize(value.signal) : value);
    if (random.chance(0.4)) build.name(value.signal, `v${made}`);
  }
  const results = [values[values.length - 1].signal, ...states];
  for (const state of states) build.define(state, quantize(operand().signal).signal);
  if (random.chance(0.5)) results.push(operand().signal);
  results.forEach((signal, at) => build.output(`y${at}`, signal));
  return build.finish();
}
