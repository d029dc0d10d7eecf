import { checkLimit, type Context, definePass, exact, InputError, type PassResult, z } from "@tapfold/core";
import { findSchedules } from "../schedule/search.js";
import { chooseDesign, type StorageWishes } from "./choose.js";
import { type Dataflow, dataflowOf } from "./dataflow.js";
import { Datapath } from "./datapath.js";
import { detailsOf } from "./details.js";
import { jobGraphOf, kindsOf, type UnitWishes } from "./kinds.js";
import { depthOption, parsePerKind, parseSets, unitsOption } from "./options.js";
import { MOST_FACTOR, Sizing } from "./sizing.js";

export const storageOptions = {
  registers: z
    .enum(["auto", "fewest"])
    .default("auto")
    .describe(
      "`fewest` uses as many registers as values are alive at once. `auto` uses more where that saves area in multiplexers.",
    ),
  memory: z
    .int()
    .min(4)
    .max(1_000_000)
    .default(256)
    .describe("The fewest untapped words of a delay line that the emitter will make a memory."),
};

export function foldDataflow(
  dataflow: Dataflow,
  wishes: UnitWishes & StorageWishes & { readonly factor?: number },
  context: Context,
): PassResult {
  const { target, seed, operations } = context;
  const kinds = kindsOf(
    dataflow,
    wishes,
    operations.map(({ name }) => name),
  );
  const sizing = new Sizing(dataflow, kinds, jobGraphOf(dataflow, kinds, target), seed);
  const factor = wishes.factor ?? wishes.sets?.[0].tasks.length ?? sizing.leastFactor();
  const misfit = wishes.sets?.find(({ tasks }) => tasks.length !== factor);
  if (misfit)
    throw new InputError(
      `every folding set needs ${factor} entries, but one has ${misfit.tasks.length}; write - for an idle cycle`,
    );
  checkLimit("delay", factor * dataflow.design.timing.cyclesPerSample, "the number of cycles for a sample");
  sizing.check(factor);

  let problem = sizing.problemAt(factor);
  let schedules = findSchedules(problem, seed);
  if (schedules.length === 0) {
    const { pools } = problem;
    problem = sizing.withSpareUnits(factor);
    schedules = findSchedules(problem, seed);
    const grown = problem.pools.flatMap(({ units }, kind) =>
      units > pools[kind].units
        ? [`${units} of kind ${kinds[kind].name} instead of ${pools[kind].units}`]
        : [],
    );
    context.warn(`to fit the loops into ${factor} cycles, fold needed more units: ${grown.join(", ")}`);
  }
  if (dataflow.design.nodes.some(({ keep }) => keep))
    context.warn(
      "operations marked keep share no unit or register, but they do share one phase counter; fold first and harden afterwards",
    );

  const chosen = chooseDesign(
    schedules.map((schedule) => new Datapath(dataflow, { kinds, problem, schedule })),
    wishes,
    target,
  );
  return { design: chosen.design, details: detailsOf(chosen) };
}

export const fold = definePass({
  name: "fold",
  summary: "Spends several cycles on each sample, so that operations share units.",
  description:
    "Give the factor, the units or the folding sets, and the rest follows. The kinds of unit are add (which subtracts too), mul, neg, compare, mux, quantize, gate, wire and each plugin's operations; `*` stands for all that are not named.",
  example: "fold{factor=4,depth=mul:1}",
  options: z
    .object({
      factor: z
        .int()
        .min(1)
        .max(MOST_FACTOR)
        .optional()
        .describe("The cycles that one cycle becomes. By default, the least that the units allow."),
      units: unitsOption
        .optional()
        .describe("The most units of each kind, as add:2+mul:1. Other kinds get ⌈operations / factor⌉."),
      depth: depthOption
        .optional()
        .describe("The pipeline registers behind each unit of a kind, as add:1+mul:2. By default, none."),
      sets: z
        .string()
        .optional()
        .describe(
          "Folding sets, as a1/a2/-+m1/m2/m3:2: for each unit its operations by name, - for an idle cycle, and perhaps its depth.",
        ),
      ...storageOptions,
    })
    .refine(
      ({ factor, units, sets }) => (factor ?? units ?? sets) !== undefined,
      "give a factor, units or sets, as in fold{factor=4}",
    ),
  contract: exact(),
  run(design, { units, depth, sets, ...rest }, context) {
    const dataflow = dataflowOf(design);
    const wishes = {
      units: parsePerKind(units),
      depth: parsePerKind(depth),
      sets: sets === undefined ? sets : parseSets(sets, dataflow),
    };
    return foldDataflow(dataflow, { ...rest, ...wishes }, context);
  },
});
