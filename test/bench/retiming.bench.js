import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createTapfold, SourceFile, writeFiles } from "tapfold";

/** Circuits up to this many gates are also proved equal from reset. */
const PROVED_GATES = 3000;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The median processor time of a pass, all threads together. It is what ABC's own clock measures. */
function secondsOf(host, name, options, design, runs = 9) {
  const pass = host.list("passes").find((each) => each.name === name);
  const once = () => {
    const before = process.cpuUsage();
    pass.run(design, pass.options.parse(options), host.context);
    return process.cpuUsage(before).user / 1e6;
  };
  return median(Array.from({ length: runs }, once));
}

async function registerCounts({ report, run, scratch }, folder) {
  const host = createTapfold({ target: "unit" });
  const { circuits } = JSON.parse(readFileSync(join(folder, "expected.json"), "utf8"));
  const work = scratch();
  let [misses, unproved, ours, theirs] = [0, 0, 0, 0];
  for (const circuit of circuits) {
    const file = join(folder, `${circuit.name}.bench`);
    const design = await host.load(file);
    const { minPeriod, iterationBound } = (await host.analyze(design)).metrics;
    const retime = (options) => host.compile(design, `retime{${options}}`);
    const kept = await retime("goal=both");
    const found = {
      minPeriod,
      iterationBound,
      minRegisters: (await retime("goal=registers,initial-values=ignore")).report.after.registers,
      minRegistersAtMinPeriod: (await retime("goal=both,initial-values=ignore")).report.after.registers,
    };
    misses += Object.entries(found).filter(([key, value]) => value !== circuit[key]).length;
    misses += Number(kept.report.after.criticalPath !== circuit.minPeriod);
    ours += kept.report.after.registers;
    theirs += circuit.abcRegistersAtMinPeriod;
    console.log(
      `       ${circuit.name}: ${JSON.stringify({ ...found, withInitialValues: kept.report.after.registers })}`,
    );

    if (circuit.gates > PROVED_GATES) continue;
    for (const result of [kept, await retime("goal=period"), await retime("goal=registers")]) {
      writeFiles(work, (await host.emit(result, "blif")).files);
      copyFileSync(file, join(work, "source.bench"));
      const script = `read_bench source.bench; init -z; write_blif source.blif; dsec source.blif ${design.name}.blif`;
      unproved += Number(!/are equivalent/.test(run("berkeley-abc", ["-c", script], work)));
    }
  }
  report("periods, bounds and register minima that differ from the known ones", misses, { atMost: 0 });
  report("retimed circuits that ABC does not prove equal", unproved, { atMost: 0 });
  report("registers at the least period with initial values, % below ABC's", 100 * (1 - ours / theirs), {
    atLeast: 8,
  });
}

/** Both sides are timed on the retiming alone, without reading the file or checking the result. */
async function againstAbc({ report, run, scratch }, folder) {
  const host = createTapfold({ target: "unit", check: false });
  const work = scratch();
  copyFileSync(join(folder, "s38417.bench"), join(work, "source.bench"));
  const design = await host.load(join(work, "source.bench"));
  const abcOnce = () => {
    const printed = run("berkeley-abc", ["-c", "read_bench source.bench; time; retime -M 4; time"], work);
    return Number([...printed.matchAll(/elapse: ([\d.]+)/g)][1][1]);
  };
  const abc = median(Array.from({ length: 9 }, abcOnce));
  report("ABC's retime -M 4 on s38417, seconds", abc);
  report("retime, times ABC's", secondsOf(host, "retime", {}, design, 15) / abc, { atMost: 2 });
  const fewest = secondsOf(host, "retime", { goal: "registers", period: 32 }, design, 5);
  report("fewest registers at period 32, times ABC's", fewest / abc, { atMost: 30 });
}

async function filter({ report }) {
  const host = createTapfold({ check: false });
  const taps = Array.from({ length: 255 }, (_, at) =>
    Math.round(32767 * (at === 127 ? 1 : Math.sin(0.4 * (at - 127)) / (0.4 * (at - 127)))),
  );
  const { design } = await host.compile(await host.load(new SourceFile("taps.txt", taps.join("\n"))), "mcm");
  report("pipeline on a 255-tap filter, milliseconds", 1000 * secondsOf(host, "pipeline", {}, design, 15));
  const gates = (await host.compile(design, "lower")).design;
  const seconds = secondsOf(host, "pipeline", { period: 1.5 }, gates, 1);
  report(`pipeline{period=1.5} on its ${gates.nodes.length} nodes of gates, seconds`, seconds);
}

export default async function (harness) {
  const folder = process.env.ISCAS;
  if (folder) await againstAbc(harness, folder);
  await filter(harness);
  if (!folder) {
    console.log("       skipped: set ISCAS to a folder of the ISCAS'89 .bench files and their expected.json");
    return;
  }
  await registerCounts(harness, folder);
}
