import { basename, extname } from "node:path";
import { Exact } from "../number/exact.js";
import { FixedType } from "../number/fixed-type.js";
import { bitLength } from "../number/integers.js";
import { Rational } from "../number/rational.js";
import { InputError, type Location } from "../support/errors.js";
import type { GeneratorContext } from "./contributions.js";

const DEFAULT_WIDTH = 16;
/** A tap below this share of the largest is a zero as doubles compute it, like every second one of a half-band filter. */
const DOUBLE_NOISE = 1e-13;

/** Coefficients in one fixed-point type. */
export interface RoundedCoefficients {
  readonly values: readonly Exact[];
  readonly type: FixedType;
  /** The most that rounding moved a value. */
  readonly worstError: number;
}

/** How to round coefficients, and how to speak of one that does not fit. */
export interface RoundingSettings {
  readonly type?: FixedType;
  /** Without a type, the bits that reals get. By default 16. */
  readonly width?: number;
  /** What a message calls one of the values. */
  readonly noun?: string;
  readonly locations?: readonly Location[];
}

/** A decimal for messages. */
function approximate(value: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));
}

/** Integers keep their width. Reals get `width` bits, with the binary point as far left as the largest allows. */
function bestType(values: readonly Rational[], width = DEFAULT_WIDTH): FixedType {
  if (values.every(({ denominator }) => denominator === 1n)) {
    return FixedType.of(
      true,
      1 + values.reduce((most, { numerator }) => Math.max(most, bitLength(numerator)), 0),
    );
  }
  const largest = values.reduce(
    (most, value) => (value.abs().compare(most) > 0 ? value.abs() : most),
    Rational.ZERO,
  );
  for (
    let fraction = width + 1 + bitLength(largest.denominator) - bitLength(largest.numerator);
    ;
    fraction--
  ) {
    const type = FixedType.of(true, width, fraction);
    if (values.every((value) => type.holds(value.round(fraction, "half-even")))) return type;
  }
}

/** Rounds to the nearest values of `type`, or of the best type. A value that does not fit is an error. */
export function roundCoefficients(
  given: readonly Rational[],
  { width, type = bestType(given, width), noun = "coefficient", locations }: RoundingSettings = {},
): RoundedCoefficients {
  let worstError = 0;
  const values = given.map((value, index) => {
    const rounded = value.round(type.fraction, "half-even");
    if (!type.holds(rounded)) {
      throw new InputError(
        `${noun} ${index} is ${approximate(value.toNumber())}, which does not fit ${type} (${type.range.min} to ${type.range.max}); --coefficient-type ${bestType(given)} holds them all`,
        locations?.[index],
      );
    }
    worstError = Math.max(worstError, Math.abs(Rational.fromExact(rounded).sub(value).toNumber()));
    return rounded;
  });
  return { values, type, worstError };
}

/** A sentence, if rounding wipes out most taps. */
function describeLoss(given: readonly Rational[], { values, type }: RoundedCoefficients): string | undefined {
  if (values.every((tap) => tap.isZero)) return `every tap is zero as ${type}, so the output is always zero`;
  const peak = values.reduce((most, tap) => most.max(tap.abs()), Exact.ZERO).toNumber();
  const lost = given.filter(
    (tap, at) => values[at].isZero && tap.abs().toNumber() > DOUBLE_NOISE * peak,
  ).length;
  const kept = values.filter((tap) => !tap.isZero).length;
  // A Hilbert transformer may have one more tap near zero than it has others.
  if (lost <= 1.2 * kept) return undefined;
  return `${lost} of ${lost + kept} taps round to zero as ${type}, beside one of ${approximate(peak)}; if that is a tap too, give a wider --coefficient-type`;
}

/**
 * The taps that `--coefficients` gave, rounded. Tells the user what was read and what rounding did to it.
 * Of complex taps, `values` has the real parts and then the imaginary ones.
 */
export function firTaps(context: GeneratorContext, type?: FixedType): RoundedCoefficients {
  const { coefficients, file } = context;
  if (coefficients?.kind !== "fir" && coefficients?.kind !== "complex")
    throw new InputError("the taps are missing; give a file of them with --coefficients");
  const count = coefficients.taps.length;
  if (count === 0) throw new InputError("there are no taps");
  const real = coefficients.kind === "fir" ? coefficients : undefined;
  const given =
    coefficients.kind === "fir" ? coefficients.taps : [...coefficients.taps, ...coefficients.imaginary];
  const taps = roundCoefficients(given, {
    type: type ?? real?.type,
    noun: real ? "tap" : "part",
    locations: real?.locations,
  });

  const place = file === undefined ? undefined : { file };
  const [re, im] = [0, count].map((first) =>
    approximate(
      taps.values
        .slice(first, first + count)
        .reduce((sum, tap) => sum.add(tap), Exact.ZERO)
        .toNumber(),
    ),
  );
  const gain = real ? re : `${re}${im.startsWith("-") ? "" : "+"}${im}j`;
  const rounding =
    taps.worstError === 0 ? "" : `, rounded with a largest error of ${taps.worstError.toExponential(2)}`;
  context.note(
    `FIR, ${count} ${real ? "" : "complex "}${count === 1 ? "tap" : "taps"} as ${taps.type}${rounding}, DC gain ${gain}`,
    place,
  );
  if (!type && real?.width !== undefined && real.width !== taps.type.width)
    context.note(
      `the file states a width of ${real.width} bits, but no binary point; --coefficient-type ${bestType(given, real.width)} rounds to that width`,
      place,
    );
  const loss = describeLoss(given, taps);
  if (loss) context.warn(loss, place);
  return taps;
}

/** A generated design is named after its coefficient file. */
export function designName({ file }: GeneratorContext, fallback: string): string {
  return file === undefined ? fallback : basename(file, extname(file));
}
