// Compiles all packages as one program, which is several times faster than a project each,
// then hands every package its part of the output. Arguments go to tsc: --noCheck makes a quick build.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const root = join(import.meta.dirname, "..");
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
// Standard output stays empty, because `npm pack --json` runs this script.
const { status } = spawnSync(process.execPath, [tsc, ...process.argv.slice(2)], {
  cwd: root,
  stdio: ["ignore", 2, 2],
});
if (status !== 0) process.exit(status ?? 1);

const plugins = readdirSync(join(root, "plugins")).map((name) => join("plugins", name));
for (const folder of [".", "core", "cli", ...plugins]) {
  const compiled = join(root, ".build", folder, "src");
  const hasSource = (path) =>
    existsSync(join(root, folder, "src", path.slice(compiled.length).replace(/\.(d\.ts|js)$/, ".ts")));
  rmSync(join(root, folder, "dist"), { recursive: true, force: true });
  if (existsSync(compiled))
    cpSync(compiled, join(root, folder, "dist"), { recursive: true, filter: hasSource });
}
