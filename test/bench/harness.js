import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Benchmark from "benchmark";
import { writeFiles } from "tapfold";

export const TAPFOLD = join(import.meta.dirname, "../../bin/tapfold.js");

/** The median seconds of a call of `action`, which may be asynchronous. */
export function seconds(action, { minSamples = 5, maxTime = 1 } = {}) {
  return new Promise((resolve, reject) => {
    const fn = (deferred) =>
      Promise.resolve()
        .then(action)
        .then(() => deferred.resolve(), reject);
    const onComplete = ({ target }) =>
      resolve(target.stats.sample.toSorted((a, b) => a - b)[target.stats.sample.length >> 1]);
    new Benchmark({ fn, defer: true, minSamples, maxTime, initCount: 1, onComplete }).run();
  });
}

/** Prints a figure beside its goal. A miss makes the run fail. */
export function report(label, value, { atLeast, atMost } = {}) {
  const isMet = !(value < atLeast || value > atMost);
  const goal =
    atLeast !== undefined
      ? ` (goal: at least ${atLeast})`
      : atMost !== undefined
        ? ` (goal: at most ${atMost})`
        : "";
  console.log(`  ${isMet ? "    " : "MISS"} ${label}: ${Number(value.toPrecision(3))}${goal}`);
  if (!isMet) process.exitCode = 1;
}

/** A folder that lasts until the run ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "tapfold-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function run(command, args, cwd) {
  return execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 28 });
}

/**
 * Builds a compilation's Verilog with Verilator -O3, in a loop that feeds it random samples and sums its results.
 * Ports may have up to 64 bits. `rate(cycles)` gives cycles per second.
 */
export async function verilate(host, compilation) {
  const { name, inputs, outputs, depths } = compilation.design;
  const folder = scratch();
  writeFiles(folder, (await host.emit(compilation)).files);
  const isClocked = depths.some((depth) => depth > 0);
  const edge = isClocked ? "top.clk = 1; top.eval(); top.clk = 0;" : "";
  const feed = inputs.map(
    ({ name, type }) => `r ^= r << 13; r ^= r >> 7; r ^= r << 17; top.${name} = r >> ${64 - type.width};`,
  );
  writeFileSync(
    join(folder, "main.cpp"),
    `#include <chrono>
    #include "Vtop.h"
    int main(int, char** argv) {
      Vtop top;
      uint64_t r = 1, sum = 0, cycles = atoll(argv[1]);
      ${isClocked ? `top.clk = 0; top.rst = 1; top.eval(); ${edge} top.rst = 0;` : ""}
      auto start = std::chrono::steady_clock::now();
      for (uint64_t cycle = 0; cycle < cycles; cycle++) {
        ${feed.join("\n")}
        top.eval();
        ${outputs.map((port) => `sum = sum * 31 + top.${port.name};`).join("\n")}
        ${edge}
      }
      printf("%f %lu", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(), sum);
    }`,
  );
  const start = performance.now();
  const flags = "--cc --exe --build -O3 --x-assign fast --x-initial fast -Wno-fatal --prefix Vtop".split(" ");
  run("verilator", [...flags, "-MAKEFLAGS", "OPT_FAST=-O3 OPT_GLOBAL=-O3", `${name}.v`, "main.cpp"], folder);
  const buildSeconds = (performance.now() - start) / 1000;
  const once = (cycles) => cycles / parseFloat(run(join(folder, "obj_dir/Vtop"), [String(cycles)]));
  return { buildSeconds, rate: (cycles) => Math.max(once(cycles), once(cycles), once(cycles)) };
}
