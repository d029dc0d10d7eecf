import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { codeBlocks, follow } from "./support/manual.js";
import { needing, ROOT, run, scratch } from "./support/tools.js";

const BUILT = ["node_modules", "dist", ".build", ".git", "out"];
const SLOW = 600_000;
const home = mkdtempSync(join(tmpdir(), "tapfold-install-"));
const clone = join(home, "tapfold");
let demonstration: string;

beforeAll(async () => {
  // The npm that runs the tests passes its own folder on in these.
  for (const name of Object.keys(process.env))
    if (/^npm_(package_|lifecycle_|config_local_prefix)/.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries({ prefer_offline: "true", audit: "false", fund: "false" }))
    vi.stubEnv(`npm_config_${name}`, value);
  cpSync(ROOT, clone, {
    recursive: true,
    filter: (path) => path === ROOT || !BUILT.includes(basename(path)),
  });
  demonstration = await run("npm", ["start"], clone);
}, SLOW);

afterAll(() => {
  vi.unstubAllEnvs();
  rmSync(home, { recursive: true, force: true });
});

test("npm start on a fresh clone installs, builds and compiles the example", () => {
  expect(demonstration).toMatch(/multipliers +\d+ +0\n/);
  expect(existsSync(join(clone, "out/lowpass.v"))).toBe(true);
});

test("the tutorial works with the packed tarball", { timeout: SLOW }, async () => {
  const [{ filename }] = JSON.parse(await run("npm", ["pack", "--json", "--pack-destination", home], clone));
  const folder = scratch();
  const printed = await follow(
    codeBlocks(join(ROOT, "docs/writing-a-pass.md")),
    folder,
    `TAPFOLD='${join(home, filename)}'`,
  );
  expect(printed).toMatch(/pass [1-9][^]*fail 0[^]*multipliers +2 +1\n/);
  // Worker threads and the libraries that load on demand must be found in an installed package too.
  expect(
    await run("npx", ["tapfold", "explore", join(ROOT, "examples/biquad.dfg"), "-p", "none"], folder),
  ).toContain("1 checked");
  expect(
    await run(
      "npx",
      ["tapfold", "compile", join(ROOT, "examples/biquad.dfg"), "--emit", "svg", "-o", "out"],
      folder,
    ),
  ).toContain("biquad.svg");
});

needing("git")("it installs from a git URL", { timeout: SLOW }, async () => {
  const git = (...args: string[]) =>
    run("git", ["-c", "user.name=test", "-c", "user.email=test@example.invalid", ...args], clone);
  for (const args of [
    ["init", "-q"],
    ["add", "-A"],
    ["commit", "-qm", "All files"],
  ])
    await git(...args);
  const project = join(home, "project");
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), "{}");
  await run("npm", ["install", `git+${pathToFileURL(clone)}`], project);
  expect(await run("npx", ["tapfold", "compile", join(ROOT, "examples/lowpass.coe")], project)).toContain(
    "bit-exact",
  );
});
