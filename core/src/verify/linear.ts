/**
 * The contract `linear`, for a pass that keeps a filter's transfer function but rounds in other places.
 *
 * No two such designs agree bit for bit, so each is compared with the ideal filter: the old design's equations with no
 * rounding and no overflow. There are four steps.
 *
 * 1. The transfer functions are equal: a/b = c/d is proved as ad = cb in exact polynomials.
 * 2. Every loop is stable. Step 1 cannot tell, since a zero may cancel a pole that rounding still excites.
 * 3. The new design's worst-case round-off, with what rounded coefficients did to its response, is within the limit,
 *    and no more quantizers can overflow than before.
 * 4. Both designs stay within their bounds in simulation, which checks the equations that the other steps trust.
 *
 * A bound does not tell all, so the bias, the noise in the pass band and the effect of an overflow are reported too.
 */
import { Builder, type Design, DesignCopy } from "../ir/design.js";
import { Budget } from "../linear/budget.js";
import { edgesOf } from "../linear/flow.js";
import { Interval } from "../linear/interval.js";
import { Polynomial } from "../linear/polynomial.js";
import { LinearSystem } from "../linear/system.js";
import { responsesTo, type Transfer } from "../linear/transfer.js";
import { Exact } from "../number/exact.js";
import { CheckFailure } from "../support/errors.js";
import { figure } from "../support/figure.js";
import type { CheckContext, Contract, Evidence } from "./contract.js";
import { type Episode, runEpisodes } from "./episodes.js";
import { idealFilter, workingFraction } from "./ideal-filter.js";
import { differenceInOverflow } from "./overflow.js";
import { searchingStimulus } from "./stimulus.js";

/** Covers the rounding of the doubles in which bounds are summed. */
const TOLERANCE = 1 + 1e-5;
/** In last places: the ideal filter's own rounding. */
const IDEAL_ERROR = 1e-9;
/** Products of long integers spent on the ideal filter's response to the stimulus. */
const SIMULATION_WORK = 2e6;
/** The samples of the simulation, in all and in one episode, where that work allows them. */
const SAMPLES = { most: 8192, episode: 2048 };

/** What the contract `linear` allows. */
export interface LinearSettings {
  /** The worst-case error in last places, of all outputs or of each. By default the old design's own bound. */
  readonly maxError?: number | readonly number[];
  /**
   * For a pass that rounds its new coefficients: its equations before that, which must equal the old design's exactly.
   * What the rounding did is measured on the new design itself, and counts toward the error.
   */
  readonly unrounded?: LinearSystem;
}

/** The response of every output to every input, and to the constants and initial values. */
function behaviourOf(system: LinearSystem, budget: Budget): Transfer[] {
  const blocks = system.blocks(budget);
  return [...system.design.inputs.keys(), undefined].flatMap((at) => responsesTo(at, system, blocks, budget));
}

function sameTransfer(a: Transfer, b: Transfer, budget: Budget): boolean {
  const cross = (top: Transfer, bottom: Transfer): Polynomial =>
    top.numerator.mul(Polynomial.product(bottom.denominators, budget), budget);
  return cross(a, b).equals(cross(b, a));
}

/** How far the second system's outputs can be from the first's, when neither rounds. */
function responseGap(first: LinearSystem, second: LinearSystem, samples: number): Interval[] {
  const fraction = workingFraction(first, second);
  const ports = first.outputs.length;
  const compare = (driven: number | undefined, record: (port: number, gap: number) => void): void => {
    const [a, b] = [first, second].map((system) => idealFilter(system, fraction, driven === undefined));
    const silence = first.design.inputs.map(() => 0n);
    for (let time = 0; time < samples; time++) {
      const inputs =
        time > 0 ? silence : silence.map((zero, at) => (at === driven ? 1n << BigInt(fraction) : zero));
      const [wanted, got] = [a(inputs), b(inputs)];
      got.forEach((value, port) => record(port, Number(value - wanted[port]) * 2 ** -fraction));
    }
  };

  const gaps = first.outputs.map(() => Interval.ZERO);
  if ([first, second].some(({ variables }) => variables.some(({ steps }) => !steps.isZero)))
    compare(undefined, (port, gap) => {
      gaps[port] = new Interval(Math.min(gaps[port].min, gap), Math.max(gaps[port].max, gap));
    });
  first.design.inputs.forEach(({ type }, driven) => {
    const [sum, absolute] = [new Float64Array(ports), new Float64Array(ports)];
    compare(driven, (port, gap) => {
      sum[port] += gap;
      absolute[port] += Math.abs(gap);
    });
    const values = Interval.ofType(type);
    gaps.forEach((gap, port) => (gaps[port] = gap.add(values.filtered(sum[port], absolute[port]))));
  });
  return gaps;
}

