import { createTapfold, differences, Episode, Random } from "tapfold";
import { expect } from "vitest";

export const hosts = Object.fromEntries(
  ["ice40up", "ecp5", "xc7", "asic"].map((target) => [target, createTapfold({ target })]),
);

/** A windowed sinc of 16 bits, symmetric. */
export function lowpass(count: number, cutoff = 0.19): number[] {
  return Array.from({ length: count }, (_, at) => {
    const place = Math.abs(at - (count - 1) / 2);
    const sinc = place === 0 ? 1 : Math.sin(2 * Math.PI * cutoff * place) / (2 * Math.PI * cutoff * place);
    return Math.round(30001 * sinc * (0.54 + 0.46 * Math.cos((2 * Math.PI * place) / count)));
  });
}

export const sumOf = (taps: number[], signal = "x") =>
  taps.map((tap, at) => `${tap}*${signal}[n-${at}]`).join(" + ");

/** Stages of the kinds that filters are made of, one after another, with initial values here and there. */
export function randomFilter(seed: number): string {
  const random = new Random(seed);
  const width = random.pick([6, 12, 16, 20, 24]);
  const lines = [`input s0: ${random.chance(0.8) ? "s" : "u"}${width}`];
  const tap = () => (random.chance(0.15) ? random.pick([0, 1, -4]) : random.integer(-3000, 3000));
  const modes = () => random.pick(["", ", round=half-even", ", round=half-up, overflow=saturate"]);
  const taps = () => {
    const half = Array.from({ length: random.integer(2, 10) }, tap);
    const sign = random.pick([1, -1]);
    return random.chance(0.4)
      ? half
      : [...half, ...(random.chance(0.5) ? [tap()] : []), ...half.toReversed().map((each) => sign * each)];
  };
  const kinds = [
    (x, y) => [`${y} = quantize((${sumOf(taps(), x)}) >> 11, s${width}${modes()})`],
    (x, y) => [
      ...taps().map(
        (each, at, all) => `${y}_${at} = ${each}*${x}${at + 1 < all.length ? ` + ${y}_${at + 1}[n-1]` : ""}`,
      ),
      `${y} = quantize(${y}_0 >> 10, s${width}${modes()})`,
    ],
    (x, y) => [
      `${y} = quantize((${sumOf([tap(), tap(), tap()], x)} + ${tap()}*${y}[n-1] + ${tap()}*${y}[n-2]) >> 12, s${width}${modes()})`,
    ],
    (x, y) => [`${y} = quantize(${x} + 0.375*${y}[n-${random.integer(5, 40)}] + 3, s${width})`],
    (x, y) => {
      const all = Array.from({ length: random.integer(2, 6) }, (_, at) => at);
      return [
        `${y} = quantize(${x}[n-2] - (${all.map((at) => `${y}w${at}[n-1]*${x}[n-${at}]`).join(" + ")}), s${width})`,
        ...all.map(
          (at) =>
            `${y}w${at} = quantize(${y}w${at}[n-1] + quantize((${y}*${x}[n-${at}]) >> ${width}, s12.10), s12.10${modes()})`,
        ),
        `initial ${y}w1 = 0.5`,
      ];
    },
  ];
  const stages = random.integer(1, 3);
  for (let stage = 1; stage <= stages; stage++)
    lines.push(...random.pick(kinds)(`s${stage - 1}`, `s${stage}`));
  if (random.chance(0.3))
    lines.push(`initial s${random.integer(0, stages - 1)} = ${random.pick(["3", "3, 3", "1, 0, 2, 7"])}`);
  return [...lines, `output s${stages}`, ...(stages > 1 && random.chance(0.3) ? ["output s1"] : [])].join(
    "\n",
  );
}

/** A brief comparison, for tests of many designs. `compile` searches far longer. */
export function expectSame(host, before, after, message = "") {
  const { engine } = host.context;
  const episodes = Episode.searching([before], { engine, seed: 1, budget: 400, length: 120 });
  const [first] = differences(before, after, engine, episodes);
  expect(first && `${first.port} at ${first.sample}`, message).toBeUndefined();
}
