import type { Design } from "../ir/design.js";
import type { FixedType } from "../number/fixed-type.js";
import { Random } from "../support/random.js";
import type { Engine } from "./engines.js";
import { SampleStream } from "./sample-stream.js";
import { type Column, createColumn } from "./samples.js";

/** Uniform random values in the low `bits` bits of a type. */
export function randomColumn(type: FixedType, count: number, random: Random, bits = type.width): Column {
  const column = createColumn(type, count);
  if (!(column instanceof BigInt64Array))
    return column.map(() => (type.signed ? BigInt.asIntN(bits, random.bits(bits)) : random.bits(bits)));
  // Filling the two halves of each value makes no bigint, which would cost more than simulating it.
  const halves = new Int32Array(column.buffer);
  const spare = (64 - bits) % 32;
  for (let at = 0; at < halves.length; at += 2) {
    const top = type.signed ? random.uint32() >> spare : random.uint32() >>> spare;
    halves[at] = bits > 32 ? random.uint32() : top;
    halves[at + 1] = bits > 32 ? top : type.signed ? top >> 31 : 0;
  }
  return column;
}

/** A hash of every bit of a sequence of values. It does not depend on how the sequence is cut into columns. */
class Checksum {
  private low = 0x811c9dc5;
  private high = 0x2545f491;

  add(column: Column, type: FixedType): void {
    const limbs = Math.ceil(type.width / 64);
    const split = (value: bigint): bigint[] =>
      Array.from({ length: limbs }, (_, at) => value >> BigInt(64 * at));
    const words = column instanceof BigInt64Array ? column : BigInt64Array.from(column.flatMap(split));
    this.mix(new Int32Array(words.buffer, words.byteOffset, 2 * words.length));
  }

  merge({ low, high }: Checksum): void {
    this.mix(Int32Array.of(low, high));
  }

  toString(): string {
    return [this.high, this.low].map((half) => (half >>> 0).toString(16).padStart(8, "0")).join("");
  }

  private mix(halves: Int32Array): void {
    let low = this.low | 0;
    let high = this.high | 0;
    for (let at = 0; at < halves.length; at += 2) {
      const first = Math.imul(low ^ halves[at], 0x9e3779b1);
      const second = Math.imul(high ^ halves[at + 1], 0x85ebca6b);
      low = first ^ (second >>> 15);
      high = (second + ((first << 13) | (first >>> 19))) | 0;
    }
    [this.low, this.high] = [low, high];
  }
}

export interface RandomRun {
  /** Samples in each stream. */
  readonly count: number;
  readonly streams: number;
  readonly seed: number;
  /** These see the samples and the results of each stream in turn, piece by piece. */
  readonly onSamples?: (samples: readonly Column[]) => void;
  readonly onResults?: (results: readonly Column[], stream: number) => void;
}

const PIECE = 4096;

/** Simulates independent streams of uniform random samples, in constant memory. */
export function runRandom(
  design: Design,
  engine: Engine,
  { count, streams, seed, onSamples, onResults }: RandomRun,
): { samples: number; seconds: number; checksum: string } {
  const started = performance.now();
  const simulation = new SampleStream(design, engine);
  const piece = Math.ceil(PIECE / simulation.granule) * simulation.granule;
  const seeds = new Random(seed);
  const total = new Checksum();
  for (let stream = 0; stream < streams; stream++) {
    const sources = simulation.inputs.map(() => new Random(seeds.uint32()));
    const sums = simulation.outputs.map(() => new Checksum());
    const take = (results: Column[]): void => {
      results.forEach((column, port) => sums[port].add(column, simulation.outputs[port].type));
      onResults?.(results, stream);
    };
    simulation.reset();
    for (let done = 0; done < count; done += piece) {
      const length = Math.min(piece, count - done);
      const samples = simulation.inputs.map(({ type }, port) => randomColumn(type, length, sources[port]));
      onSamples?.(samples);
      take(simulation.push(samples, length));
    }
    take(simulation.flush());
    sums.forEach((sum) => total.merge(sum));
  }
  return {
    samples: count * streams,
    seconds: (performance.now() - started) / 1000,
    checksum: total.toString(),
  };
}
