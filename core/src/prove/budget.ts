/** Why a prover gave up. It says nothing about whether the designs are equal. */
export class Unproved extends Error {}

/** Gives up unless a condition of the proof holds. */
export function need(condition: unknown, reason: string): asserts condition {
  if (!condition) throw new Unproved(reason);
}

export const OUT_OF_BUDGET = "the prover ran out of budget";

/** The work that a proof may take. It counts steps and not time, so results repeat. */
export class Budget {
  constructor(private left: number) {}

  get isSpent(): boolean {
    return this.left < 0;
  }

  spend(work: number): void {
    this.left -= work;
    if (this.left < 0) throw new Unproved(OUT_OF_BUDGET);
  }
}
