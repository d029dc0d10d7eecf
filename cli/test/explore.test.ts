import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeEach, expect, test, vi } from "vitest";
import { needing, ROOT, run, scratch, tapfold } from "../../test/support/tools.js";
import { ProgressBar } from "../src/progress.js";

const COMMAND = join(ROOT, "bin/tapfold.js");
const SWEEP = "none; small; cleanup,fold{factor=2|5}; unfold{factor=2}; pipeline{period=0.01}; mcm,pipeline";
let folder: string;

beforeEach(() => {
  folder = scratch();
  vi.stubEnv("XDG_CACHE_HOME", join(folder, "cache"));
  writeFileSync(join(folder, "h.txt"), "23\n-45\n107\n91\n-19\n");
  // `trouble` kills its worker, and `stall` never ends while a file of that name exists.
  writeFileSync(
    join(folder, "faulty.mjs"),
    `import { existsSync } from "node:fs";
    import { exact, z } from "${pathToFileURL(join(ROOT, "dist/index.js"))}";
    const pass = (name, run) => ({ name, summary: "", options: z.object({}), contract: exact(), run });
    export default { name: "faulty", passes: [
      pass("trouble", () => process.exit(9)),
      pass("stall", (design) => (existsSync("stall") ? new Promise(() => setInterval(() => {}, 1000)) : design)),
    ] };`,
  );
  return () => vi.unstubAllEnvs();
});

const json = async (...args: string[]) => JSON.parse((await tapfold([...args, "--json"], folder)).stdout);

test("the front is what no point beats, and each pipeline repeats its point", async () => {
  const { points, front } = await json("explore", "h.txt", "-p", SWEEP);
  expect(points.map(({ status }) => status)).toEqual([
    "checked",
    "checked",
    "checked",
    "checked",
    "checked",
    "refused",
    "checked",
  ]);
  const checked = points.filter(({ area }) => area);
  const beats = (a, b) =>
    a !== b && a.area <= b.area && a.sampleRate >= b.sampleRate && a.latency <= b.latency;
  expect(front).toEqual(
    checked.filter((point) => !checked.some((other) => beats(other, point))).sort((a, b) => a.area - b.area),
  );
  for (const { pipeline, area, period, latency } of front) {
    expect(await json("compile", "h.txt", "-p", pipeline)).toMatchObject({
      after: { area, criticalPath: period },
      timing: { latency },
    });
  }
});

test("constraints pick the smallest design that meets them", async () => {
  const constraints = ["--sample-rate", "48kHz", "--clock", "300MHz"];
  const { points, choice } = await json("explore", "h.txt", ...constraints);
  expect(choice.area).toBe(
    Math.min(...points.filter(({ period }) => period <= 1000 / 300).map(({ area }) => area)),
  );
  expect(await json("compile", "h.txt", ...constraints)).toMatchObject({
    pipeline: choice.pipeline,
    after: { area: choice.area },
  });
});

test("a sample rate above the clock is met with lanes", async () => {
  expect(
    (await json("compile", "h.txt", "--sample-rate", "250MHz", "--clock", "100MHz")).timing.samplesPerCycle,
  ).toBe(3);
});

test("constraints that cannot be met give status 1 and the nearest design", async () => {
  expect(await tapfold(["compile", "h.txt", "-p", "small", "--clock", "5GHz"], folder)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/no design meets a clock of 5 GHz; the nearest/),
  });
});

test("a point that is not bit-exact has a measured error", async () => {
  const { points } = await json("explore", join(ROOT, "examples/biquad.dfg"), "-p", "look-ahead{stages=2}");
  expect(points[0]).toMatchObject({ status: "checked", isExact: false });
  expect(points[0].error).toBeGreaterThan(0);
});

test("a sweep survives a point that kills its worker", async () => {
  const { points } = await json(
    "explore",
    "h.txt",
    "--plugin",
    "faulty.mjs",
    "--jobs",
    "1",
    "-p",
    "trouble; none",
  );
  expect(points.map(({ status }) => status)).toEqual(["failed", "checked"]);
});

