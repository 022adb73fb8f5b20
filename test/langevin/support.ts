import { Matrix } from "ml-matrix";
import { expect } from "vitest";
import { Integrator } from "../../src/langevin/index.js";
import { distance } from "../support/numbers.js";

export const kT = 0.7;
export const START = [0.4, -0.3, 0.8];

/** A full matrix that depends on every component of the state, and is far from singular. */
export const varying = (rows, columns, phase) => (x) =>
  new Matrix(rows, columns).apply(function (i, j) {
    const angle = x.reduce(
      (sum, value, k) => sum + value * Math.sin(phase + 3 * i + 5 * j * j + 7 * k),
      phase + i - 2 * j,
    );
    this.set(i, j, (i === j ? 1.3 : 0) + 0.4 * Math.sin(angle));
  });
export const squared = (root) => (x) => root(x).mmul(root(x).transpose());
export const product = (matrix, v) => matrix.mmul(Matrix.columnVector(Array.from(v))).to1DArray();
export const plus = (...lists) => lists[0].map((_, at) => lists.reduce((sum, list) => sum + list[at], 0));
export const scaled = (factor, list) => Array.from(list, (value) => factor * value);

export const entries = (of) => ({ entries: (x, into, t) => into.set(of(x, t).to1DArray()) });
export const actions = (of) => ({
  apply: (x, v, into, t) => into.set(product(of(x, t), v)),
  transpose: (x, v, into, t) => into.set(product(of(x, t).transpose(), v)),
});
export const field = (of) => (x, into, t) => into.set(of(x, t));

/** By a plain central difference in component j, at the start. */
export function derivative(of, j) {
  const at = (shift) => of(START.map((value, k) => value + (k === j ? shift : 0)));
  return Matrix.sub(at(1e-5), at(-1e-5)).div(2e-5);
}
export const divergence = (of) => plus(...START.map((_, j) => derivative(of, j).getColumn(j)));
/** (∂K):Kᵀ */
export const alongItself = (of) => plus(...START.map((_, j) => product(derivative(of, j), of(START).getRow(j))));

/**
 * The mean and covariance of a short step, over Δt. To that order a step is quadratic in its normal numbers, so setting
 * one at a time to ±1 gives both without sampling.
 */
export function shortStep(equation, options, signs = []) {
  const dt = 1e-7;
  let [kicked, sign, drawn] = [-1, 0, 0];
  const normals = (into, purpose) =>
    into.set(purpose === "rfd-trace" ? signs : into.map(() => (drawn++ === kicked ? sign : 0)));
  const integrator = new Integrator(equation, { dt, normals, ...options });
  const change = (...kick) => {
    [kicked, sign, drawn] = [...kick, 0];
    const x = Float64Array.from(START);
    integrator.advance(x);
    return plus([...x], scaled(-1, START));
  };
  const quiet = change(-1, 0);
  const pairs = Array.from({ length: drawn }, (_, at) => [change(at, 1), change(at, -1)]);
  const bends = pairs.map(([up, down]) => plus(scaled(1 / 2, plus(up, down)), scaled(-1, quiet)));
  const R = new Matrix(pairs.map(([up, down]) => scaled(1 / 2, plus(up, scaled(-1, down)))));
  return { drift: scaled(1 / dt, plus(quiet, ...bends)), covariance: R.transpose().mmul(R).div(dt) };
}

export function expectClose(measured, expected, tolerance) {
  const [a, b] = [measured, expected].map((each) => (each instanceof Matrix ? each.to1DArray() : [...each].flat()));
  expect(a.length).toBe(b.length);
  expect(distance(a, b)).toBeLessThan(tolerance);
}
