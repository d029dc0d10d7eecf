import { entry, type Gate, type Storage } from "tapfold/plugin";
import type { Interface } from "../interface.js";
import type { Bits, Net, Value } from "./bits.js";

/** Operands are as wide as the result, except those of a product, a comparison and a select. */
export type Expression =
  | { readonly kind: "copy" | "neg"; readonly a: Bits }
  /** A copy that synthesis cannot see through. */
  | { readonly kind: "barrier"; readonly a: Bits }
  /** The same for Yosys alone (fences.ts). */
  | { readonly kind: "fence"; readonly a: Bits }
  /** `signed` changes no bit, but tells synthesis how the operands were extended. `low` stands below the sum. */
  | {
      readonly kind: "add" | "sub";
      readonly a: Bits;
      readonly b: Bits;
      readonly signed?: boolean;
      readonly low?: Bits;
    }
  | { readonly kind: "mul" | "eq" | "lt"; readonly a: Bits; readonly b: Bits; readonly signed: boolean }
  | { readonly kind: "logic"; readonly gate: Gate; readonly operands: readonly Bits[] }
  /** A select past the end picks the last choice. */
  | { readonly kind: "mux"; readonly select: Bits; readonly choices: readonly Bits[] };

export interface Assignment {
  readonly net: Net;
  readonly expression: Expression;
  /** Opens a paragraph of assignments. */
  readonly comment?: string;
}

export function copy(net: Net, bits: Bits): Assignment {
  return { net, expression: { kind: "copy", a: bits } };
}

export interface Instance {
  readonly name: string;
  readonly ports: Interface;
  /** Set if the module is to be written along with the one that uses it. */
  readonly netlist?: Netlist;
  /** Each drives the input pin at its index, and has that pin's width and sign. */
  readonly operands: readonly Net[];
  readonly results: readonly Net[];
}

export interface Register {
  readonly net: Net;
  readonly next: Bits;
  /** Undefined if it has neither a reset nor a power-up value. */
  readonly initial?: bigint;
  /** Which bit of the clock enable it obeys, if any. */
  readonly stage?: number;
  readonly keep: boolean;
}

/** An array of words with a read port, and perhaps a write port. Its addresses never run past its end. */
export interface Memory {
  readonly name: string;
  readonly words: number;
  /** The first stored integers; the others are zero. Undefined if it starts with none. */
  readonly contents?: readonly bigint[];
  readonly address: Bits;
  /** A register if `isRegistered`, which has no reset, and otherwise a wire. */
  readonly output: Net;
  readonly isRegistered: boolean;
  readonly write?: {
    readonly enable?: Bits;
    readonly address: Bits;
    readonly data: Bits;
    readonly stage?: number;
  };
  /** Whether the reset loads `contents`. Otherwise power-up does. */
  readonly isReset: boolean;
  /** Whether no word is used that is read while it is written. */
  readonly neverCollides: boolean;
  /** What synthesis is told to build it of. */
  readonly style?: Storage["style"];
  /** That of its read port, as for a register. */
  readonly stage?: number;
  readonly keep: boolean;
}

/** How to write a node, where the design does not say. */
export interface Hint {
  readonly comment?: string;
  /** The name of the register that holds its last value. */
  readonly register?: string;
  /** That register's first value does not matter, so it needs no reset. */
  readonly isData?: boolean;
}

/** A design as both languages describe it, with names that are legal in one of them. */
export interface Netlist {
  readonly ports: Interface;
  /** Each after the wires that it reads. Those of the output ports are among them. */
  readonly assignments: Assignment[];
  readonly instances: Instance[];
  readonly registers: Register[];
  readonly memories: Memory[];
  /** The values of the design's outputs. */
  readonly results: Value[];
  /** A name that nothing else in the module has. */
  claim(wanted: string): string;
}

export function submodulesOf({ instances }: Netlist): Netlist[] {
  return [...new Set(instances.flatMap(({ netlist }) => netlist ?? []))];
}

export function hasBarrier({ assignments }: Netlist): boolean {
  return assignments.some(({ expression }) => expression.kind === "barrier");
}

/** The registers that share an enable and a reset, and so a process. With `partsKept`, each kept one has its own. */
export function processesOf({ registers }: Netlist, partsKept: boolean): Register[][] {
  const groups = new Map<string | Register, Register[]>();
  for (const register of registers) {
    const key = partsKept && register.keep ? register : `${register.stage} ${register.initial === undefined}`;
    entry(groups, key, () => []).push(register);
  }
  return [...groups.values()];
}
