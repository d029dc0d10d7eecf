export { z } from "zod";

export { cached, entry } from "./support/cache.js";
export {
  CheckFailure,
  type Diagnostic,
  formatMessage,
  InputError,
  located,
  type Location,
  PluginFault,
  Refusal,
  TapfoldError,
} from "./support/errors.js";
export { escapeMarkup } from "./support/escape.js";
export type { Json, JsonObject } from "./support/json.js";
export { checkLimit, LIMITS } from "./support/limits.js";
export { NameScope, toIdentifier } from "./support/names.js";
export { describeOptions, type OptionHelp, parseOptions, type RawOptions } from "./support/options.js";
export { Random } from "./support/random.js";
export { quote, suggest } from "./support/suggest.js";

export { Exact, type ExactLike } from "./number/exact.js";
export { FixedType, type Overflow, OVERFLOWS, type TypeLike, typeOption } from "./number/fixed-type.js";
export { bitLength, type Rounding, ROUNDINGS, type SignedDigit, signedDigits } from "./number/integers.js";
export type { Range } from "./number/range.js";
export { Rational } from "./number/rational.js";

export { type Components, eachComponent, strongComponents } from "./graph/components.js";
export { type CriticalCycle, maximumCycleRatio } from "./graph/cycle-ratio.js";
export {
  type Constraint,
  type DifferenceSolution,
  solveDifferences,
} from "./graph/difference-constraints.js";
export { type Digraph, digraph } from "./graph/digraph.js";
export { Heap } from "./graph/heap.js";
export {
  type AddConstraint,
  minimizeSlack,
  type SlackProblem,
  type SlackSolution,
} from "./graph/min-cost-flow.js";

export { Builder } from "./ir/builder.js";
export {
  type CompositeOperation,
  type Cost,
  defineOperation,
  type OperationDefinition,
} from "./ir/composite.js";
export { Design, useCounts } from "./ir/design.js";
export { liveNodes } from "./ir/draft.js";
export { evaluate } from "./ir/evaluate.js";
export { expandComposites, flatten, toCells, toPrimitives } from "./ir/flatten.js";
export { describePath, historyAt, labelOf, type Node, type Signal } from "./ir/node.js";
export type { NodeBuilder, SignalLike } from "./ir/node-builder.js";
export {
  fieldOf,
  type Gate,
  GATES,
  isCommutative,
  isWire,
  type Operation,
  operationKey,
  type OperationOf,
} from "./ir/operation.js";
export { isLarge, outline, partAt, workOf } from "./ir/outline.js";
export type { InputPort, OutputPort, Port, SamplePort } from "./ir/ports.js";
export {
  asConstantProduct,
  type ConstantProduct,
  constantProductAt,
  type Rewrite,
  type RewriteNode,
} from "./ir/rewrite.js";
export { storedTypes } from "./ir/stored-types.js";
export { isSampleByCycle, type Timing } from "./ir/timing.js";

export { parseDesign } from "./text/parse.js";
export { printDesign } from "./text/print.js";
export { accessing, encodingOf, plainPunctuation, SourceFile } from "./text/source.js";

export { arrivalTimes, type NodeCosts, nodeCosts, TICKS_PER_UNIT, toTicks } from "./analysis/cost.js";
export {
  type LinearForm,
  linearForm,
  linearTerms,
  type Taps,
  type Weighted,
} from "./analysis/linear-form.js";
export { inWords, metricLabel, shownMetrics } from "./analysis/labels.js";
export { areaOf, measure, type Metrics } from "./analysis/metrics.js";
export {
  type CriticalPath,
  criticalPath,
  type IterationBound,
  iterationBound,
  memoryOf,
} from "./analysis/paths.js";
export { type SumTerm, sumTrees } from "./analysis/sums.js";
export { pinLeads } from "./analysis/pins.js";
export { createTarget, type Target } from "./analysis/target.js";

export { type Engine, type EngineName, ENGINES } from "./sim/engines.js";
export { randomColumn, runRandom } from "./sim/random-run.js";
export { algorithmPorts, sampleIndex, SampleStream, samplesToCycles } from "./sim/sample-stream.js";
export { type Column, createColumn, type Simulation } from "./sim/samples.js";
export { simulate } from "./sim/simulate.js";
export { blast, isWiring, type Site } from "./sim/sliced/blast.js";
export { GateBuilder, type GateNetwork, type Literal, NetKind } from "./sim/sliced/network.js";
export { SlicedSimulation } from "./sim/sliced/simulation.js";

export { describeDifference, type Difference, differences } from "./verify/compare.js";
export type { CheckContext, Contract, Evidence } from "./verify/contract.js";
export { type Episode, episodeOf, interleaveEpisodes, runEpisodes } from "./verify/episodes.js";
export { exact } from "./verify/exact.js";
export { searchingStimulus } from "./verify/stimulus.js";

export type { Coefficients, Matrix, TransferFunction } from "./host/coefficients.js";
export { toGraph } from "./host/graph-view.js";
export type { Hooks } from "./host/hooks.js";
export { Host } from "./host/host.js";
export { resolvePlugin } from "./host/load-plugin.js";
export { hostFrom, type HostRecipe } from "./host/recipe.js";
export { isSameFile, Staging, writeFiles } from "./host/output.js";
export {
  type Analysis,
  type Context,
  type Contribution,
  type Contributions,
  defineAnalysis,
  defineEmitter,
  defineGenerator,
  definePass,
  definePipeline,
  definePlugin,
  defineReader,
  type DesignGenerator,
  type Emitter,
  type GeneratorContext,
  type OutputFile,
  type Pass,
  type PassResult,
  type Pipeline,
  type Plugin,
  type Reader,
  type ReaderContext,
} from "./host/plugin.js";
export { readReplay, type Replay } from "./host/replay.js";
export type { AnalysisReport, CheckReport, Compilation, PassReport, Report } from "./host/report.js";
export type { Checker, Logger, Settings } from "./host/services.js";
export { VERSION } from "./host/version.js";
