/** Small dense algebra, unrolled while a kernel is recorded. A matrix is a list of rows. */
import { times } from "../space.js";
import { abs, div, dot, mul, sqrt, sub, sum } from "./arithmetic.js";
import type { Real } from "./graph.js";
import { greater, max, select } from "./logic.js";

export type Matrix = Real[][];

/** Its reciprocal is still finite in f32. */
const LEAST_PIVOT = 1e-37;

export function matrix(size: number, entry: (row: number, column: number) => Real): Matrix {
  return times(size, (row) => times(size, (column) => entry(row, column)));
}

export function transpose(a: Matrix): Matrix {
  return a[0].map((_, column) => a.map((row) => row[column]));
}

export function matrixProduct(a: Matrix, b: Matrix): Matrix {
  const columns = transpose(b);
  return a.map((row) => columns.map((column) => dot(row, column)));
}

/**
 * Factors A = LU and returns the solver of Ax = b. There is no pivoting, which suits a matrix that is diagonally
 * dominant, or symmetric positive definite once its rows or columns are scaled.
 */
export function factor(a: Matrix): (b: readonly Real[]) => Real[] {
  const size = a.length;
  const lu = a.map((row) => [...row]);
  for (let pivot = 0; pivot < size; pivot++) {
    for (const row of lu.slice(pivot + 1)) {
      row[pivot] = div(row[pivot], lu[pivot][pivot]);
      for (let column = pivot + 1; column < size; column++) {
        row[column] = sub(row[column], mul(row[pivot], lu[pivot][column]));
      }
    }
  }
  return (b) => {
    const x = [...b];
    for (let i = 0; i < size; i++) x[i] = sub(x[i], dot(lu[i].slice(0, i), x));
    for (let i = size - 1; i >= 0; i--) x[i] = div(sub(x[i], dot(lu[i].slice(i + 1), x.slice(i + 1))), lu[i][i]);
    return x;
  };
}

export function inverse(a: Matrix): Matrix {
  return transpose(matrix(a.length, (row, column) => Number(row === column)).map(factor(a)));
}

/**
 * The rows of the lower triangle B with BBᵀ = A, from the lower triangle of a positive semidefinite A.
 * A pivot that is not positive gives a column of zeros.
 */
export function cholesky(lower: Matrix): Matrix {
  // As L D Lᵀ, so that no step waits for a square root. `scaled` is L D.
  const scaled: Matrix = lower.map(() => []);
  const unit: Matrix = lower.map(() => []);
  const roots = lower.map((row, column) => {
    const pivot = sub(row[column], dot(scaled[column], unit[column]));
    const scale = select(greater(pivot, LEAST_PIVOT), div(1, pivot), 0);
    for (let below = column + 1; below < lower.length; below++) {
      scaled[below].push(sub(lower[below][column], dot(scaled[below], unit[column])));
      unit[below].push(mul(scale, scaled[below][column]));
    }
    return sqrt(max(pivot, 0));
  });
  return unit.map((row) => [...row, 1].map((entry, column) => mul(entry, roots[column])));
}

/**
 * Of a matrix whose eigenvalues are real and not negative, from above: the 16th root of tr A¹⁶. It is 4% too large if
 * the largest is a double one.
 */
export function largestEigenvalue(a: Matrix): Real {
  const trace = (b: Matrix): Real => sum(b.map((row, i) => row[i]));
  const squared = (b: Matrix): Matrix => matrixProduct(b, b);
  // Over the trace, no power leaves the range of f32.
  const scale = select(greater(trace(a), 0), div(1, trace(a)), 0);
  const scaled = matrix(a.length, (row, column) => mul(scale, a[row][column]));
  const power = squared(squared(squared(squared(scaled))));
  return mul(trace(a), sqrt(sqrt(sqrt(sqrt(abs(trace(power)))))));
}