test("an interrupted sweep resumes", async () => {
  const args = ["explore", "h.txt", "--plugin", "faulty.mjs", "--jobs", "1", "-p", "none; stall"];
  const journals = join(folder, "cache/tapfold");
  writeFileSync(join(folder, "stall"), "");
  const child = spawn(process.execPath, [COMMAND, ...args], { cwd: folder });
  await vi.waitUntil(
    () =>
      existsSync(journals) &&
      readdirSync(journals).some((name) => readFileSync(join(journals, name), "utf8").endsWith("}")),
    60_000,
  );
  child.kill("SIGKILL");
  await once(child, "exit");
  await run("rm", ["stall"], folder);
  expect(await tapfold(args, folder)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("2 checked"),
    stderr: expect.stringContaining("resuming: 1 of 2"),
  });
  expect(readdirSync(journals)).toEqual([]);
});

needing("parallel")("shards run under GNU parallel merge to the unsharded result", async () => {
  await run(
    "parallel",
    [
      "--will-cite",
      "--plain",
      `'${process.execPath}' '${COMMAND}' explore h.txt -p '${SWEEP}' --shard {1}/3 > {1}.json`,
      ":::",
      "1",
      "2",
      "3",
    ],
    folder,
  );
  expect(await json("explore", "--merge", "3.json", "1.json", "2.json")).toEqual(
    await json("explore", "h.txt", "-p", SWEEP),
  );

  writeFileSync(
    join(folder, "other.json"),
    JSON.stringify(await json("explore", "h.txt", "-p", "none", "--shard", "2/3")),
  );
  for (const [files, message] of [
    ["1 3", /shard 2\/3 is missing/],
    ["1 2 2 3", /is also in/],
    ["1 other 3", /different runs/],
  ] as const) {
    expect(
      (await json("explore", "--merge", ...files.split(" ").map((name) => `${name}.json`))).error.message,
    ).toMatch(message);
  }
});

test("the progress bar draws on a terminal only", () => {
  for (const isTTY of [true, false]) {
    let written = "";
    new ProgressBar({ isTTY, write: (text) => Boolean((written += text)) }).show({
      label: "explore",
      done: 1,
      total: 4,
    });
    expect(written).toBe(isTTY ? "\rexplore [######------------------] 1/4\x1b[K" : "");
  }
});

test("no choice falls on a design that behaves otherwise in overflow", async () => {
  for (const type of ["s8", "s16"])
    writeFileSync(
      join(folder, `${type}.dfg`),
      `input x: s8\ny = quantize(0.96875*y[n-1] + x, ${type}, overflow=saturate)\noutput y`,
    );
  const ahead = "look-ahead{stages=4},cleanup,csd,pipeline";
  const compile = (file: string, sweep: string) =>
    json("compile", file, "-p", sweep, "--clock", "300MHz", "--jobs", "1");
  expect((await compile("s8.dfg", `none; ${ahead}`)).error).toMatchObject({
    status: 1,
    message: expect.stringMatching(/give -p 'look-ahead.*\n.*no longer fed back/),
  });
  expect((await compile("s8.dfg", ahead)).pipeline).toBe(ahead);
  expect((await compile("s16.dfg", `unfold{factor=2}; ${ahead}`)).pipeline).toBe(ahead);
});

test("a log gets a line of progress once the work has lasted", () => {
  const now = vi.spyOn(performance, "now").mockReturnValue(0);
  let written = "";
  const bar = new ProgressBar({ isTTY: false, write: (text) => Boolean((written += text)) });
  for (const seconds of [1, 16, 17, 32]) {
    now.mockReturnValue(1000 * seconds);
    bar.show({ label: "mcm", done: seconds, total: 40 });
  }
  now.mockRestore();
  expect(written).toBe("tapfold: progress: mcm 16/40\ntapfold: progress: mcm 32/40\n");
});
