/** Z3, compiled to WebAssembly. It is large, so it is loaded on first use. */
import type { init } from "z3-solver";

/** The part of Emscripten's module that calls Z3 on this thread. Z3's own wrapper starts a thread that outlives it. */
interface Caller {
  ccall(name: string, result: "string", types: readonly string[], values: readonly unknown[]): string;
}

export interface Answer {
  /** The variables that are true in a solution, if one was found. */
  readonly ones?: ReadonlySet<string>;
  readonly isUnsatisfiable: boolean;
  /** In Z3's own count of steps, which repeats from run to run. */
  readonly work: number;
}

/** Text is passed on WebAssembly's stack, so it goes in pieces. */
const LINES_AT_ONCE = 500;

let loaded: ReturnType<typeof init> | undefined;

/** Solves a Boolean formula, given as commands of SMT-LIB, within `work` steps. */
export async function solve(
  commands: readonly string[],
  variables: readonly string[],
  work: number,
): Promise<Answer> {
  const z3 = await (loaded ??= import("z3-solver").then((module) => module.init()));
  const settings = z3.Z3.mk_config();
  const context = z3.Z3.mk_context(settings);
  const run = (lines: readonly string[]): string => {
    let reply = "";
    for (let first = 0; first < lines.length; first += LINES_AT_ONCE) {
      const text = lines.slice(first, first + LINES_AT_ONCE).join("\n");
      reply += (z3.em as Caller).ccall(
        "Z3_eval_smtlib2_string",
        "string",
        ["number", "string"],
        [context, text],
      );
    }
    return reply;
  };
  try {
    run(commands);
    const verdict = run([`(set-option :rlimit ${Math.ceil(work)})`, "(check-sat-using sat)"]).trim();
    const spent = Number(/\d+/.exec(run(["(set-option :rlimit 0)", "(get-info :rlimit)"]))?.[0] ?? work);
    if (verdict !== "sat") return { isUnsatisfiable: verdict === "unsat", work: spent };
    const values = run(variables.map((name) => `(get-value (${name}))`));
    const ones = new Set([...values.matchAll(/\((\w+) true\)/g)].map(([, name]) => name));
    return { ones, isUnsatisfiable: false, work: spent };
  } finally {
    z3.Z3.del_context(context);
    z3.Z3.del_config(settings);
  }
}
