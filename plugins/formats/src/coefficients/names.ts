import type { Block } from "./findings.js";

/** What people call the parts of a filter. Each pattern matches one word of a name, such as `den` in `lowpassDen2`. */
export const ROLES = {
  b: /^(b|num|numer|numerators?|feedforward|forward|ff|fftaps)$/,
  a: /^(a|den|denom|denominators?|feedback|fb|fbtaps)$/,
  sos: /^(sos|sections|biquads)$/,
  gain: /^(g|gains?|scales?|scalefactor|scalevalues?)$/,
  /** With one of these, a gain only describes the filter. */
  description: /^(db|dc|band|pass|stop|peak|passband|stopband)$/,
  taps: /^(h|b|fir|taps?|kernel|impulse|ir)$/,
  coefficients: /^(coef|coefs|coeff|coeffs|coefficients?)$/,
  recursive: /^(iir|biquads?|bq|sos)$/,
  stage: /^(stages?|sections?)$/,
  zeros: /^(z|zeros?)$/,
  poles: /^(p|poles?)$/,
  reflection: /^(pk|pkcoeffs|lattice|reflection|parcor)$/,
  ladder: /^(v|pv|pvcoeffs|ladder)$/,
  /** What is saved beside a filter: its specification, its response, its buffers and its test data. */
  aside:
    /^(f|w|t|x|y|time|freqs?|frequency|frequencies|bands?|edges?|cutoffs?|desired|weights?|mag|magnitude|response|phase|state|buf|buffer|history|input|output|samples|signal|test|shape)$/,
};

export function wordsOf(name = ""): string[] {
  return (
    name
      .replace(/feed[ _-]?(back|forward)/gi, (_, way: string) => ` feed${way.toLowerCase()} `)
      .replace(/([a-z])([A-Z])/g, "$1 $2")
      .toLowerCase()
      .match(/[a-z]+|\d+/g) ?? []
  );
}

/** Whether something has a name with a word that one of `roles` matches. */
export function says({ name }: { readonly name?: string }, ...roles: readonly RegExp[]): boolean {
  return wordsOf(name).some((word) => roles.some((role) => role.test(word)));
}

/** Names for a message, which should stay a line or two long. */
export function listed(blocks: readonly { readonly name?: string }[]): string {
  return blocks
    .slice(0, 12)
    .map(({ name }, at) => name ?? at + 1)
    .join(", ");
}

export const called = (blocks: readonly Block[], wanted: string): Block | undefined =>
  blocks.find(({ name, rows }) => name?.toLowerCase() === wanted && rows.length > 0);

/** The only block whose name has that role. */
export function theOne(blocks: readonly Block[], ...roles: readonly RegExp[]): Block | undefined {
  const found = blocks.filter((block) => says(block, ...roles));
  return found.length === 1 ? found[0] : undefined;
}
