import { definePipeline, definePlugin, z } from "@tapfold/core";

export { defaultCandidates, expandSweep } from "./explore/candidates.js";
export { type Constraints, type Exploration, rankPoints, type RatedPoint } from "./explore/front.js";
export { POINT } from "./explore/point.js";
export { mergeShards, sweep } from "./explore/sweep.js";

const none = definePipeline({
  name: "none",
  summary: "Changes nothing.",
  options: z.object({}),
  plan: () => "",
});
const small = definePipeline({
  name: "small",
  summary: "Least area at the same timing, bit-exact.",
  options: z.object({}),
  plan: () => "cleanup",
});

export default definePlugin({ name: "pipelines", pipelines: [none, small] });
