import { definePipeline, definePlugin, z } from "tapfold/plugin";
import { analyze } from "./commands/analyze.js";
import { compile } from "./commands/compile.js";
import { explore } from "./commands/explore.js";
import { paretoFront } from "./explore/sections.js";
import { sweepJob } from "./explore/sweep.js";
import { fast } from "./fast.js";
import { meetPeriod } from "./meet-period.js";
import { fpga } from "./fpga.js";
import { small } from "./small.js";

const none = definePipeline({
  name: "none",
  summary: "Changes nothing.",
  options: z.object({}),
  plan: () => "",
});

export default definePlugin({
  name: "pipelines",
  pipelines: [none, small, fast, meetPeriod, fpga],
  commands: [compile, analyze, explore],
  sections: [paretoFront],
  jobs: [sweepJob],
});
