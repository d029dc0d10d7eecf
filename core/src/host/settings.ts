import type { Target } from "../ir/target.js";
import type { Engine, EngineName } from "../sim/engines.js";
import type { Plugin } from "./plugin.js";
import type { Checker, Logger } from "./services.js";

/** What a host is made from. A service given here wins over any plugin's. */
export interface Settings {
  readonly plugins?: readonly Plugin[];
  /** Where `plugins` came from, so that a replay file or a worker can load them again. */
  readonly pluginModules?: readonly string[];
  /** The module that exports the rest of `plugins`. Jobs use threads only if they can load it. */
  readonly builtins?: string;
  /** The name of a plugin's target, or a model of your own. */
  readonly target?: string | Target;
  readonly delays?: Readonly<Record<string, number>>;
  readonly seed?: number;
  readonly engine?: EngineName | Engine;
  /** `false` skips the checks, which the report then says; a function replaces the checker. */
  readonly check?: boolean | Checker;
  /** `false` saves the time of finding steps that work against their aims, where nobody would read the warning. */
  readonly judgesAims?: boolean;
  /** Gets the warnings and notes. Without one they reach the `diagnostic` hook only. */
  readonly logger?: Logger;
}
