/** A filter by its zeros, poles and gain: k Π (1 − zero z⁻¹) / Π (1 − pole z⁻¹), as scipy's `zpk2sos` has it. */
import { type Coefficients, Exact, InputError, Polynomial } from "tapfold/plugin";
import { complexOf, type Numeral } from "../../text/numbers.js";
import { type Block, isOne, isSingle, isVector } from "../findings.js";
import { ROLES, says, theOne } from "../names.js";
import type { Reading } from "../reading.js";
import { checkOrder, fine, fromPolynomial, productOf, valuesOf } from "./filters.js";

/** How far a root may be from its partner's conjugate, as a share of its size. Files often have only six digits. */
const CONJUGATE = 1e-5;

/** A list is named in the file even where it is empty. */
const NAMES = { zeros: /\bz["']?\s?[=:]|\b(zeros|poles)\b/i, poles: /\bp["']?\s?[=:]|\b(zeros|poles)\b/i };

interface Parts {
  readonly zeros?: Block;
  readonly poles?: Block;
  readonly gains: readonly Block[];
}

/** JSON has no complex numbers, so there a root is a pair. */
function rootsIn({ rows }: Pick<Block, "rows">): readonly Numeral[] {
  const arePairs = rows.length > 1 && rows.every((row) => row.length === 2);
  return arePairs ? rows.map(([re, im]) => complexOf(re, im)) : rows.flat();
}

/** Π (1 − r z⁻¹), which is real if every complex root has its conjugate. */
function fromRoots(roots: readonly Numeral[], what: string): Polynomial {
  checkOrder(roots, what);
  const rest = roots.map(({ value, imaginary, location }) => ({
    re: fine(value),
    im: fine(imaginary),
    location,
  }));
  const factors: Polynomial[] = [];
  for (let root = rest.shift(); root; root = rest.shift()) {
    const { re, im, location } = root;
    const slack = CONJUGATE * Math.hypot(re.toNumber(), im.toNumber());
    const gaps = rest.map((other) => Math.hypot(other.re.sub(re).toNumber(), other.im.add(im).toNumber()));
    const least = Math.min(...gaps);
    if (!im.isZero && least <= slack) {
      const [other] = rest.splice(gaps.indexOf(least), 1);
      factors.push(
        Polynomial.of([Exact.ONE, re.add(other.re).neg(), re.mul(other.re).sub(im.mul(other.im))]),
      );
    } else if (Math.abs(im.toNumber()) <= slack) {
      factors.push(Polynomial.of([Exact.ONE, re.neg()]));
    } else {
      throw new InputError(`this root has no conjugate among the ${what}; list both of each pair`, location);
    }
  }
  return Polynomial.product(factors);
}

function partsByName(blocks: readonly Block[], reading: Reading): Parts | undefined {
  const { kind, findings, prose, context } = reading;
  const singles = (findings.settings ?? []).filter(
    ({ name = "", rows }) => rows.length > 0 && (name.length > 1 || kind === "zpk"),
  );
  const named = [...blocks, ...singles].filter((block) => !says(block, /^(num|n|count|number)$/));
  const [zeros, poles] = [theOne(named, ROLES.zeros), theOne(named, ROLES.poles)];
  if (!zeros && !poles) return undefined;
  const parts = { zeros, poles, gains: reading.gainsWithK(blocks) };
  if (kind === "zpk") return parts;

  const others = blocks.filter((block) => block !== zeros && block !== poles);
  if (others.some((block) => says(block, ROLES.a, ROLES.b, ROLES.sos))) return undefined;
  // One letter alone may mean anything.
  if (!zeros || !poles)
    return parts.gains.length > 0 && others.every(isSingle) && NAMES[poles ? "zeros" : "poles"].test(prose)
      ? parts
      : undefined;
  if (parts.gains.length > 0 || !isOne(poles.rows[0][0]) || !isVector(poles.rows)) return parts;
  context.warn(
    "the poles begin with 1 and there is no gain, so the lists are read as polynomials; --kind zpk reads them as roots",
    poles.location,
  );
  return undefined;
}

/** Three rows on request, or the tuple that scipy prints. */
function partsInOrder(blocks: readonly Block[], { kind }: Reading): Parts | undefined {
  const isTuple = !kind && blocks.length === 3 && blocks.every(({ name }) => !name) && isSingle(blocks[2]);
  if (kind !== "zpk" && !isTuple) return undefined;
  const lists = blocks.flatMap((block) =>
    isVector(block.rows) ? [block] : block.rows.map((row) => ({ ...block, rows: [row] })),
  );
  if (lists.length === 3 && isSingle(lists[2]))
    return { zeros: lists[0], poles: lists[1], gains: [lists[2]] };
  throw new InputError(
    "--kind zpk needs lists named z, p and k, or three rows in that order",
    blocks[0].location,
  );
}

export function asZerosAndPoles(blocks: readonly Block[], reading: Reading): Coefficients | undefined {
  const parts = partsByName(blocks, reading) ?? partsInOrder(blocks, reading);
  if (!parts) return undefined;
  const { context } = reading;
  const { location } = parts.poles ?? blocks[0];
  const [zeros, poles] = [parts.zeros, parts.poles].map((block) => (block ? rootsIn(block) : []));
  if (parts.gains.length === 0 && !reading.choices.gain)
    context.warn("the zeros and poles have no gain k, so it is 1; --gain gives another", location);
  if (zeros.length < poles.length)
    context.note(
      `the ${poles.length - zeros.length} missing zeros lie at the origin, as in scipy; in MATLAB they are a delay`,
      location,
    );
  const gain = productOf(valuesOf(reading.use(...parts.gains)));
  const [b, a] = [fromRoots(zeros, "zeros"), fromRoots(poles, "poles")].map(fromPolynomial);
  return a.length === 1
    ? { kind: "fir", taps: b.map((each) => each.mul(gain)) }
    : { kind: "sections", sections: [{ b, a }], gain };
}
