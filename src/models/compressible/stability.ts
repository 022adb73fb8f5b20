/** How long a time step may be in a cell: to be stable, and to leave the fluctuations of sound undamped. */

import type { Coefficients, Fluid, LocalState } from "../../fluid/fluid.js";
import { diffusionRate, waveRate } from "../../fluid/limits.js";
import type { Grid } from "../../grid/grid.js";
import {
  abs,
  add,
  div,
  dot,
  largestEigenvalue,
  type Matrix,
  math,
  type Real,
  sum,
  transpose,
} from "../../kernel/language/index.js";

/**
 * A step takes (ωΔt)⁴/12 of a sound wave's energy, which no noise puts back. That is worst for the waves of about 3.4
 * cells, whose wavenumber times Δx is seen as `advected` by advection and as `diffused` by diffusion.
 */
const FASTEST_WAVE = { advected: 1.372, diffused: 1.58 };

export interface Stability {
  /** For each process, one over the longest stable step. */
  rates: Record<string, Real>;
  /** The damping of the fastest sound wave by the step, over that by viscosity and conduction, and over Δt³. */
  stepDamping: Real;
}

/**
 * D in ∂u/∂t = D ∇²u, for u = (ρ_1, …, ρ_N, T). From cell to cell no sound evens out the pressure, so barodiffusion,
 * Soret and Dufour flux couple them all, and D can be several times faster than conduction or Fick's law alone.
 */
export function diffusivities(
  fluid: Fluid,
  { densities, temperature }: LocalState,
  coefficients: Coefficients,
): Matrix {
  const R = fluid.gasConstants;
  const nk = dot(R, densities);
  const heats = coefficients.thermalRatios.map((ratio, i) => math`${R[i]} * ${temperature} * (1 + ${ratio})`);
  const soret = heats.map((heat, i) => math`${densities[i]} * ${heat} / (${nk} * ${temperature}^2)`);
  const species = coefficients.diffusion.map((row) => [
    ...row.map((entry, j) => math`${entry} * ${R[j]} / ${nk}`),
    dot(row, soret),
  ]);
  const heat = transpose(species).map((column, j) =>
    add(dot(heats, column), j === R.length ? coefficients.conductivity : 0),
  );
  return [...species, heat.map((entry) => div(entry, fluid.equationOfState.heatCapacity(densities, temperature)))];
}

export function stabilityOf(fluid: Fluid, grid: Grid, state: LocalState, coefficients: Coefficients): Stability {
  const { densities, velocity, temperature } = state;
  const { equationOfState } = fluid;
  const { viscosity, bulkViscosity, conductivity } = coefficients;
  const c = equationOfState.soundSpeed(densities, temperature);
  const viscous = math`(4 / 3 * ${viscosity} + ${bulkViscosity}) / ${sum(densities)}`;
  const thermal = div(conductivity, equationOfState.heatCapacity(densities, temperature));
  const gamma = math`${sum(densities)} * ${c}^2 / ${equationOfState.pressure(densities, temperature)}`;

  const perCell = grid.axes.map((axis) => 1 / grid.spacing[axis]);
  const perLength = Math.hypot(...perCell);
  const carried = dot(
    perCell,
    grid.axes.map((axis) => abs(velocity[axis])),
  );
  const frequency = math`${FASTEST_WAVE.advected} * (${c} * ${perLength} + ${carried})`;
  const damping = math`(${viscous} + (1 - 1 / ${gamma}) * ${thermal}) * ${FASTEST_WAVE.diffused * perLength}^2`;
  return {
    rates: {
      sound: waveRate(grid, c, velocity),
      viscosity: diffusionRate(grid, viscous),
      [densities.length > 1 ? "heat and species diffusion" : "heat conduction"]: diffusionRate(
        grid,
        largestEigenvalue(diffusivities(fluid, state, coefficients)),
      ),
    },
    stepDamping: math`${frequency}^4 / 12 / ${damping}`,
  };
}
