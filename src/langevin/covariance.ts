/**
 * The stationary covariance of a scheme on a linear equation, without sampling (Delong, 2015, equation 2.21). A step is
 * x' = Q x + R W + c; stepping unit vectors gives Q and R, and C = Q C Qᵀ + R Rᵀ is summed by doubling.
 */
import { Matrix } from "ml-matrix";
import { Faults, refuse } from "../input/faults.js";
import { Arguments } from "./arguments.js";
import type { Equation } from "./equation.js";
import { matrixOf, twice } from "./exponential.js";
import { Integrator, SCHEME_KEYS, type SchemeOptions } from "./integrator.js";
import { combine, type Vector, vectors } from "./vectors.js";

/** 2⁴⁰ steps: rounding alone cannot make a neutral mode decay in so few. */
const MOST_DOUBLINGS = 40;
const NONLINEARITY = 1e-6;

export function stationaryCovariance(equation: Equation, options: SchemeOptions): number[][] {
  const faults = new Faults("");
  const { given } = new Arguments(options, "options", faults, SCHEME_KEYS);
  faults.throwIfAny();
  let [noise, used]: [Vector, number] = [new Float64Array(0), 0];
  const integrator = new Integrator(equation, {
    ...given,
    normals(into, purpose) {
      const isNoise = purpose === "first" || purpose === "second";
      for (let at = 0; at < into.length; at++) into[at] = isNoise ? (noise[used++] ?? 0) : 0;
    },
  });
  const stepped = (x: Vector, normals: Vector, step = 0): Vector => {
    [noise, used, integrator.step] = [normals, 0, step];
    const next = x.slice();
    integrator.advance(next);
    return next;
  };

  const { size } = equation;
  const [origin, quiet] = vectors(size, 0);
  const offset = stepped(origin, quiet);
  const noises = used;
  const Q = matrixOf(size, size, (unit, into) => combine(into, 1, stepped(unit, quiet), -1, offset));
  const R = matrixOf(size, noises, (unit, into) => combine(into, 1, stepped(origin, unit), -1, offset));

  const [x, normals] = [size, noises].map((length) => Float64Array.from({ length }, (_, at) => Math.sin(at + 2)));
  for (const [row, value] of stepped(x, normals, 1).entries()) {
    const parts = [
      offset[row],
      ...Q.getRow(row).map((q, at) => q * x[at]),
      ...R.getRow(row).map((r, at) => r * normals[at]),
    ];
    const miss = parts.reduce((rest, part) => rest - part, value);
    if (Math.abs(miss) > NONLINEARITY * parts.reduce((sum, part) => sum + Math.abs(part), Math.abs(x[row]))) {
      refuse("", "must be linear, with additive noise and no dependence on time", "equation");
    }
  }

  let step = { decay: Q, spread: R.mmul(R.transpose()) };
  for (let count = 0; count <= MOST_DOUBLINGS; count++, step = twice(step)) {
    if (step.decay.norm("frobenius") < 1e-30)
      return Matrix.add(step.spread, step.spread.transpose()).div(2).to2DArray();
  }
  return refuse(
    "",
    "there is no stationary state: a mode does not decay, in the equation or at this time step",
    "options.dt",
  );
}
