import { createTapfold, frequencyResponses } from "tapfold";

export const host = createTapfold();

/** |H| at a fraction of half the rate, by the plain sum. */
export function magnitude(b, frequency, a = [1]) {
  const size = (p) =>
    Math.hypot(
      ...[Math.cos, Math.sin].map((wave) =>
        p.reduce((sum, h, k) => sum + h * wave(Math.PI * frequency * k), 0),
      ),
    );
  return size(b) / size(a);
}

/** The least and the largest |H| on a dense grid. */
export function extremes(b, from, to, a = [1], points = 2000) {
  const values = Array.from({ length: points + 1 }, (_, at) =>
    magnitude(b, from + ((to - from) * at) / points, a),
  );
  return [Math.min(...values), Math.max(...values)];
}

export const transferOf = (design) => frequencyResponses(design, 2)[0];

export const filter = (options, on = host) => on.generate("filter", { effort: 0.02, ...options });
