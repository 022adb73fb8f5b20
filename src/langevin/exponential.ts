/**
 * The exact step of dx = L x dt + K dB with constant L and K (Delong, 2015, equations 2.20 and 2.23): x' = Q x + R W,
 * where Q = exp(L Δt), and R Rᵀ is the integral of exp(L s) K Kᵀ exp(Lᵀ s) over the step.
 */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { multiply } from "./dense.js";
import type { LinearMap } from "./operators.js";
import type { Increment, Setting } from "./setting.js";
import { addTo, type Vector, vectors } from "./vectors.js";

/** A linear step: x' = decay x + a normal vector with the covariance `spread`. */
export interface LinearStep {
  decay: Matrix;
  spread: Matrix;
}

export function twice({ decay, spread }: LinearStep): LinearStep {
  return { decay: decay.mmul(decay), spread: decay.mmul(spread).mmul(decay.transpose()).add(spread) };
}

/** The matrix whose columns `image` makes of the unit vectors. */
export function matrixOf(rows: number, columns: number, image: (unit: Vector, into: Vector) => void): Matrix {
  const matrix = new Matrix(rows, columns);
  for (let column = 0; column < columns; column++) {
    const [unit, into] = vectors(columns, rows);
    unit[column] = 1;
    image(unit, into);
    matrix.setColumn(column, Array.from(into));
  }
  return matrix;
}

/** Its matrix, unless that is not finite, or differs between two states and times. */
export function constantMatrix({ rows, columns, apply }: LinearMap, dt: number): Matrix | undefined {
  const [here, there] = [0, 1].map((far) => {
    const x = Float64Array.from({ length: rows }, (_, at) => far * Math.sqrt(at + 2));
    return matrixOf(rows, columns, (unit, into) => apply(x, unit, into, far * Math.SQRT2 * dt));
  });
  return Matrix.sub(here, there).norm("frobenius") === 0 ? here : undefined;
}

/** Enough for rounding, as the series are of a step in which |L| Δt is below ½. */
const TERMS = 20;

/** By series over a short step, which is then doubled. L need not be stable or invertible. */
function exactStep(L: Matrix, K: Matrix, dt: number): LinearStep {
  const doublings = Math.max(0, Math.ceil(Math.log2(2 * dt * L.norm("frobenius"))));
  const short = dt / 2 ** doublings;
  let [power, share] = [Matrix.eye(L.rows), K.mmul(K.transpose()).mul(short)];
  let step = { decay: power.clone(), spread: share.clone() };
  for (let order = 1; order <= TERMS; order++) {
    power = L.mmul(power).mul(short / order);
    const half = L.mmul(share).mul(short / (order + 1));
    share = half.transpose().add(half);
    step.decay.add(power);
    step.spread.add(share);
  }
  for (let count = 0; count < doublings; count++) step = twice(step);
  return step;
}

/** A root of a covariance, which may be singular. It is scaled first, as its variables may be in any units. */
function rootOf(covariance: Matrix): Matrix {
  const scales = covariance.diag().map((variance) => Math.sqrt(Math.max(0, variance)) || 1);
  const scaled = covariance.clone().divRowVector(scales).divColumnVector(scales);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(scaled, { assumeSymmetric: true });
  return eigenvectorMatrix
    .mulRowVector(realEigenvalues.map((value) => Math.sqrt(Math.max(0, value))))
    .mulColumnVector(scales);
}

export function exponentialStep(L: Matrix, K: Matrix, { dt, draw }: Setting): Increment {
  const [size, { decay, spread }] = [L.rows, exactStep(L, K, dt)];
  const [change, root] = [decay.sub(Matrix.eye(size)), rootOf(spread)].map((each) =>
    Float64Array.from(each.to1DArray()),
  );
  const [normal, kick] = vectors(size, size);
  return (x, into) => {
    draw(normal, "first");
    multiply(change, size, 1, x, into);
    multiply(root, size, 1, normal, kick);
    addTo(into, 1, kick);
  };
}
