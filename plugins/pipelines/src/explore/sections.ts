import { type Block, defineReportSection, type Section, type Series, VERSION } from "tapfold/plugin";
import { format } from "d3-format";
import type { Exploration, RatedPoint, Units } from "./front.js";

/** 1200000 as 1.2M. */
const compact = format(".3~s");

function frontSection({ points, front, choice }: Exploration, { areaUnit, timeUnit }: Units): Section {
  const area = `area${areaUnit && ` (${areaUnit})`}`;
  const rate = timeUnit ? "sample rate (Hz)" : "samples in a unit of time";
  const place = (group: readonly RatedPoint[]): Series["points"] =>
    group.map((point) => [point.sampleRate, point.area, point.pipeline]);
  const others = points.filter((point) => "area" in point).filter((point) => !front.includes(point));
  const exact = front.filter(({ isExact }) => isExact);
  const inexact = front.filter(({ isExact }) => !isExact);
  const series: Series[] = [
    { label: "other points", role: "reference", shape: "cross", points: place(others) },
    { label: "on the front, bit-exact", role: "after", shape: "dot", points: place(exact) },
    { label: "on the front, not bit-exact", role: "before", shape: "dot", points: place(inexact) },
    { label: "chosen", role: "alert", shape: "ring", points: place(choice ? [choice] : []) },
  ];
  const rows = front.map((point) => [
    point.area,
    point.period,
    (timeUnit ? compact : format(".3~r"))(point.sampleRate),
    point.latency,
    point.isExact ? "exact" : format(".3~r")(point.error),
    [
      { code: point.pipeline },
      point === choice ? " (chosen)" : point.meetsConstraints ? "" : " (misses the constraints)",
      ...(point.warning ? [` Warning: ${point.warning}`] : []),
    ],
  ]);
  const head = [area, `period${timeUnit && ` (${timeUnit})`}`, rate, "latency", "error (LSB)", "pipeline"];
  return {
    title: "Pareto front",
    blocks: [
      "No other point beats one on the front in area, sample rate, latency and error at once.",
      { series, x: { label: rate, isLog: true }, y: { label: area, isLog: true } },
      { head, rows, figures: [0, 1, 2, 3, 4] },
    ],
  };
}

export const paretoFront = defineReportSection({
  name: "pareto-front",
  summary: "The sweep that chose the pipeline, where constraints did.",
  render: ({ report }, { target }) =>
    report.exploration ? [frontSection(report.exploration as Exploration, target)] : [],
});

/** The result of a sweep, for a page of its own. */
export function explorationContent(exploration: Exploration, units: Units): (Block | Section)[] {
  const rows = exploration.points
    .filter((point) => "message" in point)
    .map(({ candidate, status, message }) => [{ code: candidate }, status, message]);
  const others = {
    title: "Points without a design",
    blocks: [{ head: ["pipeline", "outcome", "reason"], rows }],
  };
  return [
    `A sweep by Tapfold ${VERSION}, under the ${exploration.target} model.`,
    frontSection(exploration, units),
    ...(rows.length > 0 ? [others] : []),
  ];
}
