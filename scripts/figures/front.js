// Draws docs/front.svg, the README's picture: the plot of `tapfold explore` on the example filter.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const root = join(import.meta.dirname, "../..");
const folder = mkdtempSync(join(tmpdir(), "tapfold-front-"));
execFileSync(process.execPath, ["bin/tapfold.js", "explore", "examples/lowpass.coe", "-o", folder], {
  cwd: root,
  stdio: "inherit",
});
const [plot] = /<svg[^]*?<\/svg>/.exec(readFileSync(join(folder, "explore.html"), "utf8"));
writeFileSync(
  join(root, "docs/front.svg"),
  `${plot.replace(">", ' font-family="sans-serif" style="background:#fff">')}\n`,
);
rmSync(folder, { recursive: true });
