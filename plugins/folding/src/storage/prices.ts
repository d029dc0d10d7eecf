/** Costs for each bit, where a register costs 1. */
export interface Prices {
  /** One more input of a multiplexer. */
  readonly mux: number;
  /** The fewest untapped words of a delay line that become a memory. */
  readonly memoryFrom: number;
}

/** A word of memory beside a register. It is about right for SRAM, and cautious for an FPGA's block RAM. */
const MEMORY_WORD = 1 / 8;

/** The price of a delay line that is read at `taps`. */
export function linePrice(length: number, taps: Iterable<number>, { memoryFrom }: Prices): number {
  let [price, position] = [0, 0];
  for (const tap of Float64Array.from([...taps, length]).sort()) {
    price += (tap - position) * (tap - position >= memoryFrom ? MEMORY_WORD : 1);
    position = tap;
  }
  return price;
}
