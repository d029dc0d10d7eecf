import { join } from "node:path";

export default async function ({ TAPFOLD, seconds, report, run }) {
  const design = join(import.meta.dirname, "../../examples/lowpass.coe");
  const onCores = (cores) =>
    seconds(() => run("taskset", ["-c", cores, process.execPath, TAPFOLD, "explore", design]), {
      minSamples: 2,
      maxTime: 0,
    });
  const [one, two] = [await onCores("0"), await onCores("0,1")];
  report("explore on two cores, seconds", two);
  report("two cores over one", one / two, { atLeast: 1.6 });
}
