import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { resolvePlugin } from "@tapfold/core";
import { createTapfold, SourceFile } from "tapfold";
import { beforeEach, expect, test, vi } from "vitest";
import { attempt, ROOT, scratch, tapfold } from "../../test/support/tools.js";

const COMMAND = join(ROOT, "bin/tapfold.js");
const onLinux = test.runIf(process.platform === "linux");
let folder: string;

function write(name: string, content: string) {
  fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
  fs.writeFileSync(join(folder, name), content);
}
const read = (name: string) => fs.readFileSync(join(folder, name), "utf8");
const list = (name = "") => fs.readdirSync(join(folder, name)).sort();
const run = (line: string) => tapfold(line.split(" "), folder);
const shell = (script: string) =>
  attempt("bash", ["-c", `tapfold() { "${process.execPath}" "${COMMAND}" "$@"; }; ${script}`], folder);

beforeEach(() => {
  folder = scratch();
  write("sum.dfg", "input x: s8\ny = x + x[n-1]\noutput y\n");
  // Its taps round to zero, which draws a warning.
  write("zero.txt", "0\n0\n");
  vi.stubEnv("XDG_CACHE_HOME", join(scratch(), "cache"));
  return () => vi.unstubAllEnvs();
});

test("with --warnings error, a warning gives status 1 and nothing is written", async () => {
  const [compiled, generated, clean] = await Promise.all([
    run("compile zero.txt -p none -o out --warnings error --json"),
    run("generate fir --coefficients zero.txt --warnings error"),
    run("generate lms --taps 2 -o lms.dfg --warnings error"),
  ]);
  expect(compiled.stderr).toMatch(/warning: every tap is zero/);
  expect(JSON.parse(compiled.stdout).error).toMatchObject({
    status: 1,
    message: expect.stringContaining("--warnings error"),
  });
  expect([compiled.status, generated.status, generated.stdout, clean.status]).toEqual([1, 1, "", 0]);
  expect(list()).toEqual(["lms.dfg", "sum.dfg", "zero.txt"]);
});

onLinux("-o writes through links, keeps a file's mode, and feeds a pipe", async () => {
  write("kept/report.json", "old");
  fs.chmodSync(join(folder, "kept/report.json"), 0o600);
  const { stdout, stderr } = await shell(`set -e; mkdir out
    ln -s ../kept/report.json out/report.json; ln -s ../kept/new.v out/hop; ln -s hop out/sum.v
    tapfold compile sum.dfg -p none -o out > /dev/null
    printf 'x\\n1\\n2\\n' > x.csv; tapfold simulate sum.dfg --stimulus x.csv -o /dev/stdout | head -3`);
  expect(stdout, stderr).toBe("y\n1\n3\n");
  expect(JSON.parse(read("kept/report.json")).name).toBe("sum");
  expect(read("kept/new.v")).toContain("module sum");
  expect(fs.statSync(join(folder, "kept/report.json")).mode & 0o777).toBe(0o600);
  for (const link of ["report.json", "sum.v"])
    expect(fs.lstatSync(join(folder, "out", link)).isSymbolicLink()).toBe(true);
  expect(list("kept")).toEqual(["new.v", "report.json"]);
});

