import { Host, type Settings } from "@tapfold/core";
import builtins from "./builtins.js";

/** A host with the standard plugins, and any that `settings` adds. */
export function createTapfold(settings: Settings = {}): Host {
  return new Host({ ...settings, plugins: [...builtins, ...(settings.plugins ?? [])] });
}
