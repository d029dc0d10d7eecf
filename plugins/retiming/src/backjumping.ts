import type { Exact, Operation, Range } from "@tapfold/core";
import { hasControllingValue, type Preimage, preimages } from "./preimages.js";

/** One value of one element, `back` samples before the first. */
export interface Cell {
  readonly element: number;
  readonly back: number;
  readonly usual: Exact;
  /** How it is computed. Absent if it is free, as the initial value of a register is. */
  op?: Operation;
  operands: readonly { readonly cell: Cell; readonly range: Range }[];
  /** The value that it must have, and the choice that demanded it unless the design did. */
  value?: Exact;
  demandedBy?: Choice;
}

interface Choice {
  readonly cell: Cell;
  /** The place of its cell in the order of the search. */
  readonly level: number;
  readonly options: Iterator<Preimage>;
  readonly demands: Cell[];
  /** The earlier choices that had a part in the failure of its options. */
  readonly culprits: Set<Choice>;
  /** The first cell in those failures that may be cut. */
  suspect?: Cell;
}

export interface Conflicts {
  /** Cells that had to be taken as free. */
  readonly cuts: Cell[];
  /** Cells whose given value could not be had even so. */
  readonly failures: Cell[];
}

function open(cell: Cell, op: Operation, value: Exact, level: number): Choice {
  const unknowns = cell.operands.map(({ cell: { usual, value: settled }, range }) => ({
    usual,
    settled,
    range,
  }));
  const shapedBy = hasControllingValue(op) ? [cell] : [cell, ...cell.operands.map((operand) => operand.cell)];
  const culprits = new Set(shapedBy.flatMap(({ demandedBy }) => demandedBy ?? []));
  return { cell, level, options: preimages(op, value, unknowns), demands: [], culprits };
}

function retract({ demands }: Choice): void {
  for (const cell of demands.splice(0)) cell.value = cell.demandedBy = undefined;
}

/** Takes the next option that agrees with what is demanded already. */
function advance(choice: Choice): boolean {
  for (let next = choice.options.next(); !next.done; next = choice.options.next()) {
    const agrees = next.value.every((value, at) => {
      const { cell } = choice.cell.operands[at];
      if (!value || cell.value?.equals(value)) return true;
      if (cell.value) {
        if (cell.demandedBy && cell.demandedBy !== choice) choice.culprits.add(cell.demandedBy);
        return false;
      }
      [cell.value, cell.demandedBy] = [value, choice];
      return choice.demands.push(cell) > 0;
    });
    if (agrees) return true;
    retract(choice);
  }
  return false;
}

/**
 * Gives values to free cells so that every cell with a given value has it, by conflict-directed backjumping.
 * In `cells` each comes before its operands. Where there is no way, or none within a budget, it cuts a cell that
 * `mayCut` allows, or else gives up one given value, and goes on: one search shows all that must change.
 */
export function satisfy(cells: readonly Cell[], mayCut: (cell: Cell) => boolean, conflicts: Conflicts): void {
  const trail: Choice[] = [];
  let budget = 20_000 + 20 * cells.length;
  const giveUp = (suspect: Cell | undefined, root: Cell): void => {
    (suspect ? conflicts.cuts : conflicts.failures).push(suspect ?? root);
    (suspect ?? root).op = undefined;
  };

  for (let level = 0; level < cells.length; level++) {
    const { op, value } = cells[level];
    if (!op || !value) continue;
    budget--;
    let choice = open(cells[level], op, value, level);
    let isTaken = advance(choice);
    while (!isTaken) {
      if (mayCut(choice.cell)) choice.suspect ??= choice.cell;
      if (choice.culprits.size === 0 || budget < 0) break;
      const { culprits, suspect } = choice;
      do retract((choice = trail.pop() as Choice));
      while (!culprits.delete(choice));
      for (const culprit of culprits) choice.culprits.add(culprit);
      choice.suspect ??= suspect;
      isTaken = advance(choice);
    }
    level = choice.level;
    if (isTaken) {
      trail.push(choice);
      continue;
    }
    let [root, suspect] = [choice.cell, choice.suspect?.op && choice.suspect];
    for (; !suspect && root.demandedBy; root = root.demandedBy.cell) if (mayCut(root)) suspect = root;
    if (!suspect && mayCut(root)) suspect = root;
    // Out of budget, the blame may fall on a cell that has been given up already.
    if ((suspect ?? root).op) giveUp(suspect, root);
    if (suspect && budget >= 0) level--;
  }
}
