import { areaOf, definePipeline, z } from "@tapfold/core";
import { ALWAYS, countProducts, RouteFinder } from "./routes.js";

export const small = definePipeline({
  name: "small",
  summary: "Least area at the same timing, bit-exact.",
  options: z.object({}),
  async plan(design, _, context) {
    const finder = new RouteFinder(context, (each) => areaOf(each, context.target));
    let route = await finder.improve(finder.start(design), ["cleanup"], ALWAYS);
    if (countProducts(route.design).general > 3)
      route = await finder.improve(route, ["strength-reduce{exact=true}"]);
    if (countProducts(route.design).constant > 0)
      route = await finder.improve(route, ["mcm", "mcm{cost=bits}"], ALWAYS);
    route = await finder.improve(route, ["retime{goal=registers}"]);
    return route.steps.join(",");
  },
});
