/** Small matrices, row after row in one array. Steps use these, as those of ml-matrix allocate at every call. */
import type { Vector } from "./vectors.js";

/** Entry (i, j) lies at i `down` + j `across`. */
export function multiply(entries: Vector, down: number, across: number, v: Vector, into: Vector): void {
  for (let row = 0; row < into.length; row++) {
    let sum = 0;
    for (let column = 0; column < v.length; column++) sum += entries[row * down + column * across] * v[column];
    into[row] = sum;
  }
}

/** A share of a diagonal entry that is taken for rounding. */
const ROUNDING = 1e-12;

/** Sets `into` to the lower Cholesky factor. Returns whether the matrix is symmetric and positive semi-definite. */
export function cholesky(entries: Vector, size: number, into: Vector): boolean {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let rest = entries[row * size + column];
      const small = ROUNDING * Math.sqrt(entries[row * size + row] * entries[column * size + column]);
      const slight = small / Math.sqrt(ROUNDING);
      if (!(Math.abs(rest - entries[column * size + row]) <= slight)) return false;
      for (let k = 0; k < column; k++) rest -= into[row * size + k] * into[column * size + k];
      if (column === row) {
        if (rest < -small) return false;
        into[row * size + row] = rest > small ? Math.sqrt(rest) : 0;
      } else {
        const pivot = into[column * size + column];
        if (pivot === 0 && Math.abs(rest) > slight) return false;
        into[row * size + column] = pivot === 0 ? 0 : rest / pivot;
      }
    }
  }
  return true;
}

function swap(values: Vector, a: number, b: number): void {
  const held = values[a];
  values[a] = values[b];
  values[b] = held;
}

/** Gaussian elimination with pivoting: it spoils `entries`, and turns `b` into the solution. False if singular. */
export function eliminate(entries: Vector, b: Vector): boolean {
  const size = b.length;
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let row = k + 1; row < size; row++) {
      if (Math.abs(entries[row * size + k]) > Math.abs(entries[best * size + k])) best = row;
    }
    if (entries[best * size + k] === 0) return false;
    if (best !== k) {
      for (let column = k; column < size; column++) swap(entries, k * size + column, best * size + column);
      swap(b, k, best);
    }
    for (let row = k + 1; row < size; row++) {
      const factor = entries[row * size + k] / entries[k * size + k];
      for (let column = k + 1; column < size; column++)
        entries[row * size + column] -= factor * entries[k * size + column];
      b[row] -= factor * b[k];
    }
  }
  for (let row = size - 1; row >= 0; row--) {
    for (let column = row + 1; column < size; column++) b[row] -= entries[row * size + column] * b[column];
    b[row] /= entries[row * size + row];
  }
  return true;
}