onLinux.each(["SIGINT", "SIGKILL"])("%s in the middle of a long write leaves nothing", async (signal) => {
  const words = "simulate sum.dfg --random 1000000000 -o new/y.csv".split(" ");
  const child = spawn(process.execPath, [COMMAND, ...words], { cwd: folder, stdio: "ignore" });
  const written = () => Number(/wchar: (\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/io`, "utf8"))[1]);
  try {
    await vi.waitUntil(() => written() > 1e5, { timeout: 60_000 });
  } finally {
    child.kill(signal);
  }
  expect(await once(child, "exit")).toEqual([null, signal]);
  expect(list()).toEqual(["sum.dfg", "zero.txt"]);
});

onLinux("a closed pipe ends quietly, and a full disk with a plain error", async () => {
  write("x.csv", "x\n1\n");
  const { stdout, stderr } = await shell(`exec 3> >(:); wait $!
    tapfold compile zero.txt -p none -o out >&3 2>&3; echo $?
    tapfold analyze sum.dfg > /dev/full; echo $?
    tapfold simulate sum.dfg --stimulus x.csv > /dev/full; echo $?
    tapfold compile zero.txt -p none -o lost 2> /dev/full; echo $?`);
  expect(stdout).toBe("0\n2\n2\n2\n");
  expect(stderr).toMatch(/^(.*: error: cannot write it: the disk is full\n){2}$/);
  expect(list()).toEqual(["out", "sum.dfg", "x.csv", "zero.txt"]);
});

test("explore survives its cache, and plugins that print or never return", async () => {
  write(
    "rude.mjs",
    `import { exact, z } from "${pathToFileURL(join(ROOT, "dist/plugin.js"))}";
    const pass = (name, run) => ({ name, summary: "", options: z.object({}), contract: exact(), run });
    console.log("loaded");
    export default { name: "rude", passes: [
      pass("chat", (design) => (process.stdout.write("chatting\\n"), design)),
      pass("spin", () => { for (;;); }),
      pass("wait", () => new Promise(() => {})),
    ] };`,
  );
  // No user can write below a file.
  vi.stubEnv("XDG_CACHE_HOME", join(folder, "sum.dfg"));
  const [swept, stalled] = await Promise.all([
    run("explore sum.dfg --plugin ./rude.mjs -p chat;spin --timeout 5 --jobs 1 --json"),
    run("compile sum.dfg --plugin ./rude.mjs -p chat,wait --json"),
  ]);
  expect(JSON.parse(swept.stdout).points).toMatchObject([
    { status: "checked" },
    { status: "failed", message: "it had not ended after 5 s" },
  ]);
  expect(swept.stderr).toMatch(/^loaded\n[^]*set XDG_CACHE_HOME/);
  expect(JSON.parse(stalled.stdout).error.message).toMatch(/promise is never fulfilled/);
  expect([stalled.status, stalled.stderr.includes("chatting")]).toEqual([3, true]);
});

test("--plugin resolves as Node does", () => {
  const manifests = {
    mine: { exports: { "./other": "./index.js", ".": { require: "./index.js", import: "./lib/main.js" } } },
    plain: { main: "lib/main.js" },
    "node_modules/mine": { exports: "./lib/main.js" },
  };
  for (const [name, manifest] of Object.entries(manifests)) {
    write(`${name}/package.json`, JSON.stringify(manifest));
    for (const file of ["index.js", "lib/main.js"]) write(`${name}/${file}`, "");
  }
  write("a#1.mjs", "");
  const cwd = vi.spyOn(process, "cwd").mockReturnValue(folder);
  const found = ["./mine", "mine", "plain", "./a#1.mjs", "a#1.mjs"].map(resolvePlugin);
  cwd.mockRestore();
  expect(found).toEqual(
    ["mine/lib/main.js", "node_modules/mine/lib/main.js", "plain/lib/main.js", "a#1.mjs", "a#1.mjs"].map(
      (file) => pathToFileURL(fs.realpathSync(join(folder, file))).href,
    ),
  );
});

test.each([
  ["20.18.3", 1],
  ["21.7.3", 1],
  ["22.11.0", 1],
  ["20.19.0", 0],
  ["22.12.0", 0],
  ["24.0.0", 0],
])("the build on Node %s has the status %i", async (version, status) => {
  const pretend = `Object.defineProperty(process.versions, "node", { value: "${version}" })`;
  const outcome = await attempt(process.execPath, ["-e", `${pretend}; import("./scripts/node-version.js")`]);
  expect(outcome.status).toBe(status);
  if (status) expect(outcome.stderr).toBe(`Tapfold needs Node ^20.19 or >=22.12, and this is ${version}.\n`);
});

test("any file's name gives a plain name of its own", async () => {
  const names = ["低通", "高通", "low pass (v2)", "größe", "grüße", "2nd-order", "+++"];
  const notes: string[] = [];
  const host = createTapfold({ logger: ({ message }) => notes.push(message) });
  const nameOf = async (file: string, text = "1\n2\n") => (await host.load(new SourceFile(file, text))).name;
  const given = await Promise.all(names.map((name) => nameOf(`${name}.csv`)));
  expect(new Set(given).size).toBe(names.length);
  for (const name of given) {
    expect(name).toMatch(/^[a-z](_?[a-z\d])*$/);
    expect(notes).toContainEqual(expect.stringContaining(`the design is named ${name},`));
  }
  expect([given[2], given[5]]).toEqual(["low_pass_v2", "d_2nd_order"]);
  expect(await nameOf(`${"größe".normalize("NFD")}.dfg`, read("sum.dfg"))).toBe(given[3]);
});