/** The design cycle by cycle, with quantizers too wide to overflow: the ideal filter has no overflow to compare theirs with. */
function widened(system: LinearSystem, budget: Budget): Design {
  const { design } = system;
  const extents = system.extents(budget);
  const { build, read } = new DesignCopy(design, new Builder(design.name)).fill(
    ({ id, op, operands }, build) => {
      const at = system.variableOf(id);
      if (at === undefined || op.kind !== "quantize" || extents[at].reach.fits(op.type)) return undefined;
      return build.quantize(operands[0], extents[at].reach.toType(op.type.fraction), op);
    },
  );
  for (const { name, signal } of design.outputs) build.output(name, read(signal));
  return build.finish();
}

/** Whether an overflow of a quantizer does more than clip an output. */
function isInner({ design, variables }: LinearSystem, at: number): boolean {
  const { node = 0, limit } = variables[at];
  return limit?.overflow === "wrap" || design.readers.start[node + 1] > design.readers.start[node];
}

/** The largest error of each output of each design against the ideal filter. It fails at the first beyond its bound. */
function measure(
  ideal: LinearSystem,
  subjects: readonly { role: string; design: Design; bounds: readonly number[] }[],
  episodes: readonly Episode[],
  { engine }: CheckContext,
): number[][] {
  const fraction = workingFraction(ideal);
  const results = subjects.map(({ design }) => runEpisodes(design, engine, episodes));
  const worst = subjects.map(({ bounds }) => bounds.map(() => 0));
  episodes.forEach(({ label, columns, length }, episode) => {
    const filter = idealFilter(ideal, fraction, true);
    const shifts = subjects[0].design.inputs.map(({ type }) => BigInt(fraction - type.fraction));
    for (let sample = 0; sample < length; sample++) {
      filter(columns.map((column, port) => column[sample] << shifts[port])).forEach((wanted, port) =>
        subjects.forEach(({ role, design, bounds }, subject) => {
          const { name, type } = design.outputs[port];
          const raw = results[subject][episode][port][sample];
          const error = Math.abs(Number((raw << BigInt(fraction - type.fraction)) - wanted)) * 2 ** -fraction;
          worst[subject][port] = Math.max(worst[subject][port], error);
          if (ideal.inLastPlaces(port, error - bounds[port] * TOLERANCE) <= IDEAL_ERROR) return;
          throw new CheckFailure(
            `output ${name} of the ${role} design is ${type.fromRaw(raw)} at sample ${sample}, where the ideal filter gives ${Exact.of(wanted, -fraction).toNumber()} and the bound is ${figure(bounds[port])} (stimulus: ${label})`,
          );
        }),
      );
    }
  });
  return worst;
}

