/**
 * Finds the constants of Verilog or VHDL. Neither language is parsed: both write an assignment as a name, perhaps an
 * index or a type, and `=`, `:=` or `<=`, and only those with literals on the right count.
 *
 *     localparam signed [7:0] H [0:2] = '{2, -5, 8'h14};      constant H : taps_t := (2, -5, 20);
 *     assign h[1] = 8'hFB;                                     h(1) <= to_signed(-5, 8);
 *     2'd1: tap = 8'hFB;                                       when 1 => tap <= x"FB";
 *
 * A string of bits is two's complement, since taps are signed whatever the wire that carries them.
 */
import { checkLimit, InputError, quote, Rational, type ReaderContext, type SourceFile } from "tapfold/plugin";
import { blank, type Numeral, parseNumber, type Radix, wordOf } from "../../text/numbers.js";
import type { Choices } from "../choices.js";
import { asColumn, type Block, type Findings, isList, isWhole, type Rows } from "../findings.js";
import { doublesOf, isMirrored } from "../shapes.js";
import { type Element, inOrder, listsOfElements } from "./indexed.js";

const SUBSCRIPTS = String.raw`((?:\s{0,40}[[(][^\])\n]{1,60}[\])]){0,2})`;
const ASSIGNMENT = new RegExp(
  String.raw`\b([a-z_]\w*)${SUBSCRIPTS}\s*(?::(?!=)([^:=;]{1,200}):=|:=|<=|=(?![=>]))`,
  "gi",
);
const CASE_LABEL = /(?:\bwhen\s+(\S+)\s*=>|(?:^|[\s;)])(\d[\w']*)\s*:(?:\s*begin)?)\s*$/i;
/** The first of the two in `logic [2:0][7:0] h`. */
const PACKED_RANGE = /(\[[^[\]]+\])\s*\[[^[\]]+\]\s*$/;
/** Calls that leave their first argument's value as it is. */
const CONVERSION =
  /(?:\$signed|to_signed|to_unsigned|to_sfixed|conv_\w+|std_logic_vector|signed|unsigned|resize|\w+\s?')\s*\(/iy;
const RADIXES: Readonly<Record<string, Radix | undefined>> = {
  b: 2,
  o: 8,
  h: 16,
  x: 16,
  "": 2,
  2: 2,
  8: 8,
  16: 16,
};

/** A number as it was written. */
interface Literal extends Numeral {
  /** Its bits, if it is a string of them. */
  readonly bits?: number;
}

type Value = Literal | Value[];

class LiteralScanner {
  constructor(
    private readonly source: SourceFile,
    private readonly code: string,
    public at: number,
  ) {}

  accept(pattern: RegExp): RegExpExecArray | null {
    while (/\s/.test(this.code[this.at] ?? "")) this.at++;
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.code);
    if (found) this.at = pattern.lastIndex;
    return found;
  }

  /** Nothing, if what follows is no literal and no list of them. */
  value(depth = 0): Value | undefined {
    checkLimit("nesting", depth, "the nesting");
    if (this.accept(CONVERSION)) {
      const inner = this.value(depth + 1);
      return this.accept(/,[^()]{1,80}\)|\)/y) ? inner : undefined;
    }
    const opening = this.accept(/'?\{|\(/y)?.[0];
    if (!opening) return this.literal();
    const items = this.items(depth);
    if (!items || !this.accept(opening === "(" ? /\)/y : /\}/y)) return undefined;
    return opening === "(" && items.length === 1 && !Array.isArray(items[0]) ? items[0] : items;
  }

  private items(depth: number): Value[] | undefined {
    const places: [number, Value, Numeral["location"]][] = [];
    do {
      const location = this.source.locate(this.at);
      const index = this.accept(/(\d+)\s*(?:=>|:)/y)?.[1];
      // What is left over of a list may only be zeros, which change no filter.
      const isRest = this.accept(
        /(?:others\s*=>|default\s*:)\s*(?:\(\s*others\s*=>\s*'0'\s*\)|'?0'?|0\.0)(?=\s*[)}])/iy,
      );
      if (isRest) break;
      const item = this.value(depth + 1);
      if (!item || !/^\s*[,)}]/.test(this.code.slice(this.at, this.at + 200))) {
        if (places.length < 2) return undefined;
        throw new InputError(
          "this element is no plain number, and code is not run; write out its value",
          this.source.locate(this.at),
        );
      }
      places.push([index === undefined ? places.length : Number(index), item, location]);
    } while (this.accept(/,/y));
    return places.length > 0 ? inOrder("the list", places) : undefined;
  }

  literal(): Literal | undefined {
    const isNegative = this.accept(/[-+]?/y)?.[0] === "-";
    const found = this.accept(
      /(\d*)\s?'s?([bodh])\s?([\da-f_]+)|(\d*)[su]?([box]?)"([\da-f_]+)"|(2|8|16)#([\da-f_]+)#|(\d[\d_]*(?:\.[\d_]+)?(?:e[-+]?\d+)?)/iy,
    );
    if (!found) return undefined;
    const location = this.source.locate(found.index);
    const [size, base, digits] = [
      found[1] ?? found[4],
      found[2] ?? found[5] ?? found[7],
      found[3] ?? found[6] ?? found[8] ?? found[9],
    ];
    const radix = RADIXES[base?.toLowerCase()];
    const word = radix && wordOf({ text: digits, location }, radix);
    const value = word ? Rational.of(word.word) : parseNumber(digits.replaceAll("_", ""));
    if (!value) throw new InputError(`${quote(found[0])} is not a number`, location);
    const isSigned = /'s/i.test(found[0]);
    const bits = size ? Number(size) : word && found[6] ? word.bits : undefined;
    checkLimit("width", bits ?? 0, "the size of a literal");
    const held =
      bits && isSigned && isWhole({ value, location })
        ? Rational.of(BigInt.asIntN(bits, value.numerator))
        : value;
    // A decimal without `s` means what it says, unless a declaration makes it wrap.
    return {
      value: isNegative ? held.neg() : held,
      location,
      bits: word && !isNegative && !isSigned ? bits : undefined,
    };
  }
}

