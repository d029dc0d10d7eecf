// A recursive filter for a mask, before any rounding.
import { figure, InputError, Refusal } from "tapfold/plugin";
import { isStop, type Mask, rippleOf } from "../mask/mask.js";
import { decibelsOf, discrimination, epsilonOf, type IirMethod, prototypeOf } from "./prototypes.js";
import { type Cascade, cascadeOf, type Placement, unwarped, warped } from "./sections.js";

/** The arguments of the classical design, in decibels from its peak, and its sections at the mask's gain. */
export interface Iir extends Cascade {
  readonly order: number;
  readonly edges: readonly number[];
  readonly ripple: number;
  readonly attenuation: number;
}

/** Orders are counted this far, to say which would do. */
const MOST_COUNTED = 100_000;
/** Beyond this factor, room in both bands helps no rounding, and only spoils the arithmetic. */
const MOST_ROOM = 1e3;

/** Where the pass band goes, and how near the stop band then is on the prototype's axis. */
function placementOf({ bands }: Mask, method: IirMethod): Placement & { selectivity: number } {
  const pattern = bands
    .map((band) => (isStop(band) ? "s" : band.gains.every((gain) => gain === 1) ? "p" : "?"))
    .join("");
  if (!["ps", "sp", "sps", "psp"].includes(pattern))
    throw new InputError(
      `--method ${method} makes only low-pass, high-pass, band-pass and band-stop filters`,
    );
  const inner = bands
    .flatMap((band) => [band.from, band.to].map((edge) => ({ band, omega: warped(edge) })))
    .slice(1, -1);
  const [pass, stop] = [false, true].map((wanted) =>
    inner.flatMap(({ band, omega }) => (isStop(band) === wanted ? omega : [])),
  );
  const isInverted = pattern === "sp" || pattern === "psp";
  if (pass.length === 1)
    return {
      edges: pass.map(unwarped),
      isInverted,
      selectivity: Math.min(pass[0] / stop[0], stop[0] / pass[0]),
    };
  // The transform is symmetric about the middle band's centre, so the tighter transition governs both.
  const [middle, outer] = isInverted ? [stop, pass] : [pass, stop];
  const centre = middle[0] * middle[1];
  const width = Math.min(...outer.map((omega) => Math.abs(omega - centre / omega)));
  const upper = (width + Math.sqrt(width ** 2 + 4 * centre)) / 2;
  const edges = isInverted ? [centre / upper, upper] : pass;
  return { edges: edges.map(unwarped), isInverted, selectivity: (middle[1] - middle[0]) / width };
}

/** The classical designs of one method for one mask. */
export class IirFamily {
  /** A band filter has twice the order of its prototype. */
  readonly step: number;
  readonly leastOrder: number;
  private readonly placement: Placement & { selectivity: number };
  private readonly pass: number;
  private readonly stop: number;
  /** The peak of the pass band, which is centred on 1. */
  private readonly peak: number;

  constructor(
    mask: Mask,
    private readonly method: IirMethod,
  ) {
    this.placement = placementOf(mask, method);
    this.step = this.placement.edges.length;
    const [pass, stop] = [false, true].map((wanted) =>
      Math.min(...mask.bands.flatMap((band) => (isStop(band) === wanted ? band.deviation : []))),
    );
    this.peak = 1 + pass;
    [this.pass, this.stop] = [epsilonOf(rippleOf(pass)), Math.sqrt((this.peak / stop) ** 2 - 1)];
    let order = this.step;
    while (order < MOST_COUNTED && !(this.roomAt(order) >= 1)) order += order < 1000 ? this.step : 1000;
    this.leastOrder = order;
  }

  /** An order is seldom needed in full. `share` of what is left over goes to the pass band, and the rest to the stop band. */
  design(order: number, share: number): Iir {
    const room = Math.min(MOST_ROOM, this.roomAt(order));
    const pass = this.pass / room ** share;
    const stop = pass / this.ratioAt(order);
    const { sections, gain } = cascadeOf(
      prototypeOf(this.method, order / this.step, pass, stop),
      this.placement,
    );
    const centred = (2 * gain) / (1 + 1 / Math.hypot(1, pass));
    return {
      order,
      edges: this.placement.edges,
      ripple: decibelsOf(pass),
      attenuation: decibelsOf(stop),
      sections,
      gain: centred,
    };
  }

  tooLow(order: number): Refusal {
    const reached =
      decibelsOf(this.pass / this.ratioAt(order - (order % this.step))) - 20 * Math.log10(this.peak);
    const needed = this.leastOrder < 1000 ? this.leastOrder : "more than 999";
    const other = this.method === "elliptic" ? "" : ", and --method elliptic a lower one";
    return new Refusal(
      `at this ripple, order ${order} attenuates by only ${figure(Math.max(0, reached))} dB; the mask needs an order of ${needed}${other}`,
    );
  }

  private ratioAt(order: number): number {
    return discrimination(this.method, order / this.step, this.placement.selectivity);
  }

  private roomAt(order: number): number {
    return this.pass / this.stop / this.ratioAt(order);
  }
}
