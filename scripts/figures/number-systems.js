// The tables of docs/number-systems.md. Name the ones to make: folding, echo, butterflies (which needs PPA).
import { createTapfold, Exact, Random, simulate } from "tapfold";
import { ppa } from "../ppa.js";

const host = createTapfold();
const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);

async function folding() {
  const pipeline = "fold{units=lns_add:2+lns_mul:4+lns_div:1,depth=lns_add:8+lns_mul:1+lns_div:1}";
  for (const [name, options] of [
    ["nlms", {}],
    ["gsfap", { order: 9 }],
  ]) {
    for (const correlation of ["recursive", "exact"]) {
      const { design } = await host.compile(
        await host.generate(name, { taps: 1000, correlation, ...options }),
        pipeline,
      );
      row(name, correlation, design.timing.cyclesPerSample, design.timing.latency);
    }
  }
}

/** Two seconds at 16 kHz through a decaying random path of 500 taps, with noise 80 dB below full scale. */
async function echo() {
  const random = new Random(1);
  const path = Array.from({ length: 500 }, (_, at) => 0.03 * random.gaussian() * Math.exp(-at / 125));
  let level = 0;
  const coloured = Array.from({ length: 32_000 }, () => (level = 0.95 * level + random.gaussian()));
  const peak = coloured.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const x = coloured.map((value) => Math.round((32767 * value) / peak));
  const d = x.map((_, n) =>
    Math.round(path.reduce((sum, tap, k) => sum + tap * (x[n - k] ?? 0), 3.3 * random.gaussian())),
  );
  const stimulus = { x: x.map((raw) => Exact.of(raw, -15)), d: d.map((raw) => Exact.of(raw, -15)) };
  const energy = (values) => values.reduce((sum, value) => sum + value.toNumber() ** 2, 0);

  const systems = [
    ["lns32", "exact"],
    ["lns32", "recursive"],
    ["lns19", "exact"],
    ["lns19", "recursive"],
    ["fixed", "exact"],
  ];
  for (const [numberSystem, correlation] of systems) {
    const cells = [];
    for (const [name, options] of [
      ["nlms", {}],
      ["gsfap", { order: 9 }],
    ]) {
      const { e } = simulate(
        await host.generate(name, { taps: 500, numberSystem, correlation, ...options }),
        stimulus,
      );
      for (const from of [0, 16_000]) {
        const [left, given] = [e, stimulus.d].map((values) => energy(values.slice(from, from + 16_000)));
        cells.push((10 * Math.log10(left / given)).toFixed(1));
      }
    }
    row(numberSystem, correlation, ...cells);
  }
}

async function butterflies() {
  for (const numberSystem of ["binary16", "binary32"]) {
    for (const form of ["separate", "fused", "signed-digit"]) {
      const { files } = await host.emit(
        await host.compile(await host.generate("butterfly", { numberSystem, form }), "none"),
      );
      const { area, delay } = await ppa(files.find(({ name }) => name === "butterfly.v").content);
      row(numberSystem, form, Math.round(area), delay.toFixed(2));
    }
  }
}

const TABLES = { folding, echo, butterflies };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TABLES))
  await TABLES[name]();
