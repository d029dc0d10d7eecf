import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { addressSpace } from "@tapfold/core";

/**
 * V8 reserves 10 GB of addresses round each WebAssembly memory, in place of checking its bounds, which `ulimit -v`
 * forbids. This turns that off, and works only at Node's start.
 */
const CHECK_BOUNDS = "--disable-wasm-trap-handler";
const PASSED_ON = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Where addresses are limited, runs this process again in a Node that needs few, and returns its exit status. */
export async function relaunchIfConfined(): Promise<number | undefined> {
  const { execPath, execArgv, argv, env, allowedNodeEnvironmentFlags } = process;
  const isSet = execArgv.includes(CHECK_BOUNDS) || env.NODE_OPTIONS?.includes(CHECK_BOUNDS);
  if (addressSpace() === Infinity || isSet || !allowedNodeEnvironmentFlags.has(CHECK_BOUNDS))
    return undefined;

  const child = spawn(execPath, [CHECK_BOUNDS, ...execArgv, ...argv.slice(1)], { stdio: inheritedFiles() });
  const passOn = (signal: NodeJS.Signals): boolean => child.kill(signal);
  for (const signal of PASSED_ON) process.on(signal, passOn);
  const [status, signal] = (await once(child, "exit")) as [number | null, NodeJS.Signals | null];
  for (const each of PASSED_ON) process.off(each, passOn);
  if (signal) process.kill(process.pid, signal);
  return status ?? 3;
}

/** The standard streams, and the descriptors that arguments name, as a shell's `<(…)` does. */
function inheritedFiles(): (number | "ignore")[] {
  const named = process.argv.flatMap((word) => /\/(?:dev|proc\/self)\/fd\/(\d{1,3})$/.exec(word)?.[1] ?? []);
  const wanted = [0, 1, 2, ...named.map(Number).filter((each) => existsSync(`/dev/fd/${each}`))];
  return Array.from({ length: Math.max(...wanted) + 1 }, (_, at) => (wanted.includes(at) ? at : "ignore"));
}
