// Gives the package in the working folder its types and its code, from what tsc wrote. The code becomes one file for
// each entry: Node takes longer to load a thousand modules than to compile most filters.
import { copyFileSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { build } from "rolldown";

const root = join(import.meta.dirname, "..");
const compiled = join(root, ".build", relative(root, process.cwd()), "src");

const ENTRY = /^(index|builtins|plugin|unstable|testing|(api|testing)\/index)$/;
/** A worker is found by its URL, so its bundle stands beside the index, under its own file name. */
const WORKER = /worker$/;
/** Other packages, and the large libraries that are loaded only when used. */
const EXTERNAL = /^(@tapfold\/|tapfold\/plugin$|highs$|piscina$|z3-solver$|@viz-js\/viz$)/;

// The compiler leaves the output of deleted files behind, so the sources say what there is. Like the compiler, this
// passes over hidden files, which macOS and editors leave beside the others.
const stems = readdirSync("src", { recursive: true })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".ts") && !/(^|\/)\./.test(file))
  .map((file) => file.slice(0, -".ts".length));

rmSync("dist", { recursive: true, force: true });
for (const stem of stems) {
  mkdirSync(dirname(join("dist", stem)), { recursive: true });
  copyFileSync(join(compiled, `${stem}.d.ts`), join("dist", `${stem}.d.ts`));
}
await build({
  input: Object.fromEntries(
    stems
      .filter((stem) => ENTRY.test(stem) || WORKER.test(stem))
      .map((stem) => [WORKER.test(stem) ? basename(stem) : stem, join(compiled, `${stem}.js`)]),
  ),
  external: EXTERNAL,
  platform: "node",
  tsconfig: false,
  logLevel: "warn",
  output: {
    dir: "dist",
    chunkFileNames: "shared-[hash].js",
    // Editors read doc comments from the declarations. Here they would only be parsed at every start.
    comments: { jsdoc: false, annotation: false, legal: true },
    // The standard plugins lie inside the package tapfold, where Node cannot find it by its name.
    paths: { "tapfold/plugin": "@tapfold/core/api" },
  },
});
