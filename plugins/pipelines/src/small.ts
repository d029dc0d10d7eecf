import { areaOf, definePipeline } from "tapfold/plugin";
import { GAIN_OF_GATES, mayLower, PIPELINE_OPTIONS } from "./gates.js";
import { ALWAYS, countProducts, RouteFinder } from "./routes.js";

/** In nodes. Beyond it each alternative costs a minute and a gigabyte, and the narrow registers of the direct form win. */
const VAST = 50_000;

export const small = definePipeline({
  name: "small",
  summary: "Least area at the same timing, bit-exact.",
  description:
    "It cleans up, reduces strength, replaces products by constants, shares registers and lowers to gates, each where the target's model gains by it.",
  example: "small{gates=false}",
  options: PIPELINE_OPTIONS,
  aim: "area",
  async plan(design, { gates }, context) {
    const { target } = context;
    const finder = new RouteFinder(context, (each) => areaOf(each, target));
    let route = await finder.start(design);
    const blocks = [...(design.nodes.length > VAST ? [] : ["mcm", "mcm{cost=bits}"]), "mcm{form=direct}"];
    // Without products by constants, sums may still have parts in common.
    route = await (countProducts(route.design).constant > 0
      ? finder.improve(route, blocks, ALWAYS)
      : finder.improve(route, ["mcm"]));
    // Among gates, moving registers gains in the model what it loses in synthesis, so it comes first.
    route = await finder.improve(route, ["retime{goal=registers}"]);
    if (mayLower(route.design, target, gates))
      route = await finder.improve(route, ["lower{goal=area}"], GAIN_OF_GATES);
    return route.steps.join(",");
  },
});
