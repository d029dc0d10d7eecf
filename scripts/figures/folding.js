// The table of docs/folding.md: a 64-tap low-pass filter at several folding factors.
import { createTapfold } from "tapfold";
import { ppa } from "../ppa.js";

const TAPS = 64;

/** A sinc with its cut-off at 0.9 radians a sample, under a Hamming window, in 16 bits. */
const taps = Array.from({ length: TAPS }, (_, k) => {
  const angle = 0.9 * (k - (TAPS - 1) / 2);
  const window = 0.54 - 0.46 * Math.cos((2 * Math.PI * k) / (TAPS - 1));
  return Math.round((32767 * window * Math.sin(angle)) / angle);
});
const sums = taps.map((tap, k) => `s${k} = ${tap}*x${k < TAPS - 1 ? ` + s${k + 1}[n-1]` : ""}`);

const host = createTapfold();
const filter = host.parse(["design fir64", "input x: s16", ...sums, "y = s0", "output y"].join("\n"));
const pipelines = process.argv.slice(2);
if (pipelines.length === 0) pipelines.push(...[64, 16, 4].map((factor) => `fold{factor=${factor}}`), "none");

console.log("| pipeline | multipliers | adders | flip-flops | area (µm²) | period (ns) |");
for (const pipeline of pipelines) {
  const compilation = await host.compile(filter, pipeline);
  const { files } = await host.emit(compilation);
  const { area, delay, flipflops } = await ppa(files.find(({ name }) => name === "fir64.v").content);
  const { multipliers, adders } = compilation.report.after;
  console.log(
    `| \`${pipeline}\` | ${[multipliers, adders, flipflops, Math.round(area), delay].join(" | ")} |`,
  );
}
