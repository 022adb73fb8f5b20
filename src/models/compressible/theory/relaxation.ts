/**
 * How a wave in a uniform gas relaxes: du/dt = A u, with the wavenumbers that the scheme's differences see.
 *
 *   ∂(δρ_i, δT)/∂t = -i (ρ_i, p/ρc_v) q·δv - K² D (δρ_i, δT)
 *   ρ ∂δv/∂t       = -i q δp - η K² δv - (κ + η/3) G (G·δv)
 *
 * With i δv in place of δv, A is real. This holds the shear modes, sound, and the diffusion of heat and species.
 */
import type { Grid } from "../../../grid/grid.js";
import { otherAxes, perAxis, type Triple } from "../../../kernel/space.js";
import { diffusivities } from "../stability.js";
import { apply, dot, exponential, type Matrix, matrix, type Vector } from "./dense.js";
import type { UniformGas } from "./uniform-gas.js";

/** q of advection, K of a difference across a face, and G of one across a node. */
export function wavenumbersOf({ spacing }: Grid, phases: Triple): Record<"q" | "K" | "G", Triple> {
  const K = perAxis((axis) => (2 * Math.sin(phases[axis] / 2)) / spacing[axis]);
  return {
    q: perAxis((axis) => (8 * Math.sin(phases[axis]) - Math.sin(2 * phases[axis])) / (6 * spacing[axis])),
    K,
    G: perAxis((axis) => otherAxes(axis).reduce((part: number, other) => part * Math.cos(phases[other] / 2), K[axis])),
  };
}

function ratesOf(gas: UniformGas, grid: Grid, phases: Triple): Matrix {
  const { q, K, G } = wavenumbersOf(grid, phases);
  const { viscosity, bulkViscosity } = gas.coefficients;
  const D = diffusivities(gas.fluid, gas.state, gas.coefficients) as Matrix;
  const compression = gas.vector((i) => gas.densities[i], gas.pressure / gas.heatCapacity);
  const pressure = gas.slopes.get("pressure") as Vector;
  return matrix(pressure.length, (row, column) => {
    const [a, b] = [row - D.length, column - D.length];
    if (a < 0) return b < 0 ? -dot(K, K) * D[row][column] : -compression[row] * q[b];
    if (b < 0) return (q[a] * pressure[column]) / gas.density;
    return -((a === b ? viscosity * dot(K, K) : 0) + (bulkViscosity + viscosity / 3) * G[a] * G[b]) / gas.density;
  });
}

/** The real part of ⟨a(t) b*⟩ at rising lags t, from the slope of a and the covariance of u with b. */
export function relaxation(
  gas: UniformGas,
  grid: Grid,
  phases: Triple,
  a: Vector,
  withB: Vector,
  lags: Float64Array,
): Vector {
  // In these units the entries of A are alike in size.
  const units = gas.vector(
    () => gas.density,
    gas.temperature,
    () => Math.sqrt(gas.pressure / gas.density),
  );
  const unscaled = ratesOf(gas, grid, phases);
  const rates = matrix(units.length, (row, column) => (unscaled[row][column] * units[column]) / units[row]);

  // Velocity is a quarter wave out of phase with the rest, so between the two there is no real part.
  const part = (vector: Vector, moving: boolean): Vector =>
    vector.map((entry, index) => (index > gas.densities.length === moving ? entry : 0));
  const seen = [false, true].map((moving) => part(a, moving).map((entry, index) => entry * units[index]));
  let states = [false, true].map((moving) => part(withB, moving).map((entry, index) => entry / units[index]));
  let [interval, advance] = [0, exponential(rates, 0)];
  return Array.from(lags, (lag, index) => {
    const since = lag - (lags[index - 1] ?? 0);
    if (Math.abs(since - interval) > 1e-9 * since) [interval, advance] = [since, exponential(rates, since)];
    states = states.map((state) => apply(advance, state));
    return dot(seen[0], states[0]) + dot(seen[1], states[1]);
  });
}
