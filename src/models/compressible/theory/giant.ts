/**
 * Giant fluctuations: the velocity v along a gradient f of the mass fractions stirs them,
 *
 *   ∂δY/∂t = -v f + D ∇²δY
 *
 * with v that of an incompressible fluid at equilibrium, and constant pressure, temperature and coefficients. This is
 * appendix B of Balakrishnan, Garcia, Donev and Bell (2014), for any number of species and with the walls that it leaves
 * out: δY and v are series of sines, and only the odd ones have a mean along the gradient.
 */
import type { Theory } from "../../../analysis/theory.js";
import type { Grid } from "../../../grid/grid.js";
import { AXES, type Axis, times } from "../../../kernel/space.js";
import { apply, dot, eigenparts, matrix, sum, type Vector } from "./dense.js";
import { wavenumbersOf } from "./relaxation.js";
import type { UniformGas } from "./uniform-gas.js";

export interface Reservoirs {
  axis: Axis;
  /** Of the mass fractions. */
  gradient: Vector;
  slip: boolean;
}

/** Sines count until their wavenumber is well past K. The most of them leave out under 1% for any K. */
const SINES = { least: 8, most: 64 };
const SIMPSON = [1 / 6, 4 / 6, 1 / 6];

/** A wave along the walls, as diffusion sees it and as advection does, in a fluid between them. */
interface Channel {
  K: number;
  q: number;
  nu: number;
  height: number;
  slip: boolean;
}

/**
 * Half the spectrum of two modes with diffusivities a and b, for unit gradients and a unit variance of velocity. Far
 * from walls it is 1/((a + ν)(a + b)K⁴).
 */
function stirred(a: number, b: number, { K, q, nu, height, slip }: Channel): number {
  const count = Math.min(SINES.most, SINES.least + Math.ceil((K * height) / 2));
  const sines = times(count, (index) => ((2 * index + 1) * Math.PI) / height);
  const squared = sines.map((p) => K ** 2 + p ** 2);
  // Continuity leaves this share of the variance of a sine to v.
  const shares = sines.map((p) => q ** 2 / (q ** 2 + p ** 2));
  const edge = (k: number): number => k * Math.tanh((k * height) / 2);
  let total = 0;
  for (let n = 0; n < count; n++) {
    // The Laplace transform at z of the time correlation of a sine of v, between slip walls.
    const z = a * squared[n];
    const response = (m: number): number => shares[m] / (z + nu * squared[m]);
    total += response(n) / (sines[n] ** 2 * (z + b * squared[n]));
    if (slip || q === 0) continue;
    // No-slip walls add the constraint Σ p v = 0. The sum of p² times the response has a closed form.
    const P = Math.sqrt(K ** 2 + z / nu);
    const all = (q ** 2 * height * (edge(P) - edge(q))) / (4 * nu * (P ** 2 - q ** 2));
    for (let m = 0; m < count; m++) total -= (response(n) * response(m)) / (all * (z + b * squared[m]));
  }
  // The mean of a sine of unit norm is 2√2/(p × height).
  return (8 * total) / height ** 2;
}

/** The change of u with each mass fraction but the last, which makes up for it, at constant pressure and temperature. */
function exchanges(gas: UniformGas): Vector[] {
  const { density, massFractions: Y } = gas;
  const [R, last] = [gas.fluid.gasConstants, Y.length - 1];
  return Y.slice(0, last).map((_, j) =>
    gas.vector((i) => density * (Number(i === j) - Number(i === last) - (Y[i] * (R[j] - R[last])) / dot(R, Y))),
  );
}

/** `gas` is the one midway between the reservoirs. `local` are the theories at equilibrium below, there and above. */
export function giantTheory(
  gas: UniformGas,
  grid: Grid,
  { axis, gradient, slip }: Reservoirs,
  local: Theory[],
): Theory {
  const { density, coefficients, names } = gas;
  const directions = exchanges(gas);
  const fields = ["mass_fractions", "mole_fractions", "species_densities"];
  const known = ["density", ...fields.flatMap((field) => names.map((name) => `${field}.${name}`))];
  /** The derivative of each field by the independent mass fractions. */
  const byFractions = new Map(known.map((name) => [name, apply(directions, gas.slopes.get(name) as Vector)]));

  const moles = names.map((name) => byFractions.get(`mole_fractions.${name}`) as Vector);
  const C = coefficients.diffusion;
  const D = matrix(directions.length, (i, j) => sum(moles.map((slope, l) => C[i][l] * slope[j])) / density);
  const modes = eigenparts(D, gradient.slice(0, -1));
  const parts = modes.map(({ part }) => part);
  const [nu, velocityVariance] = [coefficients.viscosity / density, gas.variances.at(-1) as number];
  const byWave = new Map<string, Vector[]>();
  function halvesAt(K: number, q: number): Vector[] {
    const [key, channel] = [`${K} ${q}`, { K, q, nu, height: grid.size[axis], slip }];
    const halves = byWave.get(key) ?? matrix(modes.length, (a, b) => stirred(modes[a].value, modes[b].value, channel));
    byWave.set(key, halves);
    return halves;
  }

  return {
    spectrum(a, b, mode) {
      const [first, second] = [byFractions.get(a), byFractions.get(b)];
      const ofColumns =
        mode.averaged.includes(axis) && AXES.every((each) => mode.region.size[each] === grid.cells[each]);
      const seen = wavenumbersOf(grid, mode.phases);
      const [K, q] = [Math.hypot(...seen.K), Math.hypot(...seen.q)];
      if (!first || !second || !ofColumns || K === 0) return undefined;
      const [inA, inB, halves] = [apply(parts, first), apply(parts, second), halvesAt(K, q)];
      const giant = dot(inA, apply(halves, inB)) + dot(inB, apply(halves, inA));
      const atEquilibrium = local.map((each) => each.spectrum?.(a, b, mode) as number);
      return dot(SIMPSON, atEquilibrium) + velocityVariance * giant;
    },
  };
}
