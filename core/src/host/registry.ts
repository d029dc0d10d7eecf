import { alg, Graph } from "@dagrejs/graphlib";
import { z } from "zod";
import { DesignError, InputError, messageOf, PluginFault, TapfoldError } from "../support/errors.js";
import { quote, suggest } from "../support/suggest.js";
import { CORE_FUNCTIONS } from "../text/functions.js";
import type { Contributions, Plugin } from "./plugin.js";

export type Kind = keyof Contributions;

/** What one contribution of each kind is called, and the function that it must have. */
export const KINDS = {
  passes: { noun: "pass", entry: "run" },
  pipelines: { noun: "pipeline", entry: "plan" },
  generators: { noun: "generator", entry: "generate" },
  readers: { noun: "reader", entry: "read" },
  emitters: { noun: "emitter", entry: "emit" },
  operations: { noun: "operation", entry: "expand" },
  analyses: { noun: "analysis", entry: "analyze" },
} as const satisfies Record<Kind, unknown>;

const callable = z.custom((value) => typeof value === "function", "expected a function");

function shapeOf(kind: Kind): z.ZodType {
  return z.looseObject({
    name: kind === "operations" ? z.string().regex(/^[a-z_]\w*$/) : z.string().regex(/^[a-z][a-z\d-]*$/),
    summary: z.string(),
    [KINDS[kind].entry]: callable,
    ...(kind === "analyses"
      ? {}
      : {
          options: z.custom((value) => !!(value as z.ZodObject | undefined)?.shape, "expected z.object({…})"),
        }),
    ...(kind === "passes" ? { contract: z.looseObject({ name: z.string(), check: callable }) } : {}),
    ...(kind === "readers" ? { extensions: z.array(z.string()) } : {}),
    ...(kind === "operations" ? { arity: z.int().min(1) } : {}),
  });
}

/** Plugins in plain JavaScript have had no compiler look at them. */
const PLUGIN_SHAPE = z.strictObject({
  name: z.string().min(1),
  requires: z.array(z.string()).optional(),
  observe: callable.optional(),
  ...Object.fromEntries(
    (Object.keys(KINDS) as Kind[]).map((kind) => [kind, z.array(shapeOf(kind)).optional()]),
  ),
});

function inDependencyOrder(plugins: readonly Plugin[]): Plugin[] {
  const graph = new Graph();
  for (const plugin of new Set(plugins)) {
    const [issue] = PLUGIN_SHAPE.safeParse(plugin).error?.issues ?? [];
    if (issue)
      throw new PluginFault(
        `plugin ${quote(String(plugin?.name))} is malformed at ${issue.path.join(".") || "its top"}: ${issue.message}`,
      );
    if (graph.hasNode(plugin.name))
      throw new InputError(`two plugins are named "${plugin.name}"; load only one`);
    graph.setNode(plugin.name, plugin);
  }
  for (const { name, requires = [] } of plugins) {
    for (const needed of requires) {
      if (!graph.hasNode(needed))
        throw new InputError(`plugin "${name}" needs the plugin "${needed}"; load it with --plugin`);
      graph.setEdge(name, needed);
    }
  }
  const [cycle] = alg.findCycles(graph);
  if (cycle) throw new PluginFault(`the plugins ${cycle.map(quote).join(" and ")} need one another`);
  return alg.postorder(graph, graph.nodes()).map((name) => graph.node(name) as Plugin);
}

/** All that the plugins contribute, by kind and name. */
export class Registry {
  readonly plugins: readonly Plugin[];
  private readonly owners = new Map<object, string>();

  constructor(plugins: readonly Plugin[]) {
    this.plugins = inDependencyOrder(plugins);
    const taken = new Map([...CORE_FUNCTIONS.keys()].map((name) => [`operations ${name}`, "core"]));
    for (const plugin of this.plugins) {
      for (const kind of Object.keys(KINDS) as Kind[]) {
        for (const item of plugin[kind] ?? []) {
          // Pipeline text names passes and pipelines alike.
          const key = `${kind === "pipelines" ? "passes" : kind} ${item.name}`;
          if (taken.has(key))
            throw new PluginFault(
              `plugin "${plugin.name}" defines the ${KINDS[kind].noun} "${item.name}", a name that "${taken.get(key)}" has taken`,
            );
          taken.set(key, plugin.name);
          this.owners.set(item, `${KINDS[kind].noun} "${item.name}" of plugin "${plugin.name}"`);
        }
      }
    }
  }

  all<K extends Kind>(kind: K): Contributions[K][] {
    return this.plugins.flatMap((plugin) => (plugin[kind] ?? []) as readonly Contributions[K][]);
  }

  find<K extends Kind>(kind: K, name: string): Contributions[K] | undefined {
    return this.all(kind).find((item) => item.name === name);
  }

  get<K extends Kind>(kind: K, name: string): Contributions[K] {
    const item = this.find(kind, name);
    if (item) return item;
    throw new InputError(
      `there is no ${KINDS[kind].noun} ${quote(name)}${suggest(
        name,
        this.all(kind).map((each) => each.name),
      )}`,
    );
  }

  /** A contribution and its plugin, for messages. */
  describe(item: Contributions[Kind]): string {
    return this.owners.get(item) ?? item.name;
  }

  /** Runs a contribution's code. What it throws is its plugin's fault, unless it is a message meant for the user. */
  async call<T>(item: Contributions[Kind], action: () => T | Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (cause) {
      const builtInvalidGraph = cause instanceof DesignError && "contract" in item;
      if (cause instanceof TapfoldError && !builtInvalidGraph) throw cause;
      throw new PluginFault(`${this.describe(item)} failed: ${messageOf(cause)}`, undefined, { cause });
    }
  }
}
