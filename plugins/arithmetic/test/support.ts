import type { Design } from "tapfold";
import type { Bit, Netlist } from "../src/gates/netlist.js";
import type { Prices } from "../src/gates/prices.js";

/** The papers count XOR delays, and take a full adder's carry to be as quick as its sum. */
export const XOR_DELAYS: Prices = {
  and: { delay: 0, area: 1 },
  xor: { delay: 1, area: 1 },
  carry: { delay: 1, area: 1 },
  register: { delay: 0, area: 1 },
};

/** The values of a netlist without registers, for 32 cases at once. */
export function evaluator(net: Netlist, outputs: readonly Bit[]) {
  const values = new Int32Array(net.parts.length);
  const at = (bit: Bit) => values[bit >> 1] ^ -(bit & 1);
  const CODES = ["zero", "input", "and", "xor", "cell", "sum", "carry"];
  const codes = Uint8Array.from(net.parts, ({ shape }) => CODES.indexOf(shape.kind));
  const [a, b, c] = [0, 1, 2].map((pin) => Int32Array.from(net.parts, ({ inputs }) => inputs[pin] ?? 0));
  return (inputs: ArrayLike<number>): number[] => {
    for (let id = 1, input = 0; id < codes.length; id++) {
      const code = codes[id];
      if (code === 1) values[id] = inputs[input++];
      else if (code === 2) values[id] = at(a[id]) & at(b[id]);
      else if (code === 3) values[id] = at(a[id]) ^ at(b[id]);
      else if (code === 4) {
        const x = at(a[id]);
        const y = at(b[id]);
        const z = at(c[id]);
        values[++id] = x ^ y ^ z;
        values[++id] = (x & y) | (z & (x | y));
      }
    }
    return outputs.map(at);
  };
}

export function product(a: string, b: string): string {
  return `design product\ninput a: ${a}\ninput b: ${b}\ny = a*b\noutput y`;
}

export function fir(taps: readonly number[], input = "s8", tail = "y = s0"): string {
  const sums = taps.map((tap, at) => `s${at} = ${tap}*x${at + 1 < taps.length ? ` + s${at + 1}[n-1]` : ""}`);
  return ["design fir", `input x: ${input}`, ...sums, tail, "output y"].join("\n");
}

export function count(design: Design, kind: string): number {
  return design.nodes.filter(({ op }) => (op.kind === "composite" ? op.definition.name : op.kind) === kind)
    .length;
}
