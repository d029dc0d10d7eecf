import { chmodSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { run } from "./tools.js";

export interface CodeBlock {
  language: string;
  /** What follows the language on the fence, such as `file=index.js`. */
  label: string;
  text: string;
}

export function codeBlocks(page: string): CodeBlock[] {
  return Array.from(
    readFileSync(page, "utf8").matchAll(/^```(\w*) *(.*)\n([^]*?)^```$/gm),
    ([, language, label, text]) => ({ language, label, text }),
  );
}

/** Puts shell scripts where a page's commands will find them. */
export function installCommands(folder: string, scripts: Record<string, string>): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, body] of Object.entries(scripts)) {
    writeFileSync(join(folder, name), `#!/usr/bin/env bash\n${body}\n`);
    chmodSync(join(folder, name), 0o755);
  }
}

/** Does what a reader would: saves each block that names a file, and runs each plain `sh` block after `preamble`. Returns all that was printed. */
export async function follow(blocks: CodeBlock[], folder: string, preamble: string): Promise<string> {
  let printed = "";
  for (const { language, label, text } of blocks) {
    if (label.startsWith("file=")) {
      const path = join(folder, label.slice("file=".length));
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    } else if (language === "sh" && label === "") {
      printed += await run("bash", ["-euo", "pipefail", "-c", `${preamble}\n${text}`], folder);
    }
  }
  return printed;
}
