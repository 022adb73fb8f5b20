/** The linear solves for which a user gives no callback: direct if very small, and else matrix-free. */
import { figure } from "../input/faults.js";
import { arraySpace, ConjugateGradients, finishNow, Gmres, type Goal } from "../solvers/krylov.js";
import { eliminate } from "./dense.js";
import type { Action, ImplicitSolve } from "./equation.js";
import { Breakdown } from "./errors.js";
import type { LinearMap } from "./operators.js";
import { combine, scale, type Vector, vectors } from "./vectors.js";

const MOST_DIRECT = 12;
const RESTART = 40;
/** The residual that a Krylov solver tracks drifts from the true one, which may be so many times the tolerance. */
const SLACK = 100;

function directInverse({ name, rows: size, apply }: LinearMap): Action {
  const [entries, unit, image] = vectors(size * size, size, size);
  return (x, b, into, t) => {
    for (let column = 0; column < size; column++) {
      for (let row = 0; row < size; row++) unit[row] = row === column ? 1 : 0;
      apply(x, unit, image, t);
      for (let row = 0; row < size; row++) entries[row * size + column] = image[row];
    }
    scale(into, 1, b);
    if (!eliminate(entries, into)) throw new Breakdown(`the solve with ${name} failed: its matrix is singular`);
  };
}

function iterativeInverse({ name, rows, apply, symmetric }: LinearMap, goal: Goal): Action {
  const solver = symmetric ? new ConjugateGradients(arraySpace(rows)) : new Gmres(arraySpace(rows), RESTART);
  return (x, b, into, t) => {
    const system = { apply: (from: Vector, image: Vector) => void apply(x, from, image, t) };
    // Never from a guess: a path would then depend on which walker came before.
    const { end, iterations } = finishNow(solver.solve(system, into, b, goal));
    const residual = finishNow(solver.trueResidual(system, into, b));
    if (end === "converged" && residual <= SLACK * goal.tolerance) return;
    const ending = { converged: "lost accuracy", stalled: "stalled", "out of iterations": "ran out of iterations" }[
      end
    ];
    throw new Breakdown(
      `the solve with ${name} ${ending} at iteration ${iterations}: its true residual is ${figure(residual)}, ` +
        `and the tolerance ${figure(goal.tolerance)}`,
    );
  };
}

/** The action of the inverse. A map that is `symmetric` must be positive too. */
export function inverse(map: LinearMap, goal: Goal): Action {
  return map.rows <= MOST_DIRECT ? directInverse(map) : iterativeInverse(map, goal);
}

export function positiveInverse(map: LinearMap, goal: Goal): Action {
  return inverse({ ...map, symmetric: true }, goal);
}

export function implicitSolve(linear: LinearMap, goal: Goal): ImplicitSolve {
  let weight = 0;
  const shifted: Action = (x, v, into, t) => {
    linear.apply(x, v, into, t);
    combine(into, -weight, into, 1, v);
  };
  const solve = inverse({ ...linear, apply: shifted }, goal);
  return (x, factor, b, into, t) => {
    weight = factor;
    solve(x, b, into, t);
  };
}
