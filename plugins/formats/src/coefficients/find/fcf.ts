import { FixedType, InputError, quote, Rational, type SourceFile } from "tapfold/plugin";
import { splitCells } from "../../text/delimited.js";
import {
  type Cell,
  coefficientOf,
  joinComplex,
  type Numeral,
  numeralOfPattern,
  twosComplement,
  wordOf,
} from "../../text/numbers.js";
import { asColumn, type Block, type Findings, linesOf, type Rows } from "../findings.js";

const PARTS = ["numerator", "denominator", "sos matrix", "scale values", "lattice", "ladder"];

/** The rows under each label. The same words in comments are no labels. */
function readParts(source: SourceFile): Map<string, Cell[][]> {
  const parts = new Map<string, Cell[][]>();
  let rows: Cell[][] | undefined;
  for (const { text, location } of linesOf(source, joinComplex(source.text.replace(/%.*/g, "")))) {
    const [heading = "", label] = /^\s*([a-z][\w #]{0,40}?)\s*:/i.exec(text) ?? [];
    if (label !== undefined) {
      const part = label.toLowerCase().replace(/\s+/g, " ");
      if (!PARTS.includes(part) || parts.has(part)) {
        throw new InputError(
          `${quote(label)} belongs to a structure that cannot be read; export one direct-form filter, a lattice, or second-order sections`,
          location,
        );
      }
      parts.set(part, (rows = []));
    }
    const cells = splitCells({ text: text.slice(heading.length).padStart(text.length), location }, {});
    if (cells.length > 0 && !rows && /^[-+.\d]/.test(cells[0].text))
      throw new InputError('this number comes before any label such as "Numerator:"', cells[0].location);
    if (cells.length > 0) rows?.push(cells);
  }
  return parts;
}

function doubleOf(cell: Cell): Numeral {
  const { word, bits } = wordOf(cell, 16);
  if (bits !== 32 && bits !== 64)
    throw new InputError(
      `${quote(cell.text)} is no IEEE-754 pattern of 8 or 16 digits, and no comment gives a fixed-point format`,
      cell.location,
    );
  return numeralOfPattern(word, bits, cell.location);
}

/** The ladder of MATLAB's lattices that have none of their own: they take the first or the last backward signal. */
function ladderOf(structure: string, stages: number): Rational[] | undefined {
  if (/all.?pass/i.test(structure)) return [...new Array<Rational>(stages).fill(Rational.ZERO), Rational.ONE];
  return /\(AR\)/i.test(structure) ? [Rational.ONE] : undefined;
}

/** A filter from MATLAB's Filter Designer. */
export function findInFcf(source: SourceFile): Findings {
  const comment = (label: string, value: string): string[] =>
    new RegExp(String.raw`^[ \t]*%[ \t]*${label}\s*:\s*${value}`, "im").exec(source.text)?.slice(1) ?? [];
  const [notation = "decimal"] = comment("Coefficient Format", String.raw`(\w+)`).map((word) =>
    word.toLowerCase(),
  );
  const typeOf = (part: string): FixedType | undefined => {
    const [sign, width, fraction] = comment(part, String.raw`([su])(\d+),(-?\d+)`);
    return sign ? FixedType.of(sign.toLowerCase() === "s", Number(width), Number(fraction)) : undefined;
  };
  const numeral = (cell: Cell, part: string): Numeral => {
    if (notation === "decimal") return coefficientOf(cell);
    const type = typeOf(part);
    if (!type && notation === "hexadecimal") return doubleOf(cell);
    if (!type)
      throw new InputError(
        `no comment gives the fixed-point format of the ${part}; export the filter in decimal`,
        cell.location,
      );
    return {
      value: Rational.fromExact(
        type.fromRaw(twosComplement(cell, notation === "binary" ? 2 : 16, type.width, type.signed)),
      ),
      location: cell.location,
    };
  };

  const parts = readParts(source);
  const list = (part: string): Numeral[] => (parts.get(part) ?? []).flat().map((cell) => numeral(cell, part));
  const checkCount = (label: string, count: number): void => {
    const [stated = count] = comment(label, String.raw`(\d+)`).map(Number);
    if (stated !== count)
      throw new InputError(
        `the comment gives a ${label} of ${stated}, and there are ${count}; is the file complete?`,
      );
  };
  const location = { file: source.path };
  const block = (name: string, rows: Rows): Block => ({ name, rows, location: rows[0][0].location });
  const findings = (kind: Findings["kind"], ...blocks: Block[]): Findings => ({
    blocks,
    prose: source.text,
    kind,
  });

  const matrix = parts.get("sos matrix");
  if (matrix?.length) {
    checkCount("Number of Sections", matrix.length);
    if (!parts.get("scale values")?.length)
      throw new InputError('"Scale Values:" is missing, and with it the gain; is the file complete?');
    const rows = matrix.map((row) =>
      row.map((cell, at) => numeral(cell, at < 3 ? "numerator" : "denominator")),
    );
    return findings("sections", block("sos", rows), block("gain", [list("scale values")]));
  }
  if (parts.has("lattice")) {
    const [structure = ""] = comment("Filter Structure", "(.*)");
    const k = list("lattice");
    const v = parts.has("ladder")
      ? list("ladder")
      : ladderOf(structure, k.length)?.map((value) => ({ value, location }));
    if (k.length === 0 || v?.length === 0 || (!v && !/minimum/i.test(structure)))
      throw new InputError(
        '"Lattice" needs a "Ladder", or a "Filter Structure" that is AR, allpass or minimum phase; is the file complete?',
        k[0]?.location,
      );
    return findings("lattice", block("lattice", [k]), ...(v ? [block("ladder", [v])] : []));
  }
  const [b, a] = [list("numerator"), list("denominator")];
  checkCount("Numerator Length", b.length);
  checkCount("Denominator Length", a.length);
  checkCount("Filter Length", b.length);
  if (parts.has("denominator") && a.length === 0)
    throw new InputError('there are no numbers under "Denominator:"; is the file complete?');
  if (b.length === 0) throw new InputError('there are no numbers under "Numerator:" or "SOS Matrix:"');
  if (a.length > 0) return findings("iir", block("numerator", [b]), block("denominator", [a]));
  return findings("fir", { ...block("numerator", asColumn(b)), type: typeOf("numerator") });
}
