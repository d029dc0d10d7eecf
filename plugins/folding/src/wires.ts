import { type Builder, entry, Exact, FixedType, Operation, type Signal } from "tapfold/plugin";
import { signalKey } from "./control.js";

/** A signal, and a type that holds whatever it may carry. */
export interface Typed {
  readonly signal: Signal;
  readonly type: FixedType;
}

/** `a + b`, or `a − b` while `subtracts` is 1, on one adder: the carry comes in through an extra low bit. It wraps in `type`. */
export function addOrSubtract(
  build: Builder,
  a: Signal,
  b: Signal,
  subtracts: Signal,
  type: FixedType,
): Signal {
  const mask = build.mux(subtracts, [0, Exact.of(-1, -type.fraction)]);
  const [left, right] = [a, build.logic("xor", [b, mask], type)].map((word) =>
    build.concat([word, subtracts], [type, FixedType.BIT]),
  );
  return build.quantize(build.shift(build.add(left, right), -1 - type.fraction), type);
}

function typeAfter(wiring: Operation, type: FixedType): FixedType {
  if (wiring.kind === "shift") return type.shift(wiring.places);
  if (wiring.kind === "bits") return FixedType.of(false, wiring.high - wiring.low + 1);
  return "type" in wiring ? wiring.type : type;
}

/** Makes operations that cost no logic, each only once, so that equal wires are one input of a multiplexer. */
export class Wires {
  private readonly made = new Map<string, Signal>();

  constructor(private readonly build: Builder) {}

  through(source: Typed, wiring: readonly Operation[]): Typed {
    return wiring.reduce(({ signal, type }, op): Typed => {
      if (op.kind === "shift" && op.places === 0) return { signal, type };
      const key = `${signalKey(signal)} ${Operation.key(op)}`;
      return {
        signal: entry(this.made, key, () => this.build.node(op, [signal])),
        type: typeAfter(op, type),
      };
    }, source);
  }

  shift(source: Typed, places: number): Typed {
    return this.through(source, [{ kind: "shift", places }]);
  }

  /** Drops the bits beyond `type`. A shared wire is wider than its values, and would widen all that it feeds. */
  fit(source: Typed, type: FixedType): Signal {
    return type.holds(source.type.range)
      ? source.signal
      : this.through(source, [{ kind: "quantize", type, round: "floor", overflow: "wrap" }]).signal;
  }
}
