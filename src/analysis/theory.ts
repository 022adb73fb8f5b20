/** What a model can say that its statistics should be. All is in the input's units, and of components by their names. */
import type { Axis, Box, Triple } from "../kernel/space.js";

/** A layer of cells across an axis. */
export interface Layer {
  axis: Axis;
  index: number;
}

export interface Mode {
  /** The wavenumber times the cell size along each axis, in (-π, π]. It is 0 along an averaged axis. */
  phases: Triple;
  averaged: Axis[];
  /** The cells that were transformed. */
  region: Box;
}

/** Each gives nothing where the model has no theory. */
export interface Theory {
  /** Over the whole grid, or over a layer. */
  mean?(a: string, layer?: Layer): number | undefined;
  /** In one cell. */
  covariance?(a: string, b: string, layer?: Layer): number | undefined;
  /** The real part of ΔV ⟨â b̂*⟩, in an orthonormal transform: ΔV times the covariance, if cells are independent. */
  spectrum?(a: string, b: string, mode: Mode): number | undefined;
  /** The same of â(t + lag) and b̂(t), for each of some lags. */
  correlation?(a: string, b: string, mode: Mode, lags: Float64Array): ArrayLike<number> | undefined;
}

/** The measured mean of a component over the grid and the samples, if it is among `statistics.fields`. */
export type MeasuredMean = (component: string) => number | undefined;

/** A theory for each of `count` entries, unless it lacks one for any. */
export function theoryOver(count: number, at: (index: number) => number | undefined): Float64Array | undefined {
  const values = new Float64Array(count);
  for (let index = 0; index < count; index++) {
    const value = at(index);
    if (value === undefined) return undefined;
    values[index] = value;
  }
  return values;
}
