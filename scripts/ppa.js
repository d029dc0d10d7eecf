// Area and delay of Verilog text. The PPA environment variable names the command that measures it: see docs/targets.md.
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

export async function ppa(verilog, target = "asic") {
  if (!process.env.PPA) throw new Error("set PPA to the measuring command that docs/targets.md describes");
  const folder = mkdtempSync(join(tmpdir(), "tapfold-ppa-"));
  try {
    writeFileSync(join(folder, "design.v"), verilog);
    const { stdout } = await promisify(execFile)(process.env.PPA, [
      join(folder, "design.v"),
      "--target",
      target,
    ]);
    const { area, cells, delay, flipflops } = JSON.parse(stdout);
    return { area: area ?? cells, delay, flipflops };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
