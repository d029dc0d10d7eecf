import type { Coefficients, ReaderContext } from "tapfold/plugin";
import type { Choices } from "./choices.js";
import { type Block, type Findings, isSingle } from "./findings.js";
import { called, ROLES, says } from "./names.js";

type Kind = NonNullable<Choices["kind"]> | Coefficients["kind"];

/** One file on its way to a filter: what was found in it, and what the user and the caller have said of it. */
export class Reading {
  /** The blocks that the filter was made with. */
  readonly used = new Set<Block>();
  /** The user's word for what the file holds, or else its format's. */
  readonly kind: Choices["kind"];
  readonly prose: string;
  private readonly allowed: readonly Kind[] | undefined;

  constructor(
    readonly findings: Findings,
    readonly choices: Choices,
    readonly context: ReaderContext,
  ) {
    const isAboutTaps = choices.sets !== undefined || choices.range !== undefined || choices.reverse;
    this.kind = choices.kind ?? (isAboutTaps ? "fir" : findings.kind);
    this.allowed = this.kind ? [this.kind] : context.wanted;
    this.prose = findings.prose ?? "";
  }

  get scalars(): Block[] {
    return [...this.findings.blocks.filter(isSingle), ...(this.findings.settings ?? [])];
  }

  allows(kind: Kind): boolean {
    return this.allowed?.includes(kind) ?? true;
  }

  only(kind: Kind): boolean {
    return this.allowed?.length === 1 && this.allows(kind);
  }

  /** Whether the user has said which signs a1 and a2 have. */
  get namesSigns(): boolean {
    return this.kind === "biquads" || this.kind === "cmsis";
  }

  /** Beside a Q or a bandwidth, a gain may be an equaliser's setting in decibels, which its coefficients already have. */
  get equaliserGain(): Block | undefined {
    const { scalars } = this;
    return ["q", "bw", "bandwidth", "slope"].some((name) => called(scalars, name))
      ? called(scalars, "gain")
      : undefined;
  }

  /** The blocks that multiply a recursive filter. An equaliser's gain does not if it is a cut, or if `--gain` replaces it. */
  gainsIn(blocks: readonly Block[]): Block[] {
    const doubted = this.equaliserGain;
    const setting =
      doubted && (this.choices.gain || doubted.rows[0][0].value.sign <= 0) ? doubted : undefined;
    return blocks.filter(
      (block) =>
        block !== setting && says(block, ROLES.gain) && !says(block, ROLES.a, ROLES.b, ROLES.description),
    );
  }

  /** With scipy's name for a gain, which means something else in most files. */
  gainsWithK(blocks: readonly Block[]): Block[] {
    const k = called(this.scalars, "k");
    return [...this.gainsIn(blocks), ...(k ? [k] : [])];
  }

  /** The numbers of some blocks, which thereby count as used. */
  use(...blocks: readonly Block[]): Block["rows"][number] {
    for (const block of blocks) this.used.add(block);
    return blocks.flatMap(({ rows }) => rows.flat());
  }
}
