/** `fluctua/langevin`: integrators for a user's own stochastic equations. See docs/langevin.md. */
export { InputError } from "../input/faults.js";
export type { Weights } from "../solvers/weights.js";
export { stationaryCovariance } from "./covariance.js";
export { type EnsembleOptions, type EnsembleResult, runEnsemble } from "./ensemble.js";
export type { Action, Equation, Field, Operator } from "./equation.js";
export { StepError } from "./errors.js";
export { Integrator, type IntegratorOptions } from "./integrator.js";
export { type Normals, seededNormals } from "./normals.js";
export { orderConditions, type Scheme } from "./schemes.js";
export type { System } from "./walkers.js";
