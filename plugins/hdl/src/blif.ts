import {
  defineEmitter,
  type Design,
  entry,
  Exact,
  fieldOf,
  FixedType,
  GATES,
  type Gate,
  historyAt,
  labelOf,
  NameScope,
  type Port,
  Refusal,
  type Signal,
  toPrimitives,
  z,
} from "@tapfold/core";
import { headerLines } from "./text.js";

/** A parity gate's cover doubles with each input. */
const WIDEST_PARITY = 16;

function cover(gate: Gate, inputs: number): string[] {
  const { combine, inverts } = GATES[gate];
  if (combine === "and") return [`${"1".repeat(inputs)} ${inverts ? 0 : 1}`];
  if (combine === "or") return [`${"0".repeat(inputs)} ${inverts ? 1 : 0}`];
  if (inputs > WIDEST_PARITY)
    throw new Refusal(
      `BLIF cannot hold a ${gate} of ${inputs} inputs in one cover; split it into gates of at most ${WIDEST_PARITY}`,
    );
  const rows = Array.from({ length: 2 ** inputs }, (_, value) => value.toString(2).padStart(inputs, "0"));
  return rows
    .filter((row) => (row.replaceAll("0", "").length % 2 === 1) !== inverts)
    .map((row) => `${row} 1`);
}

function portBits({ name, type }: Port): string[] {
  return type.width === 1 ? [name] : Array.from({ length: type.width }, (_, at) => `${name}[${at}]`);
}

/** Writes a design of gates, wiring and registers. Each node's value is a list of net names, lowest bit first. */
class BlifWriter {
  private readonly lines: string[] = [];
  private readonly scope: NameScope;
  private readonly stems: string[];
  private readonly nets: string[][] = [];
  private readonly constants = new Map<bigint, string>();
  /** The longest delay at which each bit of each node is read. */
  private readonly latches = new Map<number, Map<number, number>>();

  constructor(private readonly design: Design) {
    this.scope = new NameScope([...design.inputs, ...design.outputs].map(({ name }) => name));
    const ports = new Map(
      design.outputs.flatMap(({ name, type, signal }) =>
        signal.delay === 0 && type === design.typeOf(signal.node) ? [[signal.node, name]] : [],
      ),
    );
    this.stems = design.nodes.map(({ op, name }, id) =>
      op.kind === "input"
        ? (name as string)
        : (ports.get(id) ?? (name === undefined ? this.scope.numbered("n") : this.scope.claim(name))),
    );
  }

  write(): string[] {
    const { design, lines } = this;
    design.nodes.forEach((_, id) => this.nets.push(this.node(id)));
    for (const port of design.outputs) {
      portBits(port).forEach((name, at) => {
        const net = this.bit(port.signal, at - port.type.fraction);
        if (net !== name) lines.push(`.names ${net} ${name}`, "1 1");
      });
    }
    for (const [node, bits] of this.latches) {
      for (const [index, depth] of bits)
        for (let delay = 1; delay <= depth; delay++) this.latch(node, index, delay);
    }
    return [
      `.model ${design.name}`,
      `.inputs ${design.inputs.flatMap(portBits).join(" ")}`,
      `.outputs ${design.outputs.flatMap(portBits).join(" ")}`,
      ...lines,
      ".end",
    ];
  }

  private node(id: number): string[] {
    const { op, operands, location } = this.design.nodes[id];
    const type = this.design.typeOf(id);
    const each = (bit: (place: number, name: string) => string): string[] =>
      portBits({ name: this.stems[id], type }).map((name, at) => bit(at - type.fraction, name));
    switch (op.kind) {
      case "input":
        return each((_, name) => name);
      case "constant":
        return each((place) => this.constant(op.value, place));
      case "shift":
        return each((place) => this.bit(operands[0], place - op.places));
      case "quantize":
        return each((place) => this.bit(operands[0], place));
      case "bits":
        return each((place) => this.bit(operands[0], place - fieldOf(op).fraction));
      case "concat": {
        const bits = op.fields
          .flatMap(({ width, fraction }, at) =>
            Array.from({ length: width }, (_, down) => [operands[at], width - 1 - down - fraction] as const),
          )
          .reverse();
        return each((place) => this.bit(...bits[place]));
      }
      case "logic":
        return each((place, name) =>
          this.gate(
            name,
            operands.map((operand) => this.bit(operand, place)),
            cover(op.gate, operands.length),
          ),
        );
      default:
        if (
          op.kind === "mux" &&
          operands.length === 3 &&
          this.design.typeOf(operands[0].node) === FixedType.BIT
        ) {
          return each((place, name) =>
            this.gate(
              name,
              operands.map((operand, at) => this.bit(operand, at === 0 ? 0 : place)),
              ["01- 1", "1-1 1"],
            ),
          );
        }
        throw new Refusal(
          `BLIF holds only gates, and ${labelOf(this.design.nodes[id])} is a word-level ${op.kind}; add the pass "lower" to the pipeline`,
          location,
        );
    }
  }

  private gate(name: string, inputs: readonly string[], rows: readonly string[]): string {
    this.lines.push(`.names ${[...inputs, name].join(" ")}`);
    for (const row of rows) this.lines.push(row);
    return name;
  }

  private constant(value: Exact, place: number): string {
    const bit = value.toRaw(-place) & 1n;
    return entry(this.constants, bit, () =>
      this.gate(this.scope.claim(bit ? "one" : "zero"), [], bit ? ["1"] : []),
    );
  }

  /** The net that carries the bit of a signal that is worth `2^place`. */
  private bit({ node, delay }: Signal, place: number): string {
    const { signed, width, fraction } = this.design.typeOf(node);
    if (place < -fraction || (place + fraction >= width && !signed)) return this.constant(Exact.ZERO, 0);
    const index = Math.min(place + fraction, width - 1);
    if (delay > 0) {
      const depths = entry(this.latches, node, () => new Map<number, number>());
      depths.set(index, Math.max(delay, depths.get(index) ?? 0));
    }
    return this.delayed(node, index, delay);
  }

  private delayed(node: number, index: number, delay: number): string {
    return delay === 0
      ? this.nets[node][index]
      : `${this.stems[node]}.d${delay}${this.design.typeOf(node).width === 1 ? "" : `[${index}]`}`;
  }

  private latch(node: number, index: number, delay: number): void {
    const initial =
      historyAt(this.design.nodes[node], delay).toRaw(this.design.typeOf(node).fraction - index) & 1n;
    this.lines.push(
      `.latch ${this.delayed(node, index, delay - 1)} ${this.delayed(node, index, delay)} ${initial}`,
    );
  }
}

export const blif = defineEmitter({
  name: "blif",
  summary: "A gate-level design in NAME.blif, with one .names for each gate.",
  description: "Bit i of port p is `p[i]`, and a one-bit port is plain `p`.",
  options: z.object({}),
  emit(compilation) {
    const lines = [
      ...headerLines(compilation, "#", "design"),
      ...new BlifWriter(toPrimitives(compilation.design)).write(),
    ];
    return [{ name: `${compilation.design.name}.blif`, content: `${lines.join("\n")}\n` }];
  },
});
