import { textOption, z } from "tapfold/plugin";
import { notation, parseNumber } from "../text/numbers.js";

function parseRange(text: string): readonly [number, number] | undefined {
  const [first, last] = (/^(\d+)\.\.(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  return first >= 1 && last >= first ? [first, last] : undefined;
}

/** What the user can say about any file of coefficients. Each doubt about a file names one of these. */
export const choiceOptions = z.object({
  kind: z
    .enum([
      "fir",
      "complex",
      "iir",
      "sections",
      "biquads",
      "cmsis",
      "zpk",
      "lattice",
      "state-space",
      "matrix",
    ])
    .optional()
    .describe("What the numbers are, where the file does not say."),
  column: z
    .string()
    .optional()
    .describe("The column or array that holds the taps: its name, or its number from 1."),
  row: z.int().min(1).optional().describe("The row that holds the taps, from 1."),
  words: notation.optional().describe("How the words of a memory are written."),
  width: z
    .int()
    .min(1)
    .max(4096)
    .optional()
    .describe("The bits in a word: integers from 2^(width−1) up are negative."),
  fractionBits: z
    .int()
    .min(0)
    .max(4096)
    .optional()
    .describe("The integers have so many bits after the binary point."),
  sets: z.int().min(1).optional().describe("The file holds so many filters in a row."),
  set: z.int().min(1).optional().describe("The one of them to take, from 1."),
  range: textOption("first..last", parseRange, "two places from 1, such as 2..9")
    .optional()
    .describe("The numbers that are taps, from 1."),
  reverse: z.boolean().optional().describe("The last tap comes first."),
  swap: z.boolean().optional().describe("a is the numerator, and b the denominator."),
  gain: textOption("number", (text) => parseNumber(text), "a number such as 0.5 or 1/16")
    .optional()
    .describe("Multiplies the filter."),
});

export type Choices = z.output<typeof choiceOptions>;
