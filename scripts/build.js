// Compiles all packages as one program, which is several times faster than a project each, then gives every package
// its types and its code in one file: Node takes longer to load a thousand modules than to compile most filters.
// Arguments go to tsc, so --noCheck makes a quick build.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { build } from "rolldown";

const root = join(import.meta.dirname, "..");
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
// Standard output stays empty, because `npm pack --json` runs this script.
const { status } = spawnSync(process.execPath, [tsc, ...process.argv.slice(2)], {
  cwd: root,
  stdio: ["ignore", 2, 2],
});
if (status !== 0) process.exit(status ?? 1);

const ENTRY = /^(index|builtins|unstable|testing|testing\/index)\.ts$/;
/** A worker is found by its URL, so its bundle stands beside the index, under its own file name. */
const WORKER = /worker\.ts$/;
/** Other packages, and the large libraries that are loaded only when used. */
const EXTERNAL = /^(@tapfold\/|highs$|piscina$|@viz-js\/viz$)/;

const plugins = readdirSync(join(root, "plugins")).map((name) => join("plugins", name));
for (const folder of [".", "core", "cli", ...plugins]) {
  const [source, compiled, dist] = [
    join(root, folder, "src"),
    join(root, ".build", folder, "src"),
    join(root, folder, "dist"),
  ];
  // The compiler leaves the output of deleted files behind.
  const isCurrentType = (path) =>
    existsSync(join(source, path.slice(compiled.length).replace(/\.d\.ts$/, ".ts")));
  rmSync(dist, { recursive: true, force: true });
  cpSync(compiled, dist, { recursive: true, filter: isCurrentType });

  const files = readdirSync(source, { recursive: true }).map((file) => file.replaceAll("\\", "/"));
  const entries = files
    .filter((file) => ENTRY.test(file) || WORKER.test(file))
    .map((file) => {
      const stem = file.replace(/\.ts$/, "");
      return [WORKER.test(file) ? basename(stem) : stem, join(compiled, `${stem}.js`)];
    });
  await build({
    input: Object.fromEntries(entries),
    external: EXTERNAL,
    platform: "node",
    tsconfig: false,
    logLevel: "warn",
    output: { dir: dist, chunkFileNames: "shared-[hash].js" },
  });
}
