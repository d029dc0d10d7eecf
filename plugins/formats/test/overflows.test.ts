import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createTapfold, Exact, simulate } from "tapfold";
import { Random } from "tapfold/plugin";
import { expect, test } from "vitest";
import { scratch } from "../../../test/support/tools.js";
import { simulateFile } from "../src/samples/simulate-file.js";

const random = new Random(1);
const X = Array.from({ length: 400 }, () => random.integer(-256, 256) / 256);
const D = X.map((x, n) => 0.75 * x + 0.25 * (X[n - 1] ?? 0));

/** The warnings of a simulation, whose results must be those of a run that nobody watches. */
async function warningsOf(source: string | object, stimulus: Record<string, number[]>) {
  const warnings: string[] = [];
  const host = createTapfold({
    logger: ({ severity, message }) => severity === "warning" && warnings.push(message),
  });
  const design = typeof source === "string" ? host.parse(source) : await host.generate("lms", source);
  const file = join(scratch(), "x.csv");
  const columns = Object.values(stimulus);
  const rows = columns[0].map((_, n) => columns.map((column) => column[n]));
  writeFileSync(file, [Object.keys(stimulus), ...rows].join("\n"));
  const results: bigint[] = [];
  simulateFile(design, file, { raw: false, output: ([y]) => results.push(...y) }, host.context);
  const { type } = design.outputs[0];
  const exactly = Object.entries(stimulus).map(([name, values]) => [
    name,
    values.map((value) => Exact.fromDouble(value)),
  ]);
  expect(results.map((raw) => type.fromRaw(raw))).toEqual(simulate(design, Object.fromEntries(exactly)).y);
  return warnings;
}

test.each([
  [{}, [/^w0 wrapped in cycle \d+, since s16.16 holds only -0.5 to 0.4999/]],
  [{ overflow: "saturate", block: 2 }, [/^w0 saturated/]],
  [{ weightType: "s18.16" }, []],
])("an LMS filter with %j that must learn 0.75", async (options, expected) => {
  const warnings = await warningsOf({ taps: 4, ...options }, { x: X, d: D });
  expect(warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

test("a filter's state that wraps is named, and an integrator that is meant to is not", async () => {
  const x = new Array(20).fill(100);
  // 100, then 187, which s8 cannot hold.
  expect(await warningsOf("input x: s8\ny = quantize(x + 0.875*y[n-1], s8)\noutput y", { x })).toEqual([
    expect.stringMatching(/^y wrapped in cycle 1,/),
  ]);
  expect(await warningsOf("input x: s8\ny = quantize(x + y[n-1], s8)\noutput y", { x })).toEqual([]);
});
