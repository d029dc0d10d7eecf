import { type Budget, figure, Polynomial, PolynomialMatrix, Refusal } from "tapfold/plugin";
import { cluster, companion, type Expansion, iterate, scatter, type VectorRecursion } from "./recursions.js";

export const FORMS = ["scattered", "clustered", "state-space", "systolic"] as const;
export type Form = (typeof FORMS)[number];

export const MOST_STAGES = 256;
const MOST_ORDER = 64;
const MOST_STATES = 32;

export const stagesOf = (factors: readonly number[]): number =>
  factors.reduce((all, factor) => all * factor, 1);

/** Another number of stages may do. */
export class UnstableForm extends Refusal {}

function stableCluster(denominator: Polynomial, stages: number, name: string): Expansion {
  const expansion = cluster(denominator, stages);
  if (expansion.denominator.isStable()) return expansion;
  let next = stages + 1;
  while (next <= MOST_STAGES && !cluster(denominator, next).denominator.isStable()) next++;
  const mend =
    next <= MOST_STAGES
      ? `the next stable count is stages=${next}`
      : `no count up to ${MOST_STAGES} is stable`;
  throw new UnstableForm(
    `clustered look-ahead by ${stages} stages makes the loop of ${name} unstable, with a pole of radius ${figure(expansion.denominator.rootRadius())}; ${mend}, and form=scattered is always stable`,
  );
}

/** The form that a loop gets. With several states, scattered and clustered look-ahead are one and the same. */
export function formFor(feedback: PolynomialMatrix, wanted: Form, name: string): Form {
  if (feedback.size === 1) return wanted;
  if (wanted !== "systolic") return "state-space";
  throw new Refusal(
    `the systolic array is a direct form, and the loop of ${name} has ${feedback.size} states; use form=state-space`,
  );
}

export function lookAhead(
  feedback: PolynomialMatrix,
  form: Form,
  factors: readonly number[],
  name: string,
  budget: Budget,
): VectorRecursion {
  if (factors.length === 0) return { sections: [], feedback };
  const { rows } = feedback;
  const stride = Polynomial.strideOf(rows.flat());
  const order = rows.reduce(
    (sum, _, of) => sum + Math.max(1, ...rows.map((row) => row[of].degree / stride)),
    0,
  );
  const limit = form === "state-space" ? MOST_STATES : MOST_ORDER;
  if (order > limit)
    throw new Refusal(
      `the loop of ${name} is of order ${order}, above the limit of ${limit} for the ${form} form`,
    );
  if (form === "state-space") return iterate(companion(feedback), factors, budget);

  const original = Polynomial.ONE.sub(rows[0][0]);
  const { sections, denominator } =
    form === "clustered" ? stableCluster(original, stagesOf(factors), name) : scatter(original, factors);
  const scalar = (entry: Polynomial): PolynomialMatrix => new PolynomialMatrix(1, () => entry);
  return { sections: sections.map(scalar), feedback: scalar(denominator).complement() };
}
