import { type Chart, defineReportSection, figure, type Series } from "tapfold/plugin";
import {
  type Band,
  ceiling,
  decibels,
  gapsOf,
  isFlat,
  isStop,
  type Mask,
  rippleOf,
  wantedAt,
} from "./mask.js";
import { judgeDesign, statedMask } from "./requirement.js";
import { RationalResponse } from "./response.js";
import { printFrequency } from "./text.js";
import type { Finding } from "./verdict.js";

/** How far the plot reaches below the tightest deviation, in decibels. */
const DEPTH = 20;
/** The points of a band's own plot, and of a limit that is no straight line. */
const POINTS = { detail: 600, limit: 32 };

type Points = readonly (readonly [number, number])[];

const across = ({ from, to }: Band, steps: number): number[] =>
  Array.from({ length: steps + 1 }, (_, at) => from + ((to - from) * at) / steps);

function chart(
  mask: Mask,
  curve: Points,
  span: readonly [number, number],
  levels: readonly [number, number],
): Chart {
  const { rate } = mask;
  const unit = rate === undefined ? 1 : rate / 2;
  const inDecibels = (points: Points): Series["points"] =>
    points.map(([frequency, magnitude]) => [
      frequency * unit,
      Math.max(levels[0], decibels(Math.max(0, magnitude))),
    ]);
  const bands = [...mask.bands, ...gapsOf(mask)]
    .filter(({ from, to }) => to > span[0] && from < span[1])
    .sort((a, b) => a.from - b.from);
  const limit = (side: number): Points =>
    bands.flatMap((band) =>
      across(band, isFlat(band) ? 1 : POINTS.limit).map(
        (frequency) => [frequency, wantedAt(band, frequency) + side * band.deviation] as const,
      ),
    );
  return {
    series: [
      { label: "upper limit", role: "alert", shape: "dashed", points: inDecibels(limit(1)) },
      { label: "lower limit", role: "before", shape: "dashed", points: inDecibels(limit(-1)) },
      { label: "the filter", role: "after", shape: "line", points: inDecibels(curve) },
    ],
    x: {
      label: `frequency (${rate === undefined ? "fractions of half the sample rate" : "Hz"})`,
      range: [span[0] * unit, span[1] * unit],
    },
    y: { label: "magnitude (dB)", range: levels },
  };
}

function row({ rate }: Mask, { band, deviation, swing }: Finding): (string | number)[] {
  const edges = [band.from, band.to].map((edge) => printFrequency(edge, rate)).join(" to ");
  if (isStop(band))
    return [edges, "attenuation (dB)", figure(-decibels(band.deviation)), figure(-decibels(deviation))];
  if (!isFlat(band)) return [edges, "deviation", figure(band.deviation), figure(deviation)];
  return [
    edges,
    "ripple (dB)",
    ...[band.deviation, swing].map((each) => figure(rippleOf(each / band.gains[0]))),
  ];
}

export const maskSection = defineReportSection({
  name: "mask",
  summary: "The response of a design that has a mask, drawn against it.",
  render({ source, reference }, context) {
    const stated = statedMask(source);
    if (!stated) return [];
    const { mask } = stated;
    const { response, verdict } = judgeDesign(stated, reference, { ...context, source });
    const scale = mask.isGainFree ? verdict.gain : 1;
    const scaled = (points: Points): Points =>
      points.map(([frequency, magnitude]) => [frequency, magnitude / scale]);
    const whole = scaled(response.curve());
    const isSolved = response instanceof RationalResponse;
    const details = mask.bands
      .filter((band) => isFlat(band) && !isStop(band))
      .map((band) => {
        const curve = isSolved
          ? scaled(
              across(band, POINTS.detail).map((frequency) => [frequency, response.magnitudeAt(frequency)]),
            )
          : whole.filter(([frequency]) => frequency >= band.from && frequency <= band.to);
        const [low, high] = [-1, 1].map((side) => decibels(band.gains[0] + side * band.deviation));
        return chart(mask, curve, [band.from, band.to], [low - (high - low) / 4, high + (high - low) / 4]);
      });
    const floor = decibels(Math.min(...mask.bands.map(({ deviation }) => deviation))) - DEPTH;
    const rows = verdict.findings.filter(({ isGap }) => !isGap).map((finding) => row(mask, finding));
    const method = isSolved
      ? "The figures are bounds that hold at every frequency, rounding noise aside."
      : "The response was measured in simulation.";
    const blocks = [
      `${method}${mask.isGainFree ? ` The gain is free, and all is relative to ${figure(scale, 5)}.` : ""}`,
      { head: ["band", "", "the mask", "the filter"], rows, figures: [2, 3] },
      chart(mask, whole, [0, 1], [floor, decibels(ceiling(mask)) + DEPTH / 4]),
      ...details,
    ];
    return [{ title: "Mask", blocks }];
  },
});
