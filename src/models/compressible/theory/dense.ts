/** Small dense algebra on plain numbers. */
import { createRequire } from "node:module";
import * as language from "../../../kernel/language/index.js";

export type Vector = number[];
export type Matrix = Vector[];

// Given plain numbers, the kernel language returns them.
export const dot = language.dot as (a: Vector, b: Vector) => number;
export const sum = language.sum as (terms: Vector) => number;
export const matrix = language.matrix as (size: number, entry: (row: number, column: number) => number) => Matrix;
const product = language.matrixProduct as (a: Matrix, b: Matrix) => Matrix;

export function apply(a: Matrix, x: Vector): Vector {
  return a.map((row) => dot(row, x));
}

/** A vector as a sum of eigenvectors, of a matrix whose eigenvalues are real. */
export function eigenparts(a: Matrix, vector: Vector): { value: number; part: Vector }[] {
  // Loaded on demand, or every thread of every run would wait for it.
  const { EigenvalueDecomposition, Matrix, solve }: typeof import("ml-matrix") = createRequire(import.meta.url)(
    "ml-matrix",
  );
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(a);
  const sizes = solve(eigenvectorMatrix, Matrix.columnVector(vector)).to1DArray();
  return realEigenvalues.map((value, index) => ({
    value,
    part: eigenvectorMatrix.getColumn(index).map((entry) => sizes[index] * entry),
  }));
}

/** Enough for f64 at a norm of 1/2. */
const TAYLOR_TERMS = 14;

/** exp(A t), by Taylor's series for a short time, squared up to t. */
export function exponential(a: Matrix, time: number): Matrix {
  const norm = time * Math.max(...a.map((row) => sum(row.map(Math.abs))));
  const squarings = Math.max(0, Math.ceil(Math.log2(2 * norm)));
  let result = matrix(a.length, (i, j) => Number(i === j));
  for (let term = TAYLOR_TERMS; term > 0; term--) {
    const higher = product(a, result);
    result = matrix(a.length, (i, j) => Number(i === j) + (higher[i][j] * time) / (2 ** squarings * term));
  }
  for (let done = 0; done < squarings; done++) result = product(result, result);
  return result;
}
