// A recursive filter from a mask: the least order, with the room that it leaves spent on short coefficients.
import {
  type Context,
  type Design,
  Exact,
  figure,
  FixedType,
  InputError,
  type JsonObject,
  Rational,
  Refusal,
} from "tapfold/plugin";
import type { Mask } from "../mask/mask.js";
import type { Options } from "../options.js";
import { type Iir, IirFamily } from "./order.js";
import type { IirMethod } from "./prototypes.js";
import { digitsOf, roundCascade, trimCascade } from "./rounding.js";
import type { Cascade } from "./sections.js";

const USUAL_MOST_ORDER = 64;
/** The shares of the room that the pass band is tried with. */
const SHARES = [0.5, 0.2, 0.8];

/** Six numbers a section, with the gain in the first, as scipy has them. */
function rowsOf({ sections, gain }: Cascade): number[][] {
  const padded = (side: readonly number[], scale = 1): number[] =>
    [0, 1, 2].map((k) => scale * (side[k] ?? 0));
  return sections.map(({ b, a }, at) => [...padded(b, at === 0 ? gain : 1), ...padded(a)]);
}

export async function designIir(
  mask: Mask,
  method: IirMethod,
  options: Options,
  context: Context,
): Promise<{ design: Design; details: JsonObject }> {
  const { order, maxOrder = USUAL_MOST_ORDER, effort } = options;
  const stray = options.maxWidth === undefined ? options.cost && "--cost" : "--max-width";
  if (stray)
    throw new InputError(
      `${stray} is for FIR filters; a recursive one gets the shortest coefficients that are found`,
    );
  const family = new IirFamily(mask, method);
  const { leastOrder, step } = family;
  if (order !== undefined && order % step !== 0)
    throw new InputError(
      `a band filter has an even order; take ${order > 1 ? `${order - 1} or ` : ""}${order + 1}`,
    );
  if (leastOrder > (order ?? maxOrder)) throw family.tooLow(order ?? maxOrder);

  const roundingsAt = (each: number): { ideal: Iir; cascade: Cascade; fraction: number }[] =>
    SHARES.slice(0, effort > 0 ? undefined : 1).flatMap((share) => {
      const ideal = family.design(each, share);
      const short = roundCascade(mask, ideal);
      return short ? { ideal, ...short } : [];
    });
  let found = roundingsAt(order ?? leastOrder);
  if (found.length === 0 && order === undefined && leastOrder + step <= maxOrder)
    found = roundingsAt(leastOrder + step);
  if (found.length === 0)
    throw new Refusal(
      `no rounding of the filter of order ${order ?? leastOrder} is shown to meet the mask; allow a higher order, or a wider transition`,
    );
  const best = found.reduce((a, b) => (digitsOf(b.cascade) < digitsOf(a.cascade) ? b : a));
  const { ideal } = best;
  const cascade = effort > 0 ? trimCascade(mask, best.cascade, best.fraction, effort) : best.cascade;

  const exactly = (value: number): Rational => Rational.fromExact(Exact.fromDouble(value));
  // The generator sets the gain's exponent aside, and rounds the rest as it does the sections.
  const mantissa = cascade.gain / 2 ** (Math.floor(Math.log2(cascade.gain)) + 1);
  const values = [mantissa, ...cascade.sections.flatMap(({ b, a }) => [...b, ...a])];
  const fraction = Math.max(...values.map((value) => -Exact.fromDouble(value).exponent));
  const [min, max] = [Math.min(-1, ...values), Math.max(...values)].map((value) => Exact.fromDouble(value));
  const type = FixedType.holding({ min, max, fraction });
  const design = await context.generate("iir", {
    inputType: `${options.inputType}`,
    outputType: options.outputType?.toString(),
    round: options.round,
    overflow: options.overflow,
    section: options.form,
    name: options.name,
    coefficients: {
      kind: "sections",
      sections: cascade.sections.map(({ b, a }) => ({ b: b.map(exactly), a: a.map(exactly) })),
      gain: exactly(cascade.gain),
    },
    coefficientType: `${type}`,
  });
  const { ripple, attenuation, edges } = ideal;
  const details = {
    order: ideal.order,
    sections: cascade.sections.length,
    width: type.width,
    coefficients: { sos: rowsOf(cascade) },
    unquantized: {
      order: ideal.order,
      ripple,
      attenuation,
      edges: edges.map((edge) => figure(edge, 15)),
      sos: rowsOf(ideal),
    },
  };
  return { design, details };
}
