import { type Markup, markup } from "./markup.js";

export const COLOURS = { ideal: "#8a93a3", before: "#d97706", after: "#1d4ed8", alert: "#dc2626" };

export interface Series {
  readonly label: string;
  readonly colour: string;
  readonly shape: "line" | "dashed" | "dot" | "ring" | "cross";
  readonly points: readonly (readonly [x: number, y: number, tip?: string])[];
}

export interface Axis {
  readonly label: string;
  readonly isLog?: boolean;
  /** By default, that of the data. */
  readonly range?: readonly [number, number];
}

interface Scale {
  readonly ticks: readonly number[];
  place(value: number): number;
}

const MARGIN = { left: 64, right: 16, top: 32, bottom: 44 };

/** 1200000 as 1.2M. */
export function compact(value: number): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(Math.abs(value)) / 3)));
  return `${Number((value / 1000 ** power).toPrecision(3))}${["", "k", "M", "G", "T"][power]}`;
}

function ticksOf(low: number, high: number, isLog: boolean): number[] {
  const steps = (decade: number): number[] => [1, 2, 5].map((digit) => digit * 10 ** decade);
  if (isLog && high - low > 0.7) {
    const decades = Array.from(
      { length: Math.ceil(high) - Math.floor(low) + 1 },
      (_, at) => Math.floor(low) + at,
    );
    return decades
      .flatMap((decade) => steps(decade).slice(0, high - low > 3 ? 1 : 3))
      .filter((tick) => Math.log10(tick) >= low && Math.log10(tick) <= high);
  }
  const [from, to] = isLog ? [10 ** low, 10 ** high] : [low, high];
  const least = (to - from) / 8;
  const decade = Math.floor(Math.log10(least));
  const step = steps(decade).find((each) => each >= least) ?? 10 ** (decade + 1);
  return Array.from(
    { length: Math.floor(to / step + 1e-9) - Math.ceil(from / step) + 1 },
    (_, at) => (Math.ceil(from / step) + at) * step,
  );
}

function scaleOf(
  { isLog = false, range }: Axis,
  values: readonly number[],
  start: number,
  end: number,
): Scale {
  const warp = (value: number): number => (isLog ? Math.log10(Math.max(value, 1e-3)) : value);
  const finite = (range ?? values).map(warp).filter(Number.isFinite);
  const [least, most] = finite.length > 0 ? [Math.min(...finite), Math.max(...finite)] : [0, 1];
  const padding = range ? 0 : (most - least || 1) * 0.05;
  const [low, high] = [least - padding, most + padding];
  return {
    ticks: ticksOf(low, high, isLog),
    place: (value) =>
      Number(
        (start + (end - start) * Math.max(0, Math.min(1, (warp(value) - low) / (high - low) || 0))).toFixed(
          1,
        ),
      ),
  };
}

function draw({ colour, shape }: Series, points: Series["points"]): Markup {
  if (shape === "line" || shape === "dashed") {
    const dashes = shape === "dashed" && markup` stroke-dasharray="5 4"`;
    return markup`<polyline fill="none" stroke="${colour}" stroke-width="1.6"${dashes} points="${points.map(([x, y]) => `${x},${y}`).join(" ")}"/>`;
  }
  const marks = points.map(([x, y, tip]) => {
    const title = tip !== undefined && markup`<title>${tip}</title>`;
    return shape === "cross"
      ? markup`<path d="M${x} ${y}m-4-4l8 8m0-8l-8 8">${title}</path>`
      : markup`<circle cx="${x}" cy="${y}" r="${shape === "dot" ? 3.5 : 5}">${title}</circle>`;
  });
  return markup`<g stroke="${colour}" stroke-width="1.5" fill="${shape === "dot" ? colour : "transparent"}">${marks}</g>`;
}

/** An SVG plot of `width` by `height`, with the legend above it. */
export function chart(series: readonly Series[], across: Axis, up: Axis, width = 820, height = 300): Markup {
  const { left, top } = MARGIN;
  const [right, bottom] = [left + width, top + height];
  const all = series.flatMap(({ points }) => points);
  const x = scaleOf(
    across,
    all.map((point) => point[0]),
    left,
    right,
  );
  const y = scaleOf(
    up,
    all.map((point) => point[1]),
    bottom,
    top,
  );
  let cursor = left;
  const legend = series
    .filter(({ points }) => points.length > 0)
    .map((each) => {
      const at = (cursor += 44 + 6.4 * each.label.length) - 44 - 6.4 * each.label.length;
      const sample: Series["points"] =
        each.shape === "line" || each.shape === "dashed"
          ? [
              [at, 14],
              [at + 20, 14],
            ]
          : [[at + 12, 14]];
      return markup`${draw(each, sample)}<text x="${at + 25}" y="18">${each.label}</text>`;
    });
  const size = [Math.max(right, cursor) + MARGIN.right, bottom + MARGIN.bottom].map(Math.ceil);

  return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="${up.label} against ${across.label}" width="${size[0]}" height="${size[1]}" viewBox="0 0 ${size[0]} ${size[1]}" font-size="12" fill="#4b5565">
<path stroke="#e5e8ee" d="${x.ticks.map((tick) => `M${x.place(tick)} ${top}V${bottom}`)}${y.ticks.map((tick) => `M${left} ${y.place(tick)}H${right}`)}"/>
<rect x="${left}" y="${top}" width="${width}" height="${height}" fill="none" stroke="#c3c9d4"/>
${x.ticks.map((tick) => markup`<text x="${x.place(tick)}" y="${bottom + 16}" text-anchor="middle">${compact(tick)}</text>`)}
${y.ticks.map((tick) => markup`<text x="${left - 6}" y="${y.place(tick) + 4}" text-anchor="end">${compact(tick)}</text>`)}
<text x="${left + width / 2}" y="${bottom + 36}" text-anchor="middle">${across.label}</text>
<text transform="translate(14 ${top + height / 2}) rotate(-90)" text-anchor="middle">${up.label}</text>
${series.map((each) =>
  draw(
    each,
    each.points.map(([a, b, tip]) => [x.place(a), y.place(b), tip]),
  ),
)}
${legend}
</svg>`;
}
