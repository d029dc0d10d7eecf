import { createTapfold, type Design } from "tapfold";
import { Random } from "tapfold/unstable";

export const host = createTapfold({ target: "unit" });
export const asic = createTapfold();

export const design = (...lines: string[]): Design => host.parse(lines.join("\n"));

/** A filter with random 12-bit taps, none of them zero. */
export function fir(length: number, form: "direct" | "transposed" = "transposed"): Design {
  const random = new Random(length);
  const taps = Array.from({ length }, () => 2 * random.integer(-1000, 1000) + 1);
  const lines =
    form === "direct"
      ? taps.map((tap, k) => `s${k} = ${tap}*x[n-${length - 1 - k}]${k < length - 1 ? ` + s${k + 1}` : ""}`)
      : taps.map((tap, k) => `s${k} = ${tap}*x${k < length - 1 ? ` + s${k + 1}[n-1]` : ""}`);
  return design("design fir", "input x: s12", ...lines, "y = s0", "output y");
}

/** The inputs of all multiplexers, but for constants. */
export const multiplexerInputs = (folded: Design): number =>
  folded.nodes
    .filter(({ op }) => op.kind === "mux")
    .flatMap(({ operands }) => operands.slice(1))
    .filter((signal) => !folded.constantOf(signal)).length;

export async function folded(source: Design, pipeline: string, by = host) {
  const compilation = await by.compile(source, pipeline);
  const { after, passes, timing } = compilation.report;
  return { compilation, design: compilation.design, after, timing, details: passes.at(-1).details };
}
