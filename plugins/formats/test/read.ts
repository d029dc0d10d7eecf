import { join } from "node:path";
import {
  type Coefficients,
  defineGenerator,
  definePlugin,
  type Diagnostic,
  formatMessage,
  Host,
  parseDesign,
  SourceFile,
  z,
} from "tapfold";
import formats from "../src/index.js";

function describe(found: Coefficients): string {
  const list = (values) => values.map((value) => value.toNumber()).join(" ");
  const matrix = (rows) => rows.map(list).join("; ");
  switch (found.kind) {
    case "fir":
      return `fir ${list(found.taps)}${found.type ? ` as ${found.type}` : ""}`;
    case "complex":
      return `complex ${list(found.taps)} + j ${list(found.imaginary)}`;
    case "iir":
      return `iir ${list(found.b)} / ${list(found.a)}`;
    case "sections":
      return `sections ${found.gain.toNumber()} × ${found.sections.map(({ b, a }) => `(${list(b)} / ${list(a)})`).join(" ")}`;
    case "state-space":
      return `state-space ${[found.a, found.b, found.c, found.d].map(matrix).join(" | ")}`;
    case "matrix":
      return `matrix ${matrix(found.rows)}`;
  }
}

/** What a coefficient file is read as, or the error as the command line prints it. */
export async function read(
  name: string,
  content: string | Uint8Array,
  options = {},
  diagnostics: Diagnostic[] = [],
): Promise<string> {
  let result = "";
  const probe = defineGenerator({
    name: "probe",
    summary: "Records its coefficients.",
    takes: ["fir", "complex", "iir", "sections", "state-space", "matrix"],
    isDefault: true,
    options: z.object({}),
    generate(_, { coefficients }) {
      result = describe(coefficients as Coefficients);
      return parseDesign("y = 0\noutput y");
    },
  });
  const host = new Host({
    plugins: [formats, definePlugin({ name: "probe", generators: [probe] })],
    logger: (each) => diagnostics.push(each),
  });
  return host.load(new SourceFile(name, content), options).then(
    () => result,
    (error) => formatMessage(`error ${error.status}`, error.message, error.location),
  );
}

export const FILES = join(import.meta.dirname, "files");

export const SPELLINGS: Record<string, (text: string) => string | Buffer> = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "empty rows": (text) => `\n${text.replaceAll("\n", "\n\n")}\n`,
  "a Unicode minus": (text) => text.replaceAll("-", "\u2212"),
  "upper case": (text) => text.toUpperCase(),
};
