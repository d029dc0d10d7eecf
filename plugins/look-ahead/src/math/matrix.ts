import type { Budget } from "./budget.js";
import { add, divide, multiply, ONE, type Polynomial, subtract } from "./polynomial.js";

/** A square matrix of polynomials, by rows. */
export type Matrix = readonly (readonly Polynomial[])[];

export function matrixOf(size: number, at: (row: number, column: number) => Polynomial): Polynomial[][] {
  return Array.from({ length: size }, (_, row) =>
    Array.from({ length: size }, (_, column) => at(row, column)),
  );
}

export function identity(size: number): Polynomial[][] {
  return matrixOf(size, (row, column) => (row === column ? ONE : []));
}

export function addMatrices(a: Matrix, b: Matrix): Matrix {
  return matrixOf(a.length, (row, column) => add(a[row][column], b[row][column]));
}

export function multiplyMatrices(a: Matrix, b: Matrix, budget?: Budget): Matrix {
  return matrixOf(a.length, (row, column) =>
    a[row].reduce((sum, entry, k) => add(sum, multiply(entry, b[k][column], budget)), []),
  );
}

/** I − m. */
export function complement(m: Matrix): Matrix {
  return matrixOf(m.length, (row, column) => subtract(row === column ? ONE : [], m[row][column]));
}

/**
 * The inverse of m as adjugate / determinant, by Bareiss's fraction-free elimination. Every leading minor must begin
 * with 1, as those of I − P do when each loop of P has a delay; so no pivot is sought and each division is exact.
 */
export function invert(m: Matrix, budget?: Budget): { determinant: Polynomial; adjugate: Matrix } {
  const unit = identity(m.length);
  let rows = m.map((row, at) => [...row, ...unit[at]]);
  let determinant = ONE;
  for (let k = 0; k < m.length; k++) {
    const [pivots, previous] = [rows[k], determinant];
    determinant = pivots[k];
    rows = rows.map((row) =>
      row === pivots
        ? row
        : row.map((entry, at) =>
            divide(
              subtract(multiply(entry, pivots[k], budget), multiply(row[k], pivots[at], budget)),
              previous,
            ),
          ),
    );
  }
  return { determinant, adjugate: rows.map((row) => row.slice(m.length)) };
}
