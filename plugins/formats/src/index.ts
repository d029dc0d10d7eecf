import { definePlugin } from "tapfold/plugin";
import { bench } from "./bench.js";
import { coefficientReaders } from "./coefficients/readers.js";
import { dfgEmitter, dfgReader } from "./dfg.js";
import { simulate } from "./samples/simulate.js";
import { readEpisode } from "./samples/stimulus.js";

export default definePlugin({
  name: "formats",
  readers: [dfgReader, bench, ...coefficientReaders],
  emitters: [dfgEmitter],
  commands: [simulate],
  services: { stimulus: () => readEpisode },
});
