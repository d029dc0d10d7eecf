/** Turns what `compile` is asked for into a pipeline, and runs it. */
import {
  type Compilation,
  type Design,
  type Hardware,
  InputError,
  Refusal,
  type Session,
} from "tapfold/plugin";
import { rankPoints } from "../explore/front.js";
import { sweep } from "../explore/sweep.js";
import { planForFpga } from "../fpga.js";
import { type Demands, excesses } from "../fpga-planner.js";
import { candidatesFor, describeConstraints, judge } from "./exploration.js";

interface Request extends Demands {
  readonly pipeline?: string;
  readonly jobs?: number;
}

function withChannels(pipeline: string, channels = 1): string {
  return channels > 1 ? [`interleave{channels=${channels}}`, pipeline].filter(Boolean).join(",") : pipeline;
}

/** Sweeps without checks, and then compiles and checks the smallest design that meets the constraints. */
async function bySweep(
  design: Design,
  { pipeline, sampleRate, clock, channels, jobs }: Request,
  hardware: Hardware,
  session: Session,
): Promise<Compilation> {
  const { host } = session;
  const constraints = { sampleRate, clock };
  const together = { sampleRate: sampleRate && sampleRate * (channels ?? 1), clock };
  const candidates = candidatesFor(design, pipeline, together, session).map((each) =>
    withChannels(each, channels),
  );
  const { points } = await sweep(design, candidates, { jobs, check: false }, session);
  const exploration = rankPoints(design.name, host.target, points, constraints);
  judge(exploration, session);
  const compilation = await host.compile(design, exploration.choice?.pipeline, hardware);
  host.context.note(
    `this is the smallest of ${points.length} candidates that meets ${describeConstraints(constraints)}`,
  );
  return { ...compilation, report: { ...compilation.report, exploration } };
}

async function byPlan(
  design: Design,
  demands: Demands,
  hardware: Hardware,
  { host }: Session,
): Promise<Compilation> {
  const { pipeline, ...choice } = await planForFpga(design, demands, hardware, host.context);
  const compilation = await host.compile(design, pipeline, hardware);
  return { ...compilation, report: { ...compilation.report, choice } };
}

export async function compileFor(
  design: Design,
  request: Request,
  hardware: Hardware,
  session: Session,
): Promise<Compilation> {
  const { host } = session;
  const { fabric, name } = host.target;
  const { pipeline, sampleRate, clock, channels, maxDsps } = request;
  if (maxDsps !== undefined && !fabric) {
    const fpgas = host.list("targets").flatMap((target) => (target.fabric ? target.name : []));
    throw new InputError(
      `--max-dsps needs DSP blocks, which the target ${name} has not; use ${fpgas.join(" or ")}`,
    );
  }
  const isConstrained = (sampleRate ?? clock) !== undefined;
  const compilation = await (fabric && pipeline === undefined
    ? byPlan(design, request, hardware, session)
    : isConstrained
      ? bySweep(design, request, hardware, session)
      : host.compile(design, withChannels(pipeline ?? "small", channels), hardware));

  const { report } = compilation;
  if ((report.after.dsps ?? 0) > (maxDsps ?? Infinity))
    throw new Refusal(
      `${report.pipeline} takes ${report.after.dsps} DSPs, and --max-dsps allows ${maxDsps}; without -p, a pipeline is chosen to suit`,
    );
  for (const excess of fabric ? excesses(report.after, fabric) : [])
    host.context.warn(`the design needs ${excess}`);
  return isConstrained
    ? { ...compilation, report: { ...report, constraints: { sampleRate, clock } } }
    : compilation;
}
