/**
 * The export of Vivado's logic analyser. It holds the bits on each probe, in the radix that its second row gives:
 *
 *     Sample in Buffer,Sample in Window,TRIGGER,top/x[15:0]
 *     Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX
 *     0,0,1,ffe2
 */
import { InputError, type Port, quote, Rational } from "tapfold/plugin";
import type { Line } from "../text/delimited.js";
import { type Cell, numeralOf, type Radix, twosComplement } from "../text/numbers.js";
import { type Decoder, type SampleSettings, storedInteger } from "./format.js";

const RADIXES: ReadonlyMap<string, Radix | 10> = new Map([
  ["BINARY", 2],
  ["BIN", 2],
  ["OCTAL", 8],
  ["HEX", 16],
  ["SIGNED", 10],
  ["UNSIGNED", 10],
] as const);

export const isRadixRow = ({ text }: Line): boolean => /(^|[,;\t])\W{0,9}radix ?- ?[a-z]/i.test(text);
export const isOwnColumn = ({ text }: Cell): boolean =>
  /^(sample in (buffer|window)|trigger|gap)$/i.test(text);

/** Older versions write no row of radixes. Then the user or the digits of the first samples must tell. */
export function guessRadix(
  probe: Cell,
  samples: readonly string[],
  { words, decimal }: SampleSettings,
): string {
  if (words === "hex" || words === "binary") return words;
  if (
    decimal ||
    samples.some((text) => text.startsWith("-")) ||
    samples.every(({ length }) => length === 1 && !samples.some((text) => /\D/.test(text)))
  )
    return "signed";
  if (samples.some((text) => /[a-f]/i.test(text))) return "hex";
  throw new InputError(
    `the file does not give the radix of ${quote(probe.text)}; say it with --words hex|binary, or with --decimal point for decimals`,
    probe.location,
  );
}

/** Reads a probe's column as the stored integers of a port. Its bits count as signed if the port is. */
export function probeDecoder(probe: Cell, radixName: string, port: Port): Decoder {
  const name = radixName.replace(/^radix\s*-\s*/i, "").toUpperCase();
  const radix = RADIXES.get(name);
  if (!radix)
    throw new InputError(
      `${quote(probe.text)} is in the radix ${quote(name)}; export it as HEX, SIGNED or UNSIGNED`,
      probe.location,
    );
  const [, left, right] = /\[(\d{1,4}):(\d{1,4})\]$/.exec(probe.text) ?? [];
  const { signed, width: portWidth } = port.type;
  const width = left === undefined ? portWidth : Math.abs(Number(left) - Number(right)) + 1;
  const valueOf = (cell: Cell): Rational => {
    if (radix !== 10) return Rational.of(twosComplement(cell, radix, width, signed));
    const { value } = numeralOf(cell);
    const word = value.numerator;
    const isWord =
      value.denominator === 1n &&
      (word === BigInt.asIntN(width, word) || word === BigInt.asUintN(width, word));
    return isWord && width >= portWidth
      ? Rational.of(signed ? BigInt.asIntN(width, word) : BigInt.asUintN(width, word))
      : value;
  };
  return (cell) => storedInteger(valueOf(cell), port, 0, undefined, cell);
}
