/**
 * Memory initialisation files. Xilinx's are bare binary words. Those of Quartus have a header and then entries, of
 * which a later one overrides an earlier:
 *
 *     WIDTH = 8; DEPTH = 6; DATA_RADIX = HEX;
 *     CONTENT BEGIN   [0..5] : 00;   1 : FB 14 FB;   END;
 */
import {
  checkLimit,
  FixedType,
  InputError,
  located,
  quote,
  Rational,
  type ReaderContext,
  type SourceFile,
} from "tapfold/plugin";
import { blank, type Cell, type Numeral, numeralOf, twosComplement, wordOf } from "../../text/numbers.js";
import type { Choices } from "../choices.js";
import { asColumn, type Findings } from "../findings.js";
import { findInMemory } from "./words.js";

const RADIXES = { bin: 2, oct: 8, hex: 16, dec: 10, uns: 10 } as const;
const ENTRY = /^\s*(?:(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\])\s*:/;

export function findInMif(source: SourceFile, choices: Choices, context: ReaderContext): Findings {
  const text = blank(source.text, /--.*|%[^%]*%/g);
  const begin = /\bcontent\s+begin\b/i.exec(text);
  if (!begin && !/\b(width|depth)\s*=/i.test(text))
    return findInMemory(source, { ...choices, words: choices.words ?? "binary" }, context);
  const end = text.search(/\bend\s*(;|$)/i);
  if (!begin || end < begin.index)
    throw new InputError('the words must stand between "CONTENT BEGIN" and "END;"; is the file complete?');

  const field = (key: string): Cell | undefined => {
    const found = new RegExp(String.raw`\b${key}\s*=\s*(\w+)`, "i").exec(text.slice(0, begin.index));
    return found ? { text: found[1].toLowerCase(), location: source.locate(found.index) } : undefined;
  };
  const [width, depth] = ["WIDTH", "DEPTH"].map((key) => {
    const { text: digits = "", location } = field(key) ?? {};
    if (!/^0*[1-9]\d*$/.test(digits))
      throw new InputError(`the header needs a line such as "${key} = 16;"`, location);
    located(location, () => checkLimit(key === "WIDTH" ? "width" : "delay", Number(digits), key));
    return Number(digits);
  });
  const [addressRadix, dataRadix] = ["ADDRESS_RADIX", "DATA_RADIX"].map((key) => {
    const { text: name = "hex", location } = field(key) ?? {};
    if (!Object.hasOwn(RADIXES, name))
      throw new InputError(`${key} must be BIN, OCT, HEX, DEC or UNS, not ${quote(name)}`, location);
    return RADIXES[name as keyof typeof RADIXES];
  });
  const wordAt = (cell: Cell): Numeral =>
    dataRadix === 10
      ? numeralOf(cell)
      : {
          value: Rational.of(twosComplement(cell, dataRadix, choices.width ?? width)),
          location: cell.location,
        };

  const words = new Array<Numeral | undefined>(depth).fill(undefined);
  const start = begin.index + begin[0].length;
  for (const { 0: entry, index } of text.slice(start, end).matchAll(/[^;\s][^;]*/g)) {
    const location = source.locate(start + index);
    const [head = "", single, low = single, high] = ENTRY.exec(entry) ?? [];
    const values = Array.from(entry.slice(head.length).matchAll(/\S+/g), (found) => ({
      text: found[0],
      location: source.locate(start + index + head.length + found.index),
    }));
    if (!head || values.length === 0)
      throw new InputError(`cannot read ${quote(entry.trim())}; an entry is "address : word;"`, location);
    const addressOf = (digits: string): number =>
      Number(addressRadix === 10 ? digits : wordOf({ text: digits, location }, addressRadix).word);
    const first = addressOf(low);
    const last = high === undefined ? first + values.length - 1 : addressOf(high);
    if (!(Number.isInteger(first) && first <= last && last < depth))
      throw new InputError(`this entry lies outside the ${depth} words that DEPTH gives`, location);
    const numerals = values.map(wordAt);
    for (let at = first; at <= last; at++) words[at] = numerals[(at - first) % numerals.length];
  }
  const location = source.locate(start);
  if (words.includes(undefined))
    context.warn(`address ${words.indexOf(undefined)} has no word, and is taken as 0`, location);
  const taps = words.map((each) => each ?? { value: Rational.ZERO, location });
  // Decimal words may be unsigned, and then need not fit.
  const type = dataRadix === 10 ? undefined : FixedType.of(true, choices.width ?? width);
  return { blocks: [{ rows: asColumn(taps), location, type, bits: width }], prose: source.text, kind: "fir" };
}
