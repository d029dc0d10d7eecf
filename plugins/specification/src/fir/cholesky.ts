// A symmetric positive definite matrix H = L Lᵀ. Both are stored as lower triangles, row by row, so that the factor of a
// leading block of H is the beginning of the factor of H.

export const rowStart = (row: number): number => (row * (row + 1)) >> 1;

/** Turns H into L. False if rounding has made H indefinite. */
export function factorise(matrix: Float64Array, size: number): boolean {
  for (let i = 0; i < size; i++) {
    const row = rowStart(i);
    for (let j = 0; j <= i; j++) {
      const other = rowStart(j);
      let sum = matrix[row + j];
      for (let k = 0; k < j; k++) sum -= matrix[row + k] * matrix[other + k];
      if (j === i && !(sum > 0)) return false;
      matrix[row + j] = j === i ? Math.sqrt(sum) : sum / matrix[other + j];
    }
  }
  return true;
}

/** Replaces `vector`, which is zero before `first`, by L⁻¹ of it. Returns the result's sum of squares. */
export function forward(factor: Float64Array, size: number, vector: Float64Array, first = 0): number {
  let squares = 0;
  for (let i = first; i < size; i++) {
    const row = rowStart(i);
    let sum = vector[i];
    for (let k = first; k < i; k++) sum -= factor[row + k] * vector[k];
    vector[i] = sum /= factor[row + i];
    squares += sum * sum;
  }
  return squares;
}

/** Replaces `vector` by L⁻ᵀ of it. */
export function backward(factor: Float64Array, size: number, vector: Float64Array): void {
  for (let i = size - 1; i >= 0; i--) {
    const row = rowStart(i);
    const value = (vector[i] /= factor[row + i]);
    for (let k = 0; k < i; k++) vector[k] -= factor[row + k] * value;
  }
}
