import { Host } from "./host.js";
import { loadPlugins } from "./load-plugin.js";
import type { Settings } from "./services.js";

/** A host as plain data, from which a worker thread can set up its own. */
export interface HostRecipe {
  /** The module that exports the standard plugins. */
  readonly builtins: string;
  readonly pluginModules: readonly string[];
  readonly target: string;
  readonly delays: Readonly<Record<string, number>>;
  readonly seed: number;
}

export async function hostFrom(
  { builtins, ...recipe }: HostRecipe,
  settings: Omit<Settings, keyof HostRecipe | "plugins"> = {},
): Promise<Host> {
  const plugins = [];
  for (const module of [builtins, ...recipe.pluginModules]) plugins.push(...(await loadPlugins(module)));
  return new Host({ ...recipe, ...settings, plugins });
}
