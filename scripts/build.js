// Compiles all packages as one program, which is several times faster than a project each, and then has lerna run
// each package's build. Arguments go to tsc, so --noCheck makes a quick build.
import "./node-version.js";
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";

const { resolve } = createRequire(import.meta.url);

for (const command of [
  [resolve("typescript/bin/tsc"), ...process.argv.slice(2)],
  [resolve("lerna/cli"), "run", "build", "--no-sort", "--loglevel=error"],
  [resolve("./bundle.js")],
]) {
  const { status, stdout } = spawnSync(process.execPath, command, {
    cwd: join(import.meta.dirname, ".."),
    env: { ...process.env, NX_DAEMON: "false" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  if (status === 0) continue;
  // Standard output stays empty, because `npm pack --json` runs this script.
  process.stderr.write(stdout ?? "");
  process.exit(status ?? 1);
}
