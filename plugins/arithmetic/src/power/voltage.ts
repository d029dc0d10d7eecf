export interface Process {
  /** The supply at which the target's delays hold. */
  readonly supply: number;
  readonly threshold: number;
}

/**
 * The supply at which gates are `slowdown` times slower. Their delay goes as V / (V − Vt)², which with no
 * threshold gives Shanbhag's rule: L times the time allows 1/L of the voltage, and 1/L² of the energy.
 */
export function scaledSupply({ supply, threshold }: Process, slowdown: number): number {
  const drive = (supply - threshold) ** 2 / supply / slowdown;
  return threshold + drive / 2 + Math.sqrt(drive * threshold + drive ** 2 / 4);
}
