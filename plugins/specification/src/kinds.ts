// What each kind of filter makes of the options: the text of its mask, and the symmetry of its taps.
import { figure, InputError, type Context } from "tapfold/plugin";
import type { Symmetry } from "./fir/shape.js";
import { printFrequency, readFrequency, readTolerance } from "./mask/text.js";
import type { Kind, Options } from "./options.js";

export interface Outline {
  readonly symmetry: Symmetry;
  /** As `readMask` takes them. One without a tolerance ends in `OPEN`. */
  readonly bands: readonly string[];
}

/** Stands for a tolerance that the user left to the order. */
export const OPEN = "?";
const USUAL_RIPPLE = "0.1dB";

/** A band by its kind and its edges. */
type Piece = readonly [kind: "pass" | "stop" | "roll-off", from: number, to: number];

const SHAPING = [
  "pass",
  "stop",
  "ripple",
  "attenuation",
  "bands",
  "rolloff",
  "samplesPerSymbol",
  "span",
] as const;
type Shaping = (typeof SHAPING)[number];
const EDGED: readonly Shaping[] = ["pass", "stop", "ripple", "attenuation"];
const TAKEN: Partial<Record<Kind, readonly Shaping[]>> = {
  hilbert: ["pass", "ripple"],
  rrc: [...EDGED, "rolloff", "samplesPerSymbol", "span"],
  mask: ["bands"],
};

