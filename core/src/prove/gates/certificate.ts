/**
 * What a pass that makes gates tells the prover. None of it is trusted: a wrong certificate can only fail to prove.
 *
 * It has a netlist, which the result must match, and a list of steps. Each step says which weighted bits stand for a
 * signal of the source, and by which lemmas that follows from earlier steps. For y = a + b on one ripple adder:
 *
 *     0   port       a is the bits a0 a1                   2   operation   y, from steps 0 and 1
 *     1   port       b is the bits b0 b1                   3   same        y is s0 s1 s2, by a lemma on the adder
 */
import type { Literal, LiteralWord } from "../../cells/words.js";
import type { OperationDefinition, Signal } from "../../ir/model.js";
import type { Exact } from "../../number/exact.js";

/** A net, by its number. Net 0 is the constant, and only a register may read a net that is not before it. */
export type Net =
  | { readonly kind: "zero" }
  /** An AND has two inputs, an XOR two or three, and a majority three. */
  | { readonly kind: "and" | "xor" | "majority"; readonly inputs: readonly Literal[] }
  /** Its input `delay` cycles ago. The history is latest first, and zero beyond its end. */
  | {
      readonly kind: "register";
      readonly input: Literal;
      readonly delay: number;
      readonly history: readonly boolean[];
    }
  /** The bit worth `2^place` of an input, a memory or a table of the source. */
  | { readonly kind: "port"; readonly node: number; readonly place: number };

/** The sum of some words and a constant. */
export interface BitHeap {
  readonly rows: readonly LiteralWord[];
  readonly offset?: Exact;
}

/** An identity between bits. The prover adds `right − left` to the value that a step begins with. */
export type Lemma =
  /**
   * Both sides are rows of bits from the place `low` up, and have the same sum: exactly, or with `top` modulo `2^top`.
   * That holds for any values of `leaves`, which by default are the bits of `left`.
   */
  | {
      readonly kind: "sum";
      readonly low: number;
      readonly top?: number;
      readonly left: readonly (readonly Literal[])[];
      readonly right: readonly (readonly Literal[])[];
      readonly leaves?: readonly Literal[];
    }
  /**
   * Both sides are products of heaps, and are equal for each value of the few bits in `cases`, once those are propagated
   * through the gates above `leaves`. They may differ by a multiple of the equality `given`.
   */
  | {
      readonly kind: "product";
      readonly left: readonly BitHeap[];
      readonly right: readonly BitHeap[];
      readonly cases: readonly Literal[];
      readonly leaves: readonly Literal[];
      readonly given?: { readonly left: BitHeap; readonly right: BitHeap; readonly lemmas: readonly Lemma[] };
    };

/** The number of an earlier step, or nothing for a signal that is constant. */
export type StepNumber = number | undefined;

/** Says which bits stand for a signal. The prover works out whether they equal it, or are only congruent to it. */
export type Step = { readonly signal: Signal } & (
  | { readonly rule: "port"; readonly heap: BitHeap; readonly operands: readonly StepNumber[] }
  /** A sum, a product, a view or a comparison. Without `heap`, it is the operation on the operands' heaps. */
  | {
      readonly rule: "arithmetic";
      readonly heap?: BitHeap;
      readonly operands: readonly StepNumber[];
      readonly lemmas: readonly Lemma[];
    }
  /** Wiring, logic, a multiplexer, an equality or an adder cell, place by place. */
  | { readonly rule: "bitwise"; readonly heap: BitHeap; readonly operands: readonly StepNumber[] }
  /** The signal of an earlier step, in other bits. With `trims`, later steps see zeros below the signal's type. */
  | {
      readonly rule: "same";
      readonly heap: BitHeap;
      readonly from: StepNumber;
      readonly lemmas: readonly Lemma[];
      readonly trims?: boolean;
    }
  /** Registers, right modulo `2^reach`. What they take in is the heap of step `from`, which may come later. */
  | { readonly rule: "delayed"; readonly heap: BitHeap; readonly from: StepNumber; readonly reach: number }
);

/** Shows a design of gates equal to a design of words. Node numbers are those of `toCells(source, cells)`. */
export interface Certificate {
  readonly cells: readonly OperationDefinition[];
  readonly nets: readonly Net[];
  readonly steps: readonly Step[];
  /** The step that gives the word of each output port. */
  readonly outputs: readonly StepNumber[];
}
