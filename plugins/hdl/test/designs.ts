import { type Design, DesignCopy } from "tapfold/plugin";

/**
 * A filter with one multiplier, scheduled by hand: `taps.length + 4` cycles a sample, and the result in the last.
 * With `reloadable` its taps are in a memory that sideband inputs write.
 */
export function sequentialFir(taps: number[], { width = 8, reloadable = false } = {}): string {
  const bits = Math.ceil(Math.log2(taps.length + 4));
  const last = taps.length + 3;
  const coefficients = reloadable
    ? `input c_write: u1
input c_address: u${bits}
input c_data: s${width}
attribute c_write: sideband=true
attribute c_address: sideband=true
attribute c_data: sideband=true
memory taps: s${width}, words=${2 ** bits}
initial taps = 0, ${taps}
write taps[c_address] = c_data if c_write`
    : `table taps = 0, ${taps}${", 0".repeat(2 ** bits - taps.length - 1)}`;
  return `design d
timing latency=${last}, cyclesPerSample=${last + 1}
input x: s${width}
${coefficients}
ending = eq(phase[n-1], ${last - 1})
phase = mux(ending[n-1], quantize(phase[n-1] + 1, u${bits}), 0)
begun = not(ending[n-1])
first = not(begun[n-1])
head = quantize(head[n-1] + first, u${bits})
back = mux(first, quantize(back[n-1] - 1, u${bits}), head[n-1])
memory line: s${width}, words=${2 ** bits}, collision=unknown
write line[head[n-1]] = x if first
sample = line[back[n-1]]
tap = taps[phase[n-1]]
product = sample[n-1]*tap[n-1]
sum = mux(first[n-2], quantize(sum[n-1] + product[n-1], s${2 * width + bits}), 0)
y = sum[n-1]
output y`;
}

/** `source` with its first output fed back into its inputs, and with all of `latency` inside that loop. */
export function looped(source: Design, latency: number, cyclesPerSample: number): Design {
  const copy = new DesignCopy(source);
  const { build } = copy;
  build.timing = { ...source.timing, latency, cyclesPerSample };
  const back = build.delay(copy.read(source.outputs[0].signal));
  for (const { name, type, node } of source.inputs)
    copy.set(node, build.delay(build.quantize(build.add(build.input(name, type), back), type), latency));
  return copy.fill().finish();
}
