import { DesignError } from "../support/errors.js";
import { checkLimit } from "../support/limits.js";

/**
 * How a design's cycles relate to the samples of the algorithm. Time passes in slots of `cyclesPerSample` cycles.
 * Slot g holds `samplesPerCycle` samples of channel g mod `channels` on the inputs,
 * and their results are read `latency` cycles after the slot begins.
 */
export interface Timing {
  readonly latency: number;
  readonly cyclesPerSample: number;
  readonly samplesPerCycle: number;
  readonly channels: number;
}

export const PLAIN_TIMING: Timing = { latency: 0, cyclesPerSample: 1, samplesPerCycle: 1, channels: 1 };

export function checkTiming(timing: Timing): void {
  for (const [field, least] of Object.entries(PLAIN_TIMING)) {
    const value = timing[field as keyof Timing];
    if (!Number.isInteger(value) || value < least)
      throw new DesignError(`${field} must be an integer from ${least} up, not ${value}`);
    checkLimit("delay", value, field);
  }
}

/** Whether cycle n simply carries sample n, whatever the latency. */
export function isSampleByCycle({ cyclesPerSample, samplesPerCycle, channels }: Timing): boolean {
  return cyclesPerSample === 1 && samplesPerCycle === 1 && channels === 1;
}
