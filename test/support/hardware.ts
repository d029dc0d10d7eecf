import { type Compilation, type Host, writeFiles } from "tapfold";
import { expect } from "vitest";
import { run, scratch } from "./tools.js";

/** Writes a compilation's files to a scratch folder, and returns it. */
export async function emitted(host: Host, compilation: Compilation, formats = ""): Promise<string> {
  const folder = scratch();
  writeFiles(folder, (await host.emit(compilation, formats)).files);
  return folder;
}

/** Runs the testbench of the module `name` on `source`, which is that module's own file unless given. */
export async function expectIcarusPass(folder: string, name: string, source = `${name}.v`): Promise<void> {
  await run("iverilog", ["-g2005", "-o", "simulation", source, `${name}_tb.v`], folder);
  expect(await run("vvp", ["-n", "simulation"], folder)).toMatch(/^PASS: [1-9]/m);
}

export async function expectGhdlPass(folder: string, name: string, standard = "93"): Promise<void> {
  expect(
    await run(
      "ghdl",
      ["-c", `--std=${standard}`, `${name}.vhd`, `${name}_tb.vhd`, "-r", `${name}_tb`],
      folder,
    ),
  ).toMatch(/PASS: [1-9]/);
}

export async function expectCleanLint(folder: string, name: string): Promise<void> {
  await run("verilator", ["--lint-only", "-Wall", "-Wno-UNUSED", `${name}.v`], folder);
}

/** The emitted Verilog must give in Icarus what the design gave before its exact passes. */
export async function expectHardwareMatches(
  host: Host,
  compilation: Compilation,
  formats = "",
): Promise<void> {
  await expectIcarusPass(await emitted(host, compilation, formats), compilation.design.name);
}
