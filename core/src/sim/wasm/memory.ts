import { entry } from "../../support/cache.js";

export interface Table {
  readonly address: number;
  readonly limbs: number;
  /** Each limb of the values has a line of cells of its own. */
  readonly values: readonly bigint[];
}

/** Hands out the memory of one module, in 64-bit cells. */
export class Memory {
  size = 0;
  readonly tables = new Map<string, Table>();

  allocate(cells: number): number {
    return (this.size += cells) - cells;
  }

  /** The address of a table of constants. Equal tables share one. */
  table(values: readonly bigint[], limbs: number): number {
    return entry(this.tables, `${limbs} ${values.join()}`, () => ({
      address: this.allocate(values.length * limbs),
      limbs,
      values,
    })).address;
  }
}
