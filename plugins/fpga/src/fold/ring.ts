/**
 * One memory that holds the recent past of several values, each in a stretch of its own.
 *
 * Sample n of a value is written at its offset less n, so all stretches slide down the ring by a word for each sample,
 * and a delay of d is always d words above the newest. Nothing is ever moved. With three words for x and two for y:
 *
 *     address      7    0    1    2    3    4
 *     sample 0          x0   x-1  x-2  y0   y-1
 *     sample 1     x1   x0   x-1  y1   y0             y1 takes the place of x-2, which has had its last read
 *
 * A reset cannot clear the words. With one, a read that goes back before sample 0 gives the initial value instead.
 */
import { bitLength, type Builder, Exact, FixedType, type Signal } from "tapfold/plugin";
import type { Typed } from "../sums/stages.js";
import { modulo, type Sequencer } from "./sequencer.js";

/** A stream of values as a store gets it: on a wire, in one cycle of each slot. */
export interface Stream extends Typed {
  readonly time: number;
  /** Latest first. */
  readonly history: readonly Exact[];
  /** The wire, with initial values in the first slots, where it carries samples from before the first. */
  started(): Signal;
}

/** A read for which the word is to be there in cycle `time`. */
export interface Tap {
  readonly time: number;
  readonly delay: number;
}

/** Makes a multiplexer that gives each signal at its time. */
export type Select = (turns: readonly { time: number; signal: Signal }[], name: string) => Signal;

export class Ring {
  /** The word that was read in the cycle before. */
  readonly output: Signal;
  private readonly taps = new Map<Stream, Tap[]>();
  private readonly reading = new Set<number>();
  private readonly writing = new Set<number>();

  constructor(
    private readonly build: Builder,
    private readonly sequencer: Sequencer,
  ) {
    this.output = build.forward();
  }

  get type(): FixedType {
    return FixedType.union([...this.taps.keys()].map(({ type }) => type));
  }

  holds(stream: Stream): boolean {
    return this.taps.has(stream);
  }

  /** Whether its two ports are free for these reads, and for the writes of `stream`. */
  hasRoom(stream: Stream, taps: readonly Tap[]): boolean {
    const { cycles } = this.sequencer;
    const mayWrite = this.holds(stream) || !this.writing.has(stream.time % cycles);
    return mayWrite && taps.every(({ time }) => !this.reading.has((time - 1) % cycles));
  }

  add(stream: Stream, taps: readonly Tap[]): void {
    const { cycles } = this.sequencer;
    this.taps.set(stream, [...(this.taps.get(stream) ?? []), ...taps]);
    this.writing.add(stream.time % cycles);
    for (const { time } of taps) this.reading.add((time - 1) % cycles);
  }

  /** Builds the memory and its pointers. Returns its words. */
  connect(name: string, reset: boolean, select: Select): number {
    const { build, sequencer, type } = this;
    const { offsets, bits } = this.layOut();
    const words = 2 ** bits;
    const at = (stream: Stream, delay: number): number =>
      modulo((offsets.get(stream) as number) + delay, words);
    const streams = [...this.taps.keys()];
    const reads = new Map(
      [...this.taps].flatMap(([stream, taps]) =>
        taps.map(({ time, delay }) => [time - 1, at(stream, delay)] as const),
      ),
    );
    const writes = new Map(streams.map((stream) => [stream.time, at(stream, 0)]));
    const isShared = [...this.writing].every((phase) => !this.reading.has(phase));
    const from = sequencer.pointer(
      isShared ? new Map([...reads, ...writes]) : reads,
      bits,
      -1,
      `${name}_${isShared ? "address" : "from"}`,
    );
    const to = isShared ? from : sequencer.pointer(writes, bits, -1, `${name}_to`);

    const contents: Exact[] = [];
    for (const [stream, taps] of reset ? [] : this.taps) {
      const depth = taps.reduce((most, { delay }) => Math.max(most, delay), 0);
      stream.history
        .slice(0, depth)
        .forEach(
          (value, back) => back >= sequencer.stageOf(stream.time) && (contents[at(stream, back + 1)] = value),
        );
    }
    const isReadLate = (stream: Stream): boolean =>
      !reset && (this.taps.get(stream) as Tap[]).some(({ delay }) => delay > 0);
    const turns = streams.map((stream) => ({
      time: stream.time,
      signal: isReadLate(stream) ? stream.started() : stream.signal,
    }));
    const port = {
      write: sequencer.flag([...writes.keys()], `${name}_write`),
      address: to,
      data: build.quantize(select(turns, `${name}_data`), type),
    };
    const first = reset ? "unknown" : Array.from(contents, (value) => value ?? Exact.ZERO);
    const word = build.delay(
      build.name(build.memory({ type, words, contents: first, collision: "unknown" }, from, port), name),
    );
    build.define(this.output, reset ? this.masked(word, name) : word);
    return words;
  }

  /** Each stretch ends where the next value's write comes after its own last read. */
  private layOut(): { offsets: Map<Stream, number>; bits: number } {
    const { cycles } = this.sequencer;
    const firstTap = (stream: Stream): Tap =>
      (this.taps.get(stream) as Tap[]).reduce((a, b) => (b.time < a.time ? b : a));
    // Sums read their oldest terms first, so addresses fall from one value to the next too.
    const streams = [...this.taps.keys()].sort((a, b) => firstTap(b).time - firstTap(a).time);
    let end = 0;
    const starts = streams.map((stream, at) => {
      const last = (this.taps.get(stream) as Tap[]).reduce(
        (most, { time, delay }) => Math.max(most, time - 1 + cycles * delay),
        0,
      );
      const start = end;
      end += Math.max(1, Math.floor((last - streams[(at + 1) % streams.length].time) / cycles) + 1);
      return start;
    });
    // With the first read at address 0, rings that are read alike share their pointers.
    const origin = starts[streams.length - 1] + firstTap(streams[streams.length - 1]).delay;
    return {
      offsets: new Map(streams.map((stream, at) => [stream, starts[at] - origin])),
      bits: bitLength(BigInt(end - 1)),
    };
  }

  /** Every stream here starts with one value throughout. */
  private masked(word: Signal, name: string): Signal {
    const { build, sequencer } = this;
    const taps = [...this.taps].flatMap(([{ history }, list]) =>
      list.map((tap) => ({ ...tap, initial: history[0] ?? Exact.ZERO })),
    );
    const late = taps.filter(({ delay }) => delay > 0);
    if (late.length === 0) return word;
    const slots = new Map(taps.map(({ time, delay }) => [time - 1, delay + sequencer.stageOf(time - 1)]));
    const most = [...slots.values()].reduce((a, b) => Math.max(a, b));
    const isEarly = build.name(
      build.lt(sequencer.frames(most), sequencer.numbers(slots, `${name}_age`)),
      `${name}_unwritten`,
    );
    const initial = sequencer.word(
      new Map(late.map(({ time, initial: value }) => [time, value])),
      `${name}_initial`,
    );
    return build.mux(build.delay(isEarly), [word, initial]);
  }
}
