/**
 * Hardware to run a design ahead on a sample that it does not have, and to take it back when that sample comes.
 * No result depends on a later sample, so the results that come out meanwhile are right.
 *
 * Only what those results pass through (liveness.ts) takes part. All else stands still, and so needs no way back.
 *
 *     a register     next ─▶ mux ─▶ r          `saved` loads `next` on real steps, and `restore` picks it
 *                    saved ──▶
 *
 *     a memory       is written on real steps alone. The other writes go to a short log, which reads look through.
 */
import { FixedType } from "tapfold/plugin";
import { type Bits, literal, type Net, type Shape, whole, widthOf } from "./bits.js";
import type { Assignment, Expression, Memory, Netlist, Register } from "./netlist.js";

/** The bits of the clock enable: a step on a sample; that, a step ahead or the way back; and the way back. */
const [REAL, ANY, RESTORE] = [0, 1, 2];
export const AHEAD_ENABLES = 3;

function enableBit({ ports }: Netlist, bit: number): Bits {
  return [{ kind: "slice", net: ports.enable as Net, high: bit, low: bit }];
}

const choice = (select: Bits, yes: Bits, no: Bits): Expression => ({
  kind: "mux",
  select,
  choices: [no, yes],
});

/** Adds a register that runs ahead, with the one that saves it. */
export function addMovingRegister(netlist: Netlist, register: Register): void {
  const { registers, assignments, claim } = netlist;
  const { net, next } = register;
  const [saved, loaded] = ["saved", "next"].map((role) => ({ ...net, name: claim(`${net.name}_${role}`) }));
  assignments.push({ net: loaded, expression: choice(enableBit(netlist, RESTORE), whole(saved), next) });
  registers.push({ ...register, net: saved, stage: REAL }, { ...register, next: whole(loaded), stage: ANY });
}

/** Makes the nets around one memory. */
class Parts {
  /** Where the next wires go. */
  wires: Assignment[];

  constructor(
    private readonly netlist: Netlist,
    private readonly memory: Memory,
  ) {
    this.wires = netlist.assignments;
  }

  net(role: string, type: Shape): Net {
    return { name: this.netlist.claim(`${this.memory.name}_${role}`), type };
  }

  wire(role: string, type: Shape, expression: Expression): Bits {
    const net = this.net(role, type);
    this.wires.push({ net, expression });
    return whole(net);
  }

  gate(role: string, gate: "and" | "or" | "nor" | "not", ...operands: Bits[]): Bits {
    return this.wire(role, FixedType.BIT, { kind: "logic", gate, operands });
  }

  /** `load` gives the next value from the present one. A flag starts at 0. */
  register(role: string, type: Shape | "flag", load: (now: Bits) => Bits): Bits {
    const net = this.net(role, type === "flag" ? FixedType.BIT : type);
    const initial = type === "flag" ? 0n : undefined;
    this.netlist.registers.push({ net, next: load(whole(net)), initial, stage: ANY, keep: this.memory.keep });
    return whole(net);
  }
}

/** Whether the last `depth` writes made while running ahead include the word that is read, and the latest such. */
function logged(parts: Parts, memory: Memory, isAhead: Bits, depth: number): [isFound: Bits, word: Bits] {
  const { enable, address, data } = memory.write as NonNullable<Memory["write"]>;
  const [index, { type }] = [FixedType.of(false, widthOf(address)), memory.output];
  const shifted = (role: string, shape: Shape, given: Bits, now: Bits): Bits =>
    enable ? parts.wire(`${role}_shifted`, shape, choice(enable, given, now)) : given;
  const entries = [{ isUsed: literal(1, 1), address, data }];
  for (let at = 1; at <= depth; at++) {
    const [before, role] = [entries[at - 1], `log_${at}`];
    entries.push({
      isUsed: parts.register(`${role}_used`, "flag", (now) =>
        parts.gate(
          `${role}_kept`,
          "and",
          isAhead,
          shifted(`${role}_used`, FixedType.BIT, before.isUsed, now),
        ),
      ),
      address: parts.register(`${role}_at`, index, (now) =>
        shifted(`${role}_at`, index, before.address, now),
      ),
      data: parts.register(role, type, (now) => shifted(role, type, before.data, now)),
    });
  }
  let [isFound, word] = [literal(0, 1), entries[depth].data];
  for (let at = depth; at >= 1; at--) {
    const { isUsed, address: a, data: stored } = entries[at];
    const isSame = parts.wire(`same_${at}`, FixedType.BIT, {
      kind: "eq",
      a,
      b: memory.address,
      signed: false,
    });
    const isHit = parts.gate(`hit_${at}`, "and", isUsed, isSame);
    isFound = at === depth ? isHit : parts.gate(`found_${at}`, "or", isFound, isHit);
    if (at < depth) word = parts.wire(`latest_${at}`, type, choice(isHit, stored, word));
  }
  return [isFound, word];
}

/**
 * The memory that takes the place of `memory` if it has to give `writes` words back, or if its register `moves`.
 * That register is inside the RAM, so its saved word stands in for it on the first real step.
 */
export function movingMemory(netlist: Netlist, memory: Memory, moves: boolean, writes: number): Memory {
  const { output, isRegistered } = memory;
  if (isRegistered ? !moves : writes === 0) return memory;
  const parts = new Parts(netlist, memory);
  const real = enableBit(netlist, REAL);
  // The flag below reads nothing else that would set its copies apart.
  const own = memory.keep ? parts.wire("stepping", FixedType.BIT, { kind: "barrier", a: real }) : real;
  const read = parts.net("out", output.type);
  const log =
    writes > 0 &&
    logged(parts, memory, parts.gate("ahead", "nor", real, enableBit(netlist, RESTORE)), writes);
  if (!isRegistered && log) {
    netlist.assignments.push({ net: output, expression: choice(...log, whole(read)) });
    return { ...memory, output: read };
  }

  const found = log && parts.register("found", "flag", () => log[0]);
  const foundWord = log && parts.register("found_word", output.type, () => log[1]);
  const isStale = parts.register("stale", "flag", () => parts.gate("unreal", "not", own));
  // The readers of its register may be there already, and from here on only registers are read.
  parts.wires = [];
  const word =
    found && foundWord ? parts.wire("word", output.type, choice(found, foundWord, whole(read))) : whole(read);
  let lastReal = word;
  parts.register(
    "saved",
    output.type,
    (now) => (lastReal = parts.wire("real", output.type, choice(isStale, now, word))),
  );
  netlist.assignments.unshift(...parts.wires, { net: output, expression: choice(real, lastReal, word) });
  return { ...memory, output: read, stage: ANY };
}
