/** How a linear system is to be solved, and what becomes of a solve that fails. */
import type { Patch } from "../grid/patch.js";
import { finish, type Gmres, type System } from "./krylov.js";

export interface SolverSettings {
  /** "auto" is direct where that is possible. */
  method: "auto" | "direct" | "gmres";
  /** Of the preconditioned residual, relative to the right-hand side. By default what the precision allows. */
  tolerance?: number;
  absolute_tolerance?: number;
  restart: number;
  max_iterations: number;
  /** Take exactly so many, whatever the residual: for use inside another solver. */
  fixed_iterations?: number;
}

export const TOLERANCES = { f64: 1e-9, f32: 1e-4 };

/** Every patch throws it alike, so the run can end in good order. */
export class StepFailure extends Error {}

/** Throws a StepFailure with the true residual if it does not converge. */
export async function iterate<V>(
  name: string,
  patch: Patch,
  settings: SolverSettings,
  {
    gmres,
    system,
    solution,
    rightSide,
    warm,
  }: { gmres: Gmres<V>; system: System<V>; solution: V; rightSide: V; warm: boolean },
  beforeTrueResidual: () => void = () => {},
): Promise<void> {
  const { fixed_iterations: fixed, tolerance = TOLERANCES[patch.runtime.device.precision] } = settings;
  const goal = fixed
    ? { tolerance: 0, mostIterations: fixed }
    : { tolerance, absolute: settings.absolute_tolerance, mostIterations: settings.max_iterations };
  const { iterations, end, residual } = await finish(gmres.solve(system, solution, rightSide, { ...goal, warm }));
  patch.countSolve(name, iterations);
  if (end === "converged" || (fixed && Number.isFinite(residual))) return;
  if (!Number.isFinite(residual))
    throw new StepFailure(
      `the ${name} solve was given values that are not finite; an expression or a coefficient may have left its range`,
    );
  beforeTrueResidual();
  const [found, real] = [residual, await finish(gmres.trueResidual(system, solution, rightSide))].map((each) =>
    each.toExponential(1),
  );
  const remedy =
    end === "stalled" ? "raise solver.tolerance or solver.restart, or use f64" : "raise solver.max_iterations";
  throw new StepFailure(
    `the ${name} solve ${end === "stalled" ? end : "had not converged"} after ${iterations} iterations: its residual is ${found} ` +
      `where ${tolerance} is asked for, and the true one ${real}; ${remedy}`,
  );
}
