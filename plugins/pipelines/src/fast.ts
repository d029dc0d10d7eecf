import { areaOf, criticalPath, definePipeline, z } from "@tapfold/core";
import { ALWAYS, countProducts, RouteFinder } from "./routes.js";

export const fast = definePipeline({
  name: "fast",
  summary: "Least area × clock period, bit-exact. The latency may grow.",
  options: z.object({}),
  async plan(design, _, context) {
    const { target } = context;
    const finder = new RouteFinder(
      context,
      (each) => areaOf(each, target) * criticalPath(each, target).period,
    );
    let route = await finder.improve(finder.start(design), ["cleanup"], ALWAYS);
    if (countProducts(route.design).constant > 0)
      route = await finder.improve(route, ["mcm{depth=min}"], ALWAYS);
    route = await finder.improve(route, ["pipeline"]);
    return route.steps.join(",");
  },
});
