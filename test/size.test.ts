import { join } from "node:path";
import { Builder, createTapfold, DesignCopy } from "tapfold";
import { ENGINES } from "tapfold/unstable";
import { expect, test } from "vitest";
import { attempt, ROOT } from "./support/tools.js";

const ACCUMULATOR = "input x: s8\ny = quantize(y[n-1] + x, s8)\noutput y";

test.each([1024, 65536])(
  "the check of %i channels simulates a bounded number of cycles",
  async (channels) => {
    let cycles = 0;
    const engine = (design) => {
      const simulation = ENGINES.compiled(design);
      const run = (inputs, count) => {
        cycles += count;
        return simulation.run(inputs, count);
      };
      return { run, reset: () => simulation.reset() };
    };
    const host = createTapfold({ engine });
    const { report } = await host.compile(host.parse(ACCUMULATOR), `interleave{channels=${channels}}`);
    expect(report.timing.channels).toBe(channels);
    expect(cycles).toBeLessThan(5e6);
  },
);

test("a wrong initial value in the last of many channels is still found", async () => {
  const host = createTapfold();
  const source = host.parse(ACCUMULATOR);
  const { design } = await createTapfold({ check: false }).compile(source, "interleave{channels=4096}");
  const wrong = new DesignCopy(design, undefined, (id) => (design.depths[id] > 0 ? [1] : [])).fill().finish();
  await expect(host.verify(source, wrong)).rejects.toThrow(/differs at sample 0/);
});

test("a design with more ports than a WebAssembly function has locals is simulated", () => {
  const build = new Builder("wide");
  const inputs = Array.from({ length: 60_000 }, (_, at) => build.input(`x${at}`, "s8"));
  build.output("y", build.add(inputs[0], inputs.at(-1)));
  const columns = inputs.map((_, at) => BigInt64Array.of(BigInt(at % 100)));
  expect([...ENGINES.compiled(build.finish()).run(columns, 1)[0]]).toEqual([99n]);
});

test("every pass reports progress, those that a pipeline only tries too", async () => {
  const labels: string[] = [];
  const host = createTapfold();
  host.hooks.progress.tap("test", ({ label }) => labels.push(label));
  await host.compile(host.parse("input x: s8\ny = 23*x + 45*x[n-1]\noutput y"), "small{gates=false}");
  expect(labels).toEqual(expect.arrayContaining(["cleanup", "mcm", "mcm{form=direct}"]));
});

test.runIf(process.platform === "linux").each([
  ["compile examples/biquad.dfg", 0, /bit-exact/],
  ["explore examples/biquad.dfg -p 'fold{factor=2|3|4|5|6|7}' --jobs 64", 0, /6 checked/],
  ["compile <(echo 'output') --format dfg", 2, /\/dev\/fd\/\d+:1:\d+: error/],
])("under ulimit -v, %s", async (line, status, printed) => {
  const command = `"${process.execPath}" "${join(ROOT, "bin/tapfold.js")}"`;
  const outcome = await attempt("bash", ["-c", `ulimit -v 8000000; ${command} ${line} 2>&1`]);
  expect([outcome.status, outcome.stdout]).toEqual([status, expect.stringMatching(printed)]);
});

test("an output that is only narrowed is still proved, which saves simulating the square of the taps", async () => {
  const host = createTapfold();
  const parse = (y: string) => host.parse(`input x: s8\ny = ${y}\noutput y`);
  // Too long for range inference to see that it is x.
  const taps = Array.from({ length: 1000 }, (_, at) => `x[n-${at + 1}]`);
  const long = `x + ${taps.join(" + ")} - ${taps.join(" - ")}`;
  expect(parse(long).outputs[0].type.width).toBeGreaterThan(8);
  expect((await host.verify(parse("x"), parse(`quantize(${long}, s8)`))).method).toBe("linear-forms");
  await expect(host.verify(parse("x"), parse(`quantize(${long}, s7)`))).rejects.toThrow(/differs/);
});
