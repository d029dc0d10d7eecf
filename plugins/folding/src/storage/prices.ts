/** Costs for each bit, where a register costs 1. */
export interface Prices {
  /** One more input of a multiplexer. */
  readonly mux: number;
  /** The fewest untapped words of a delay line that become a memory. */
  readonly memoryFrom: number;
}

/** The shortest memory is taken to cost what registers would, and each further word this much of one. */
const MEMORY_WORD = 1 / 8;

/** The price of a delay line that is read at `taps`. */
export function linePrice(length: number, taps: Iterable<number>, { memoryFrom }: Prices): number {
  let [price, position] = [0, 0];
  for (const tap of Float64Array.from([...taps, length]).sort()) {
    price += Math.min(tap - position, memoryFrom + (tap - position - memoryFrom) * MEMORY_WORD);
    position = tap;
  }
  return price;
}
