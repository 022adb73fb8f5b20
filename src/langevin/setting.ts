/** What every scheme is given, and what it makes. */
import type { Goal } from "../solvers/krylov.js";
import type { Differences } from "./differences.js";
import type { Purpose } from "./normals.js";
import type { Vector } from "./vectors.js";

export interface Setting {
  dt: number;
  goal: Goal;
  differences: Differences;
  /** The normal numbers of the current step and walker. */
  draw(into: Vector, purpose: Purpose): void;
}

/** Sets `into` to the change of x in the step from t. Schemes solve for changes, so weak noise on a large mean survives. */
export type Increment = (x: Vector, into: Vector, t: number) => void;
