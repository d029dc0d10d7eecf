import { tapfold } from "./tools.js";

const HEADINGS = {
  pipelines: "Pipelines",
  passes: "Passes",
  generators: "Generators",
  readers: "Input formats",
  emitters: "Output formats",
  operations: "Operations",
  analyses: "Analyses",
  targets: "Targets",
  attributes: "Attributes",
  requirements: "Requirements",
  sections: "Report sections",
};

const cell = (text: string) => text.replaceAll("|", "\\|");

function describeEntry({ name, summary, description, example, extensions, options }): string[] {
  const rows = options.map((option) => {
    const fallback = option.required
      ? "required"
      : option.default === undefined
        ? ""
        : `\`${option.default}\``;
    return `| \`${option.name}\` | ${cell(option.values.replaceAll("|", ", "))} | ${fallback} | ${cell(option.description)} |`;
  });
  return [
    `### ${name}`,
    [summary, description, extensions && `Extensions: ${extensions.map((each) => `\`${each}\``).join(", ")}.`]
      .filter(Boolean)
      .join(" "),
    ...(rows.length > 0
      ? [["| option | values | default | meaning |", "| --- | --- | --- | --- |", ...rows].join("\n")]
      : []),
    ...(example ? [`Example: \`${example}\``] : []),
  ];
}

/** The reference page, from the same declarations as `tapfold help`. */
export async function referencePage(): Promise<string> {
  const catalogue = JSON.parse((await tapfold(["list", "--json"])).stdout);
  const parts = Object.entries(HEADINGS).flatMap(([kind, heading]) => [
    `## ${heading}`,
    ...catalogue[kind].flatMap(describeEntry),
  ]);
  const introduction =
    "Generated from the plugins' declarations by `npm run update`. `tapfold help NAME` prints any entry.";
  return `${["# Reference", introduction, ...parts].join("\n\n")}\n`;
}
