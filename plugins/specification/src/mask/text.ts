/**
 * A mask as text, which is how `--bands` gives it and how a design keeps it:
 *
 *     rate 48kHz, gain free, pass 0..4kHz 0.1dB, pass 5kHz..8kHz 0.01 gain 0.5, stop 9kHz..24kHz 80dB
 */
import { figure, InputError, quote } from "tapfold/plugin";
import { type Band, isFlat, isStop, type Mask } from "./mask.js";

const NUMBER = String.raw`(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?`;
const FREQUENCY = new RegExp(String.raw`^(${NUMBER})\s*(?:([kmg]?)(hz)?)$`, "i");
const TOLERANCE = new RegExp(String.raw`^(-?${NUMBER})\s*(db)?$`, "i");
const BAND = new RegExp(
  String.raw`^(pass|stop|roll-off)\s+(\S+?)\.\.(\S+)\s+(\S+)(?:\s+gain\s+(${NUMBER})(?:\.\.(${NUMBER}))?)?$`,
);
const PREFIXES: Readonly<Record<string, number>> = { "": 1, k: 1e3, m: 1e6, g: 1e9 };

/** 160 dB. Below it, the doubles in which filters are designed and checked are too coarse. */
export const LEAST_DEVIATION = 1e-8;

/** A fraction of half the rate, as the user would write it. */
export function printFrequency(fraction: number, rate: number | undefined, digits = 12): string {
  if (rate === undefined || fraction === 0) return String(figure(fraction, digits));
  const hertz = (fraction * rate) / 2;
  const [unit, size] = hertz >= 1e6 ? ["MHz", 1e6] : hertz >= 1e3 ? ["kHz", 1e3] : ["Hz", 1];
  return `${figure(hertz / size, digits)}${unit}`;
}

function readNumber(text: string): { value: number; hasUnit: boolean } {
  const [, digits, prefix = "", unit] = FREQUENCY.exec(text.trim()) ?? [];
  const value = Number(digits) * PREFIXES[prefix.toLowerCase()];
  if (!Number.isFinite(value))
    throw new InputError(`${quote(text)} is no frequency; write it as 4kHz or 0.25`);
  if (prefix === "m" && unit === "Hz") throw new InputError(`write ${quote(text)} in Hz, or with MHz`);
  return { value, hasUnit: prefix !== "" || unit !== undefined };
}

/** In fractions of half the rate. */
export function readFrequency(text: string, rate: number | undefined): number {
  const { value, hasUnit } = readNumber(text);
  if (rate === undefined && (hasUnit || value > 1))
    throw new InputError(
      `the edge ${text} needs a sample rate; give --sample-rate, or edges from 0 to 1, in fractions of half the rate`,
    );
  const fraction = figure(rate === undefined ? value : (2 * value) / rate, 14);
  if (fraction <= 1) return fraction;
  throw new InputError(
    `the edge ${text} is beyond ${printFrequency(1, rate)}, which is half the sample rate; keep below that, or sample at more than ${printFrequency(2 * fraction, rate)}`,
  );
}

/** Decibels are peak to peak in a band with a `gain`, and below 1 in a stop band. A plain number is the deviation. */
export function readTolerance(text: string, gain: number): number {
  const [, digits, unit] = TOLERANCE.exec(text.trim()) ?? [];
  const noun = gain === 0 ? "attenuation" : "ripple";
  if (digits === undefined)
    throw new InputError(
      `${quote(text)} is no ${noun}; write it as ${gain === 0 ? "80dB or 0.0001" : "0.1dB or 0.005"}`,
    );
  const value = Number(digits);
  const ratio = 10 ** (-Math.abs(value) / 20);
  const deviation = unit === undefined ? value : gain === 0 ? ratio : (gain * (1 - ratio)) / (1 + ratio);
  if (!(deviation < (gain || 1)) || deviation < 0)
    throw new InputError(
      `the ${noun} ${text} asks for nothing; ${unit ? "give another" : `a deviation lies between 0 and ${gain || 1}, and decibels are written as ${text}dB`}`,
    );
  if (figure(deviation, 12) < LEAST_DEVIATION)
    throw new InputError(
      `the ${noun} ${text} is finer than a filter can be designed to; the finest is ${gain === 0 ? "160dB" : LEAST_DEVIATION}`,
    );
  return deviation;
}

function readBand(text: string, rate: number | undefined): Band {
  const [, kind, start, end, tolerance, first, last = first] = BAND.exec(text) ?? [];
  if (kind === undefined || (kind !== "pass" && first !== undefined))
    throw new InputError(
      `${quote(text)} is no band; write "pass 0..4kHz 0.1dB", "pass 5kHz..8kHz 0.01 gain 0.5" or "stop 9kHz..24kHz 80dB"`,
    );
  const [from, to] = [readFrequency(start, rate), readFrequency(end, rate)];
  if (from >= to) throw new InputError(`the band ${quote(text)} must end above its start`);
  if (kind === "stop") return { from, to, gains: [0, 0], deviation: readTolerance(tolerance, 0) };
  if (kind === "roll-off")
    return { from, to, gains: [1, 0], isCosine: true, deviation: readTolerance(tolerance, 1) };
  const gains = [Number(first ?? 1), Number(last ?? 1)] as const;
  if (!(Math.max(...gains) > 0 && Math.max(...gains) <= 1e6))
    throw new InputError(`the band ${quote(text)} needs a gain above 0, and up to 1e6`);
  return { from, to, gains, deviation: readTolerance(tolerance, Math.min(...gains) || Math.max(...gains)) };
}

export function readMask(text: string): Mask {
  const parts = text.split(",").map((part) => part.trim());
  const rate = parts[0].startsWith("rate ")
    ? readNumber((parts.shift() as string).slice(5)).value
    : undefined;
  if (rate === 0) throw new InputError("the rate of a mask cannot be 0");
  const isGainFree = parts[0] === "gain free" && parts.shift() !== undefined;
  const bands = parts.map((part) => readBand(part, rate));
  bands.slice(1).forEach((band, at) => {
    const below = bands[at];
    const pair = `the bands ${quote(parts[at])} and ${quote(parts[at + 1])}`;
    if (band.from < below.to)
      throw new InputError(
        `${pair} are out of order, or overlap; the second can start at ${printFrequency(below.to, rate)} or above`,
      );
    if (
      band.from === below.to &&
      Math.abs(band.gains[0] - below.gains[1]) >= band.deviation + below.deviation
    )
      throw new InputError(`${pair} touch, and no filter can jump between their gains; leave a gap`);
  });
  if (bands.every(isStop)) throw new InputError("a mask needs a pass band");
  if (isGainFree && !bands.some((band) => isFlat(band) && !isStop(band)))
    throw new InputError("a free gain is measured in a flat pass band, and this mask has none");
  return { bands, isGainFree, rate };
}
