/**
 * Shows that a design of gates is a certificate's netlist. The design is read as a netlist too, and both are walked back
 * from the outputs in step. Inverters may stand anywhere around an XOR, and registers may be split or joined.
 */
import type { Literal } from "../../cells/words.js";
import type { Design } from "../../ir/design.js";
import type { Signal } from "../../ir/model.js";
import { historyAt } from "../../ir/node.js";
import { entry } from "../../support/cache.js";
import { type Budget, need } from "../budget.js";
import { type Bits, bitsOf, type Logic, typed } from "./bitwise.js";
import type { Net } from "./certificate.js";
import { NETS } from "./polynomial.js";

/** Checks that a netlist has no loop without a register, and that each of its literals is one. */
export function checkNets(nets: readonly Net[]): void {
  need(nets[0]?.kind === "zero" && nets.length < NETS, "the netlist does not begin with its constant");
  const isBelow = (bit: Literal, end: number): boolean => Number.isInteger(bit) && bit >= 0 && bit < 2 * end;
  const isSound = (net: Net, id: number): boolean => {
    if (net.kind === "register")
      return isBelow(net.input, nets.length) && Number.isInteger(net.delay) && net.delay > 0;
    if (!("inputs" in net)) return net.kind === "zero" || net.kind === "port";
    const counts = { and: [2], xor: [2, 3], majority: [3] }[net.kind];
    return counts.includes(net.inputs.length) && net.inputs.every((bit) => isBelow(bit, id));
  };
  need(nets.every(isSound), "the netlist is malformed");
}

/** A design of gates, adder cells, wiring and memories as nets, with nothing simplified. */
export function netsOf(design: Design): { nets: Net[]; read(signal: Signal): Bits } {
  const nets: Net[] = [{ kind: "zero" }];
  const make = (net: Net): Literal => 2 * (nets.push(net) - 1);
  const logic: Logic = {
    and: (...inputs) => make({ kind: "and", inputs }),
    xor: (...inputs: Literal[]) => make({ kind: "xor", inputs }),
    majority: (...inputs) => make({ kind: "majority", inputs }),
  };
  const wordOf = (node: number, bitAt: Bits): Bits => {
    const type = design.typeOf(node);
    const bits: Literal[] = [];
    for (let place = -type.fraction; place < type.integerBits; place++) bits.push(bitAt(place));
    return typed(type, (place) => bits[place + type.fraction]);
  };
  const present: Bits[] = [];
  const past = new Map<number, Bits>();
  const unconnected: (() => void)[] = [];
  const read = ({ node, delay }: Signal): Bits =>
    delay === 0
      ? present[node]
      : entry(past, delay * design.nodes.length + node, () =>
          wordOf(node, (place) => {
            const owner = design.nodes[node];
            const history = Array.from(
              { length: Math.min(delay, owner.history.length) },
              (_, at) => (historyAt(owner, at + 1).toRaw(-place) & 1n) === 1n,
            );
            const register = { kind: "register" as const, input: 0, delay, history };
            unconnected.push(() => (register.input = present[node](place)));
            return make(register);
          }),
        );
  design.nodes.forEach(({ op, operands }, node) => {
    const words = operands.map(read);
    need(op.kind !== "mux" && op.kind !== "eq", "the result is not all gates");
    const isPort = op.kind === "input" || op.kind === "memory" || op.kind === "table";
    present[node] = wordOf(
      node,
      isPort ? (place) => make({ kind: "port", node, place }) : bitsOf(logic, op, words, 0, 0),
    );
  });
  for (const { signal } of design.outputs) read(signal);
  for (const connect of unconnected) connect();
  return { nets, read };
}

/** Each net in the first cycle, with zeros on the ports. Equal bits agree there, which tells a bit from its complement. */
function firstValues(nets: readonly Net[]): (bit: Literal) => number {
  const values = new Uint8Array(nets.length);
  const valueOf = (bit: Literal): number => values[bit >> 1] ^ (bit & 1);
  nets.forEach((net, id) => {
    if (net.kind === "register") values[id] = Number(net.history[net.delay - 1] === true);
    if (!("inputs" in net)) return;
    const ones = net.inputs.reduce((sum, bit) => sum + valueOf(bit), 0);
    values[id] = net.kind === "xor" ? ones & 1 : ones >> 1;
  });
  return valueOf;
}

/** A literal. For a register, `left` is the delay that is still to be walked, and otherwise 0. */
interface Place {
  readonly bit: Literal;
  readonly left: number;
}

/** Walks two netlists in step. Each pair of bits is assumed equal while its inputs are compared, by induction over time. */
export class Match {
  private readonly pending: (readonly [Place, Place])[] = [];
  private readonly seen = new Set<number | string>();
  private readonly first: readonly ((bit: Literal) => number)[];

  /** `ports` must show two nodes equal, and may claim more bits equal to that end. */
  constructor(
    private readonly sides: readonly [readonly Net[], readonly Net[]],
    private readonly ports: (node: number, partner: number) => void,
    private readonly budget: Budget,
  ) {
    this.first = sides.map(firstValues);
  }

  claim(a: Literal, b: Literal): void {
    this.pending.push([this.enter(0, a), this.enter(1, b)]);
  }

  run(): void {
    for (let pair = this.pending.pop(); pair; pair = this.pending.pop()) {
      const [a, b] = pair;
      const plain = (a.bit >> 1) * 2 * NETS + (b.bit ^ (a.bit & 1));
      const key = a.left <= 1 && b.left <= 1 ? plain : `${plain} ${a.left} ${b.left}`;
      if (this.seen.has(key)) continue;
      this.seen.add(key);
      this.budget.spend(1);
      this.compare(a, b);
    }
  }

  private enter(side: number, bit: Literal): Place {
    const net = this.sides[side][bit >> 1] as Net | undefined;
    need(net, "a bit is no literal");
    return { bit, left: net.kind === "register" ? net.delay : 0 };
  }

  private compare(a: Place, b: Place): void {
    const [was, is] = [this.sides[0][a.bit >> 1], this.sides[1][b.bit >> 1]];
    const flip = (a.bit ^ b.bit) & 1;
    if (was.kind === "register" && is.kind === "register") {
      const common = Math.min(a.left, b.left);
      this.budget.spend(common / 16);
      for (let back = 1; back <= common; back++) {
        const differs = (was.history[a.left - back] === true) !== (is.history[b.left - back] === true);
        need(Number(differs) === flip, "a register starts at another value");
      }
      const onward = (side: number, { bit, left }: Place, input: Literal): Place =>
        left > common ? { bit, left: left - common } : this.enter(side, input ^ (bit & 1));
      this.pending.push([onward(0, a, was.input), onward(1, b, is.input)]);
      return;
    }
    need(was.kind === is.kind && (flip === 0 || was.kind === "xor"), "the result has another gate");
    if (was.kind === "port" && is.kind === "port") {
      need(was.place === is.place, "the result reads another bit");
      this.ports(was.node, is.node);
    }
    if (!("inputs" in was && "inputs" in is)) return;
    need(was.inputs.length === is.inputs.length, "the result has another gate");
    let parity = flip;
    was.inputs.forEach((input, at) => {
      const inverted = was.kind === "xor" ? this.first[0](input) ^ this.first[1](is.inputs[at]) : 0;
      parity ^= inverted;
      this.claim(input, is.inputs[at] ^ inverted);
    });
    need(parity === 0, "the result has an inverter more");
  }
}
