import type { SourceFile } from "tapfold/plugin";
import { type Cell, complexOf, type Numeral, numeralOf, splitAtSpaces } from "../../text/numbers.js";
import { type Block, type Findings, inGroupsOf, linesOf, transpose } from "../findings.js";

interface Variable {
  readonly heading: Cell;
  readonly fields: Map<string, string>;
  readonly lines: Cell[][];
}

function numeralIn(cell: Cell): Numeral {
  const parts = /^\((.*),([^,]*)\)$/
    .exec(cell.text)
    ?.slice(1)
    .map((text) => numeralOf({ ...cell, text }));
  return parts ? complexOf(parts[0], parts[1]) : numeralOf(cell);
}

function blockOf({ heading, fields, lines }: Variable): Block[] {
  if (!/(?<!bool |diagonal |sparse |permutation )(scalar|matrix)$/i.test(fields.get("type") ?? "matrix"))
    return [];
  // With `ndims`, a line of sizes comes first, and then the values by columns.
  const [sizes, ...values] = lines;
  const cells = fields.has("ndims")
    ? transpose(inGroupsOf(Math.max(1, Number(sizes?.[0].text) || 1), values.flat()))
    : lines;
  return cells.length > 0
    ? [{ name: heading.text, rows: cells.map((row) => row.map(numeralIn)), location: heading.location }]
    : [];
}

/** What Octave's `save` writes by default: for each variable, comments with its name and type, and then its values. */
export function findInOctave(source: SourceFile): Findings {
  const variables: Variable[] = [];
  for (const line of linesOf(source, source.text)) {
    const [, key, value] = /^[#%] (\w+): (.*)/.exec(line.text.trimEnd()) ?? [];
    const field = key?.toLowerCase();
    if (field === "name") variables.push({ heading: { ...line, text: value }, fields: new Map(), lines: [] });
    else if (field) variables.at(-1)?.fields.set(field, value);
    else if (/^\s*[^\s#%]/.test(line.text)) variables.at(-1)?.lines.push(splitAtSpaces(line));
  }
  return { blocks: variables.flatMap(blockOf) };
}
