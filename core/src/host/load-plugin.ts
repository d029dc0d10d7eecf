import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { resolve as resolveImport } from "import-meta-resolve";
import { faultOf, InputError } from "../support/errors.js";
import type { JsonObject } from "../support/json.js";
import { quote } from "../support/suggest.js";
import type { Plugin } from "./plugin.js";

/** The conditions of `exports` that an `import` in Node meets. */
const CONDITIONS = ["node", "import", "module-sync", "default"];

/** The main entry among a package's `exports`. Node has no way to ask for that of a folder. */
function mainExport(exports: unknown): string | undefined {
  if (typeof exports !== "object" || exports === null)
    return typeof exports === "string" ? exports : undefined;
  return Object.entries(exports)
    .filter(([key]) => Array.isArray(exports) || key === "." || CONDITIONS.includes(key))
    .map(([, target]) => mainExport(target))
    .find((target) => target !== undefined);
}

function asPath(specifier: string, here: string): string {
  const path = specifier.startsWith("file:") ? fileURLToPath(specifier) : resolve(dirname(here), specifier);
  const manifest = join(path, "package.json");
  const { exports } = (existsSync(manifest) ? JSON.parse(readFileSync(manifest, "utf8")) : {}) as JsonObject;
  return pathToFileURL(createRequire(here).resolve(join(path, mainExport(exports) ?? ""))).href;
}

function asImport(specifier: string, here: string): string | undefined {
  const url = resolveImport(specifier, pathToFileURL(here).href);
  return existsSync(new URL(url)) ? url : undefined;
}

/**
 * The URL of a plugin, as an `import` in the working folder would find it. Failing that it is a path, which may lack
 * its `./` or name a package's folder.
 */
export function resolvePlugin(specifier: string): string {
  const here = join(process.cwd(), "index.js");
  // A file's name may have characters that mean something else in a URL.
  const isPath = isAbsolute(specifier) || /^\.\.?([\\/]|$)/.test(specifier);
  for (const find of isPath ? [asPath] : [asImport, asPath]) {
    try {
      const url = find(specifier, here);
      if (url !== undefined) return url;
    } catch {
      // Every way of not finding it gets the same message.
    }
  }
  throw new InputError(
    `cannot find the plugin ${quote(specifier)}; give the path of a module, or install the package`,
  );
}

/** Imports what a module exports as its default: a plugin, or a list of them. */
async function loadModule(specifier: string): Promise<Plugin[]> {
  const module = (await import(resolvePlugin(specifier)).catch((cause: unknown) => {
    throw faultOf(`plugin ${specifier} failed to load`, cause);
  })) as { default?: Plugin | Plugin[] };
  const plugins = [module.default].flat();
  if (
    !plugins.every(
      (plugin): plugin is Plugin => typeof plugin === "object" && typeof plugin?.name === "string",
    )
  ) {
    throw new InputError(`${specifier} is no plugin; it needs "export default definePlugin({ name, … })"`);
  }
  return plugins;
}

/** The plugins of all the modules, in their order. */
export async function loadPlugins(specifiers: readonly string[]): Promise<Plugin[]> {
  const plugins: Plugin[] = [];
  for (const specifier of specifiers) plugins.push(...(await loadModule(specifier)));
  return plugins;
}
