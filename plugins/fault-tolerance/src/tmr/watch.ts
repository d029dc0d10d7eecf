import type { Design, Hooks } from "tapfold/plugin";
import { wordsOf } from "./regions.js";
import { isVoter } from "./voters.js";

/** The registers and the words of memory, in a design with voters, that exist only once. */
function bareRegisters({ nodes, depths }: Design): number | undefined {
  return nodes.some(isVoter)
    ? nodes.reduce((sum, { keep, op }, id) => sum + (keep ? 0 : depths[id] + wordsOf(op)), 0)
    : undefined;
}

/** Warns of a pass that undoes protection: the outputs stay the same, so no contract would notice. */
export function watchProtection(hooks: Hooks): void {
  let before: number | undefined;
  hooks.beforePass.tap("protection", ({ design }) => {
    before = design.nodes.some(({ keep }) => keep) ? bareRegisters(design) : undefined;
  });
  hooks.afterPass.tap("protection", ({ pass, design }) => {
    if (before === undefined || (bareRegisters(design) ?? Infinity) <= before) return;
    const message = `${pass} added unprotected registers or removed voters, so the bound that tmr reported may not hold; put tmr last`;
    hooks.diagnostic.call({ severity: "warning", message });
  });
}
