// The table of docs/look-ahead.md: an eighth-order elliptic filter at 1, 2, 4 and 8 stages, synthesised.
// Arguments choose other stage counts.
import { join } from "node:path";
import { createTapfold } from "tapfold";
import { ppa } from "../ppa.js";

const counts = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1, 2, 4, 8];
const host = createTapfold();
const source = await host.load(join(import.meta.dirname, "../../examples/elliptic.json"), {
  inputType: "s12",
});

console.log(
  "| stages | error bound (LSB) | latency | flip-flops | area (mm²) | period (ns) | modelled period (ns) |",
);
for (const stages of counts) {
  const compilation = await host.compile(
    source,
    `look-ahead{stages=${stages}},lower{goal=delay,cells=false},pipeline`,
  );
  const { passes, timing, after } = compilation.report;
  const bound =
    passes[0].check.errorBound ?? (await host.analyze(source)).metrics.linear.outputs[0].errorBound;
  console.error(`${stages} stages compiled: period ${after.criticalPath}, area ${after.area}`);
  const { files } = await host.emit(compilation);
  const { area, delay, flipflops } = await ppa(files.find(({ name }) => name === "elliptic.v").content);
  const cells = [
    stages,
    bound,
    timing.latency,
    flipflops,
    (area / 1e6).toFixed(2),
    delay,
    after.criticalPath,
  ];
  console.log(`| ${cells.join(" | ")} |`);
}
