import { InputError, quote, suggest, z } from "@tapfold/core";
import { catalogue, type Entry, HEADINGS } from "../catalogue.js";
import { defineCommand } from "../command.js";
import { table } from "../layout.js";

function describe({ kind, name, summary, description, example, extensions, options }: Entry): string[] {
  const rows = options.map((option) => {
    const status = option.required
      ? " Required."
      : option.default === undefined
        ? ""
        : ` Default: ${option.default}.`;
    return [
      kind === "generators" || kind === "readers"
        ? `--${option.name} ${option.values}`
        : `${option.name}=${option.values}`,
      option.description + status,
    ];
  });
  return [
    `${name} (${HEADINGS[kind].noun}): ${summary}`,
    ...(description ? ["", description] : []),
    ...(extensions ? ["", `Reads ${extensions.join(" ")} files, and any other with --format ${name}.`] : []),
    ...(rows.length > 0 ? ["", "Options:", ...table(rows)] : []),
    ...(example ? ["", "Example:", `  ${example}`] : []),
  ];
}

export const list = defineCommand({
  name: "list",
  summary: "List the passes, pipelines, generators and formats.",
  operands: [],
  options: z.object({}),
  run(_, session) {
    const entries = catalogue(session.host);
    const groups = Object.entries(HEADINGS).map(([kind, { heading }]) => ({
      kind,
      heading,
      items: entries.filter((entry) => entry.kind === kind),
    }));
    session.print(Object.fromEntries(groups.map(({ kind, items }) => [kind, items])), () => [
      ...groups.flatMap(({ heading, items }) =>
        items.length > 0
          ? [`${heading}:`, ...table(items.map(({ name, summary }) => [name, summary])), ""]
          : [],
      ),
      "`tapfold help NAME` shows the options of any of them.",
    ]);
  },
});

export const help = defineCommand({
  name: "help",
  summary: "Show the options and an example of a command, pass, pipeline, generator or format.",
  operands: ["[NAME]"],
  options: z.object({}),
  run({ operands: [name], program }, session) {
    const command = name === undefined ? program : program.commands.find((each) => each.name() === name);
    if (command)
      return session.print({ name: command.name(), help: command.helpInformation() }, () => [
        command.helpInformation().trimEnd(),
      ]);
    const entries = catalogue(session.host);
    const found = entries.filter(
      (entry) => entry.name === name || entry.extensions?.includes(`.${name.replace(/^\./, "")}`),
    );
    if (found.length === 0)
      throw new InputError(
        `nothing is called ${quote(name)}${suggest(name, [...program.commands.map((each) => each.name()), ...entries.map((entry) => entry.name)])}`,
      );
    session.print({ ...found[0], others: found.slice(1) }, () =>
      found.flatMap((entry) => ["", ...describe(entry)]).slice(1),
    );
  },
});