interface Declaration {
  readonly width?: number;
  readonly isSigned: boolean;
}

/** The widths of Verilog's names, where they are numbers. VHDL's literals must have their target's width anyway. */
function declarationsIn(code: string): Map<string, Declaration> {
  const found = code.matchAll(/\b(signed\s*)?\[\s*(\d{1,3})\s*:\s*0\s*\]\s*([a-z_]\w*)/gi);
  return new Map(
    Array.from(found, ([, signed, top, name]) => [
      name,
      { width: Number(top) + 1, isSigned: signed !== undefined },
    ]),
  );
}

function held(literal: Literal, declared: Declaration | undefined): Numeral {
  const { value, location, bits } = literal;
  const width = bits || declared?.isSigned ? (declared?.width ?? bits) : undefined;
  const isWord = width && isWhole(literal) && value.numerator >> BigInt(width) === 0n;
  return { value: isWord ? Rational.of(BigInt.asIntN(width, value.numerator)) : value, location };
}

/** Whether the first element of a list has the highest index. */
function descends(code: string, subscripts: string, type: string): boolean {
  const [, left, right] = /\[([^:\]]+):([^\]]+)\]/.exec(subscripts) ?? [];
  if (left !== undefined) return Number(right) < Number(left) || (Number(right) === 0 && Number(left) !== 0);
  const name = /\w+/.exec(type)?.[0];
  const range =
    name &&
    new RegExp(String.raw`\btype\s+${name}\s+is\s+array\s*\(([^;]{0,80}?)\)\s*of\b`, "i").exec(code)?.[1];
  return /\bdownto\b/i.test(range?.includes("<>") === false ? range : (/\([^)]*\)/.exec(type)?.[0] ?? ""));
}

export function findInHdl(source: SourceFile, choices: Choices, context: ReaderContext): Findings {
  const isVerilog =
    /\.s?vh?$/i.test(source.path) || !(/\.vhdl?$/i.test(source.path) || source.text.includes(":="));
  const code = blank(
    source.text,
    isVerilog ? /\/\/.*|\/\*[^]*?(\*\/|$)/g : /--.*|\/\/.*|\/\*[^]*?(\*\/|$)/g,
  ).replace(/`define([ \t]+\w+)[ \t](.*)/gi, (_, name: string, body: string) => `      ;${name}=${body}`);
  const declarations = declarationsIn(code);
  const [blocks, settings, elements]: [Block[], Block[], Element[]] = [[], [], []];
  const assignment = new RegExp(ASSIGNMENT);
  for (let found; (found = assignment.exec(code));) {
    const { 1: name, 2: subscripts, 3: type = "", index } = found;
    const location = source.locate(index);
    const scanner = new LiteralScanner(source, code, assignment.lastIndex);
    const read = scanner.value();
    const text = code.slice(assignment.lastIndex, scanner.at);
    const value =
      read && /^[ \t]*([;,)\n]|$)/.test(code.slice(scanner.at, scanner.at + 200)) ? read : undefined;
    if (value) assignment.lastIndex = scanner.at;

    if (Array.isArray(value)) {
      const range = subscripts || (PACKED_RANGE.exec(code.slice(Math.max(0, index - 80), index))?.[1] ?? "");
      // A concatenation has the width of all its words together.
      const isPacked = isVerilog && range === "" && !text.includes("'{");
      const numeral = (each: Value): Numeral[] =>
        Array.isArray(each)
          ? each.flatMap(numeral)
          : [held(each, isPacked ? undefined : declarations.get(name))];
      const written: Rows = value.some(Array.isArray) ? value.map(numeral) : asColumn(numeral(value));
      const rows = !/\d\s*(=>|:)/.test(text) && descends(code, range, type) ? written.toReversed() : written;
      if (isPacked && choices.reverse === undefined && !isMirrored(doublesOf(rows.flat())))
        context.warn(
          `${quote(name)} is one long word, whose leftmost part is read as the first tap; say with --reverse true|false whether that is the last`,
          location,
        );
      blocks.push({ name, rows, location });
      continue;
    }
    const numeral = value && held(value, declarations.get(name));
    const label = CASE_LABEL.exec(code.slice(Math.max(0, index - 80), index));
    const address = label && new LiteralScanner(source, label[1] ?? label[2], 0).literal();
    const indices = /^(\s*[[(]\s*\d+\s*[\])])+$/.test(subscripts)
      ? subscripts.match(/\d+/g)?.map(Number)
      : address && subscripts === ""
        ? [address.value.toNumber()]
        : undefined;
    if (indices) elements.push({ name, indices, numeral, location });
    else if (subscripts === "") settings.push({ name, rows: numeral ? [[numeral]] : [], location });
  }
  return { blocks: blocks.some(isList) ? blocks : listsOfElements(elements), settings, prose: source.text };
}
