/**
 * The Korteweg stress of a fluid with gradient energy κ|∇ρ|²/2, with Onuki's term for a gradient of temperature:
 *
 *   K = κ (ρ∇²ρ + |∇ρ|²/2 - (ρ/T) ∇ρ·∇T) I - κ ∇ρ ∇ρ
 *
 * The first term is in cells, and reaches the faces by the rule of the pressure, or the spectrum of density would be
 * wrong. The others are on nodes. At a wall the density has no second derivative across it.
 * Chaudhri, Bell, Garcia and Donev (2014), equations 2.14, 2.15 and 3.8.
 */
import type { Grid } from "../grid/grid.js";
import { Corner, extrapolated, laplacianInside } from "../grid/stencils.js";
import { dot, type Kernel, type Matrix, math, matrix, perAxis, plain, type Real } from "../kernel/language/index.js";

export interface Korteweg {
  inCell: Real;
  onNode: Matrix;
}

/** `density` is read from the state, and `temperature` from a stage. */
export function kortewegStress(grid: Grid, kappa: number, density: Real, temperature: Real, kernel: Kernel): Korteweg {
  const inCell = kernel.stage(
    "capillarity",
    math`${kappa} * ${plain(density)} * ${laplacianInside(grid, kernel.cell, density)}`,
  );
  const beyond = kernel.stage("extrapolation", extrapolated(grid, kernel.cell, density));
  const node = new Corner(grid, kernel.cell);
  const [slope, warming] = [beyond, temperature].map((value) => perAxis((axis) => node.gradient(value, axis)));
  const isotropic = math`${dot(slope, slope)} / 2 - ${node.mean(beyond)} / ${node.mean(temperature)} * ${dot(slope, warming)}`;
  return {
    inCell,
    onNode: matrix(3, (a, b) => math`${kappa} * (${a === b ? isotropic : 0} - ${slope[a]} * ${slope[b]})`),
  };
}
