import { defineCommand, readReplay, z } from "@tapfold/core";
import { TerminalSession } from "../session.js";

export const replay = defineCommand({
  name: "replay",
  summary: "Run again the pass that a replay file recorded.",
  operands: ["FILE"],
  options: z.object({}),
  async run({ operands: [file] }, given) {
    const stored = readReplay(file);
    const { target, delays, seed } = stored;
    // Plugins are code, so a file from elsewhere names them but only the command line loads them.
    const missing = stored.pluginModules.filter((module) => !given.pluginModules.includes(module));
    if (missing.length > 0)
      given.host.context.note(
        `the run had also loaded ${missing.map((module) => `--plugin ${module}`).join(" ")}`,
        { file },
      );
    const { settings, terminal } = given as TerminalSession;
    const session = new TerminalSession({ ...settings, target, delays, seed }, terminal, given.json);
    const report = await session.host.replay(stored);
    session.print(report, () => [`${stored.pipeline} now passes: ${report.check.summary}`]);
  },
});