const flag = (key: string): string => `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;

/** Whether the first band passes, and the kind with the same edges in the other roles. */
const PLAIN = {
  lowpass: { roles: ["pass", "stop"], opposite: "highpass" },
  highpass: { roles: ["stop", "pass"], opposite: "lowpass" },
  bandpass: { roles: ["stop", "pass", "pass", "stop"], opposite: "bandstop" },
  bandstop: { roles: ["pass", "stop", "stop", "pass"], opposite: "bandpass" },
} as const;

function edgesOf(kind: Kind, role: "pass" | "stop", counts: readonly number[], options: Options): number[] {
  const edges = options[role]?.split(",").map((edge) => readFrequency(edge, options.sampleRate)) ?? [];
  if (counts.includes(edges.length)) return edges;
  const wanted = counts.includes(1)
    ? counts.includes(2)
      ? "one edge or two"
      : "one edge"
    : "two edges, with a comma between them";
  throw new InputError(`${kind} needs --${role} with ${wanted}`);
}

function plainPieces(kind: keyof typeof PLAIN, options: Options, named: Kind = kind): Piece[] {
  const { roles, opposite } = PLAIN[kind];
  const print = (edge: number): string => printFrequency(edge, options.sampleRate);
  const [pass, stop] = (["pass", "stop"] as const).map((role) =>
    edgesOf(named, role, [roles.length / 2], options),
  );
  const inRoles = (given: typeof roles): number[] =>
    given.map((role, at) => (role === "pass" ? pass : stop)[at >> 1]);
  const rises = (list: readonly number[]): boolean =>
    list.every((edge, at) => at === 0 || edge > list[at - 1]);
  const edges = inRoles(roles);
  if (!rises(edges)) {
    const sorted = edges.toSorted((a, b) => a - b);
    const mended = (["pass", "stop"] as const).map(
      (role) => `--${role} ${sorted.filter((_, at) => roles[at] === role).map(print)}`,
    );
    const other = named === kind && rises(inRoles(PLAIN[opposite].roles)) ? `, or design a ${opposite}` : "";
    const remedy = rises(sorted)
      ? `take ${mended.join(" ")}${other}`
      : "two of them are equal, which leaves no room for a transition";
    throw new InputError(
      `the edges of ${named} must rise in the order ${roles.join(", ")}, and are ${edges.map(print).join(", ")}; ${remedy}`,
    );
  }
  const all = [0, ...edges, 1];
  if (!rises(all))
    throw new InputError(
      `the edges of ${named} must lie strictly between 0 and ${print(1)}, or a band would be empty`,
    );
  return [roles[0], ...roles.filter((_, at) => at % 2 === 1)].map((role, at) => [
    role,
    all[2 * at],
    all[2 * at + 1],
  ]);
}

/** Either edge of a half-band filter is the mirror image of the other. */
function halfBandPieces(options: Options): Piece[] {
  const print = (edge: number): string => printFrequency(edge, options.sampleRate);
  const [[pass], [stop]] = (["pass", "stop"] as const).map((role) =>
    edgesOf("halfband", role, [0, 1], options),
  );
  if (pass === undefined && stop === undefined) throw new InputError("halfband needs --pass or --stop");
  const edge = Math.max(pass ?? 0, 1 - (stop ?? 1));
  if (edge > 0 && edge < 0.5)
    return [
      ["pass", 0, edge],
      ["stop", 1 - edge, 1],
    ];
  throw new InputError(
    `the pass band of a half-band filter ends between 0 and ${print(0.5)}, and its stop band begins as far above that`,
  );
}

function hilbertPieces(options: Options): Piece[] {
  const print = (edge: number): string => printFrequency(edge, options.sampleRate);
  const [from, to = 1 - from] = edgesOf("hilbert", "pass", [1, 2], options);
  if (from > 0 && from < to) return [["pass", from, to]];
  throw new InputError(
    `the band of a Hilbert transformer must start above 0 and below its end, and is ${print(from)} to ${print(to)}; one edge is the lower, and is mirrored about ${print(0.5)}`,
  );
}

function rrcPieces(options: Options): Piece[] {
  const { rolloff, samplesPerSymbol, pass, stop } = options;
  const isByEdges = (pass ?? stop) !== undefined;
  if (isByEdges ? (rolloff ?? samplesPerSymbol) !== undefined : !rolloff || !samplesPerSymbol)
    throw new InputError("rrc needs either --rolloff and --samples-per-symbol, or --pass and --stop");
  const [low, high] = isByEdges
    ? plainPieces("lowpass", options, "rrc").map((piece, at) => piece[2 - at] as number)
    : [-1, 1].map((side) => (1 + side * (rolloff as number)) / (samplesPerSymbol as number));
  if (high > 1)
    throw new InputError(
      `a roll-off of ${rolloff} needs at least ${figure(high * (samplesPerSymbol as number))} samples per symbol`,
    );
  const pieces: Piece[] = [
    ["pass", 0, low],
    ["roll-off", low, high],
    ["stop", high, 1],
  ];
  return pieces.filter(([, from, to]) => to > from);
}

/** The tolerance of each piece, as text. */
function tolerancesOf(kind: Kind, pieces: readonly Piece[], options: Options, { note }: Context): string[] {
  const hasOrder = (options.order ?? options.span) !== undefined;
  let { ripple, attenuation } = options;
  if (kind === "halfband" && (ripple ?? attenuation) !== undefined) {
    // Its two bands mirror one another, so the tighter tolerance governs both.
    const deviation = Math.min(
      ripple ? readTolerance(ripple, 1) : 1,
      attenuation ? readTolerance(attenuation, 0) : 1,
    );
    return pieces.map(() => String(figure(deviation, 12)));
  }
  if (!hasOrder && attenuation === undefined && pieces.some(([role]) => role === "stop"))
    throw new InputError(`${kind} needs --attenuation, as in 80dB, or an --order to do its best with`);
  if (ripple === undefined && (!hasOrder || attenuation !== undefined)) {
    ripple = USUAL_RIPPLE;
    note(`no --ripple was given, so it is ${ripple}`);
  }
  attenuation ??= OPEN;
  return pieces.map(([role], at) => {
    const [name, given = OPEN] = role === "stop" ? ["attenuation", attenuation] : ["ripple", ripple];
    const list = given.split(",").map((each) => each.replace(/\s/g, ""));
    const peers = pieces.flatMap(([other], index) => ((other === "stop") === (role === "stop") ? index : []));
    if (list.length > 1 && list.length !== peers.length)
      throw new InputError(
        `--${name} has ${list.length} values, and ${kind} takes ${peers.length > 1 ? `1 or ${peers.length}` : 1}`,
      );
    const tolerance = list[list.length > 1 ? peers.indexOf(at) : 0];
    if (given !== OPEN || options[name as "ripple"]) readTolerance(tolerance, Number(role !== "stop"));
    return tolerance;
  });
}

export function outlineOf(kind: Kind, options: Options, context: Context): Outline {
  const stray = SHAPING.find((key) => options[key] !== undefined && !(TAKEN[kind] ?? EDGED).includes(key));
  if (stray)
    throw new InputError(
      `${kind} has no use for ${flag(stray)}; it takes ${(TAKEN[kind] ?? EDGED).map(flag).join(", ")}`,
    );
  if (kind === "mask") {
    if (options.bands === undefined)
      throw new InputError("mask needs --bands, as in 'pass 0..0.2 0.1dB, stop 0.3..1 80dB'");
    return { symmetry: {}, bands: options.bands.split(",").map((band) => band.trim()) };
  }
  const special = { halfband: halfBandPieces, hilbert: hilbertPieces, rrc: rrcPieces };
  const pieces =
    kind in special
      ? special[kind as keyof typeof special](options)
      : plainPieces(kind as keyof typeof PLAIN, options);
  const tolerances = tolerancesOf(kind, pieces, options, context);
  const [[, from, to]] = pieces;
  return {
    symmetry: {
      isAntisymmetric: kind === "hilbert",
      isSparse: kind === "halfband" || (kind === "hilbert" && figure(from + to, 12) === 1),
    },
    bands: pieces.map(
      ([role, ...edges], at) =>
        `${role} ${edges.map((edge) => printFrequency(edge, options.sampleRate)).join("..")} ${tolerances[at]}`,
    ),
  };
}
