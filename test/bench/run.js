// Runs the benchmarks in this folder, or those whose names are given. Each file exports a function of the harness.
import { readdirSync } from "node:fs";
import * as harness from "./harness.js";

const wanted = process.argv.slice(2);
const names = readdirSync(import.meta.dirname).flatMap((file) => /^(.*)\.bench\.js$/.exec(file)?.[1] ?? []);
const stray = wanted.find((name) => !names.includes(name));
if (stray) throw new Error(`there is no benchmark ${stray}; choose from ${names.join(", ")}`);

for (const name of wanted.length > 0 ? wanted : names) {
  console.log(`\n${name}`);
  await (await import(`./${name}.bench.js`)).default(harness);
}
