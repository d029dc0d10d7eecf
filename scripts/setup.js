// Lets `npm start` and `npm test` work on a fresh clone.
import "./node-version.js";
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";

const root = join(import.meta.dirname, "..");
const installed = existsSync(join(root, "node_modules", ".package-lock.json"));
// Installing builds too, through the `prepare` script.
execSync(installed ? "node scripts/build.js" : "npm ci --include=dev --no-audit --no-fund", {
  cwd: root,
  stdio: "inherit",
});