function checkLinear(
  before: Design,
  after: Design,
  context: CheckContext,
  settings: LinearSettings,
): Evidence {
  if (!LinearSystem.isLinear(before) || !LinearSystem.isLinear(after))
    throw new CheckFailure("both designs must be linear");
  if (JSON.stringify(before.timing) !== JSON.stringify(after.timing))
    throw new CheckFailure("both designs must have the same timing");
  const { maxError, unrounded } = settings;
  const budget = new Budget();
  const [old, next] = [before, after].map((design) => LinearSystem.of(design, budget));
  const wanted = behaviourOf(old, budget);
  const agrees = (system: LinearSystem): boolean =>
    behaviourOf(system, budget).every((transfer, at) => sameTransfer(transfer, wanted[at], budget));
  const isIdentical = agrees(next);
  if (!isIdentical && !(unrounded && agrees(unrounded)))
    throw new CheckFailure("the transfer functions, or the responses to the initial values, are not equal");
  for (const { name, radius } of [old, next].flatMap((system) => system.instabilities(budget)))
    throw new CheckFailure(`the loop of ${name} has a pole of radius ${radius}`);

  const gains = [old, next].map((system) => system.outputGains(budget));
  const [oldRounding, newRounding] = [old, next].map((system, at) => system.roundOff(gains[at]));
  const memory = Math.max(...gains.flat().map(({ samples }) => samples));
  const gaps = isIdentical ? old.outputs.map(() => Interval.ZERO) : responseGap(old, next, memory);
  const oldBounds = oldRounding.map(({ error }) => error.peak);
  const bounds = newRounding.map(({ error }, port) => error.add(gaps[port]).peak);
  const places = (port: number, value: number): number => figure(old.inLastPlaces(port, value));
  before.outputs.forEach(({ name }, port) => {
    const given = typeof maxError === "object" ? maxError[port] : maxError;
    const limit = given ?? old.inLastPlaces(port, oldBounds[port]);
    if (!(old.inLastPlaces(port, bounds[port]) - limit * TOLERANCE <= IDEAL_ERROR))
      throw new CheckFailure(
        `output ${name} may be ${places(port, bounds[port])} last places from the ideal filter, and ${figure(limit)} were promised`,
      );
  });

  const [was, is] = [old, next].map((system) => system.overflows(budget));
  if ([...is.keys()].filter((at) => isInner(next, at)).length > was.size)
    throw new CheckFailure(`more quantizers can overflow than before: ${[...is.values()].join("; ")}`);
  const subjects = [
    { role: "old", design: widened(old, budget), bounds: oldBounds },
    { role: "new", design: widened(next, budget), bounds },
  ];
  const episodes = searchingStimulus([subjects[0].design], {
    ...context,
    budget: Math.min(SAMPLES.most, SIMULATION_WORK / (1 + edgesOf(old.variables).length)),
    length: SAMPLES.episode,
  });
  const [oldErrors, errors] = measure(old, subjects, episodes, context);

  const worst = (values: readonly number[]): number =>
    Math.max(...values.map((value, port) => places(port, value)));
  const samples = episodes.reduce((sum, { length }) => sum + length, 0);
  const identity = `transfer functions proved equal${isIdentical ? "" : " before the new coefficients were rounded"}`;
  const proviso = was.size > 0 ? " while nothing overflows" : "";
  const [bias, originalBias] = [newRounding, oldRounding].map((rounding) => {
    const biases = rounding.map((each, port) => Number(old.inLastPlaces(port, each.bias).toFixed(3)) || 0);
    return biases.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
  });
  const noiseRise = Budget.modest().attempt((modest) => next.noiseRiseOver(old, modest));
  const overflowError =
    was.size > 0 &&
    figure(differenceInOverflow(before, after, episodes, Math.min(memory, SAMPLES.most), context));
  const findings = [
    `NOT bit-exact: ${identity}; stable`,
    `within ${worst(bounds)} LSB of the ideal filter${proviso} (was ${worst(oldBounds)}), and ${worst(errors)} on ${samples} simulated samples (was ${worst(oldErrors)})`,
    `bias ${bias} LSB (was ${originalBias})`,
    noiseRise &&
      `noise in the pass band ${noiseRise.decibels > 0 ? `up by as much as ${noiseRise.decibels} dB` : "no higher"}`,
    overflowError !== false && `${overflowError} LSB from the original when driven to overflow`,
  ];
  return {
    method: "polynomial-identity",
    samples,
    summary: findings.filter(Boolean).join("; "),
    bitExact: false,
    errorBound: worst(bounds),
    originalErrorBound: worst(oldBounds),
    responseError: worst(gaps.map(({ peak }) => peak)),
    measuredError: worst(errors),
    originalMeasuredError: worst(oldErrors),
    noise: worst(newRounding.map(({ noise }) => noise)),
    originalNoise: worst(oldRounding.map(({ noise }) => noise)),
    bias,
    originalBias,
    ...(noiseRise && { noiseRise }),
    ...(overflowError !== false && { overflowError }),
  };
}

/** The same transfer functions once quantizers are ignored; stable; and no further from the ideal filter than allowed. */
export function linear(settings: LinearSettings = {}): Contract {
  return { name: "linear", check: (before, after, context) => checkLinear(before, after, context, settings) };
}
