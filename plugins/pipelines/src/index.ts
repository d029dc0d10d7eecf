import { definePipeline, definePlugin, z } from "@tapfold/core";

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
