// The tables of docs/arithmetic.md. Needs PPA (see docs/targets.md), and for the filters MCM_SETS, a JSON file of sets of constants.
// usage: node scripts/figures/arithmetic.js [products] [parts] [filters]
import { readFileSync } from "node:fs";
import { createTapfold } from "tapfold";
import { ppa } from "../ppa.js";

const host = createTapfold({ check: false });
const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
const product = (bits) => `design product\ninput a: s${bits}\ninput b: s${bits}\ny = a*b\noutput y\n`;

async function synthesize(text, pipeline) {
  const compilation = await host.compile(host.parse(text), pipeline);
  const { files } = await host.emit(compilation, "");
  const { area, delay } = await ppa(
    files.find(({ name }) => name === `${compilation.design.name}.v`).content,
  );
  return { area, delay, product: area * delay, report: compilation.report };
}

async function products() {
  for (const bits of [8, 16, 32]) {
    const [plain, lowered] = [
      await synthesize(product(bits), "none"),
      await synthesize(product(bits), "lower"),
    ];
    row(
      bits,
      plain.area,
      plain.delay,
      lowered.area,
      lowered.delay,
      (lowered.product / plain.product).toFixed(2),
    );
  }
}

const PARTS = {
  multiplier: ["booth4", "and", "baugh-wooley", "booth8", "meher"],
  tree: [
    "array",
    "skipping",
    "leapfrog",
    "carry-leapfrog",
    "tree-leapfrog",
    "ripple",
    "wallace",
    "dadda",
    "compressor",
    "takagi",
    "borrow-save",
  ],
  adder: [
    "ripple",
    "alternating",
    "select",
    "sqrt-select",
    "look-ahead",
    "brent-kung",
    "sklansky",
    "kogge-stone",
  ],
};

/** Each part in turn, with the others as `auto` picks them. */
async function parts() {
  for (const [option, names] of Object.entries(PARTS)) {
    for (const name of names) {
      const settings = Object.entries({ multiplier: "booth4", [option]: name }).map((pair) => pair.join("="));
      const { area, delay, report } = await synthesize(product(16), `lower{${settings}},power{samples=1000}`);
      const { toggles, glitches } = report.passes[1].details;
      row(
        `\`${option}=${name}\``,
        area,
        delay,
        Math.round(toggles),
        `${Math.round((100 * glitches) / toggles)}%`,
        report.after.area,
        report.after.criticalPath,
      );
    }
  }
}

function transposed(taps) {
  const sums = taps.map((tap, at) => `s${at} = ${tap}*x${at + 1 < taps.length ? ` + s${at + 1}[n-1]` : ""}`);
  return ["design fir", "input x: s12", ...sums, "y = s0", "output y"].join("\n");
}

async function filters() {
  if (!process.env.MCM_SETS) return console.log("set MCM_SETS to measure the filters");
  for (const { name, group, constants } of JSON.parse(readFileSync(process.env.MCM_SETS, "utf8")).sets) {
    if (group !== "fir" || constants.length > 63) continue;
    const results = [];
    for (const pipeline of ["none", "small", "fast"])
      results.push(await synthesize(transposed(constants), pipeline));
    const [plain, small, fast] = results;
    row(
      name,
      plain.area,
      plain.delay,
      small.area,
      (small.area / plain.area).toFixed(2),
      fast.area,
      fast.delay,
      (fast.product / plain.product).toFixed(2),
    );
  }
}

for (const table of [products, parts, filters])
  if (process.argv.length === 2 || process.argv.includes(table.name)) await table();
