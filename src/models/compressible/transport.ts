/**
 * Transport coefficients of a dilute gas mixture at the first Chapman-Enskog order, for hard spheres or Lennard-Jones
 * molecules, or as constants. Every formula stays regular where a species is absent.
 *
 * They are written with the friction g_ij = 1/(n k D_ij) and R_i = k/m_i, in which Boltzmann's constant cancels.
 */

import { type Coefficients, normalised, type Transport } from "../../fluid/fluid.js";
import {
  add,
  div,
  dot,
  exp,
  factor,
  inverse,
  type Matrix,
  mapEach,
  math,
  matrix,
  mul,
  pow,
  type Real,
  sqrt,
  sub,
  sum,
  times,
} from "../../kernel/language/index.js";

/** The reduced collision integral Ω of a pair, and its ratios A*, B* and C* to the higher ones. */
interface Collision {
  omega: Real;
  a: number;
  b: number;
  c: Real;
}

export type CollisionLaw = (i: number, j: number, temperature: Real) => Collision;

export const hardSpheres: CollisionLaw = () => ({ omega: 1, a: 1, b: 1, c: 1 });

/** The fit of Neufeld, Janzen and Aziz (1972): Ω = A t^-B + Σ C exp(-D t). */
const OMEGA = {
  power: [1.06036, 0.1561],
  decays: [
    [0.193, 0.47635],
    [1.03587, 1.52996],
    [1.76474, 3.89411],
  ],
};

export function lennardJones(wellDepths: number[]): CollisionLaw {
  return (i, j, temperature) => {
    const depth = Math.sqrt(wellDepths[i] * wellDepths[j]);
    const [size, exponent] = OMEGA.power;
    // The power of T is the same for every pair, and so is computed once.
    const power = mul(size * depth ** exponent, pow(temperature, -exponent));
    const exponents = OMEGA.decays.map(([, rate]) => mul(-rate / depth, temperature));
    const decays = OMEGA.decays.map(([weight], term) => mul(weight, exp(exponents[term])));
    const omega = add(power, sum(decays));
    const slope = math`(${dot(exponents, decays)} - ${exponent} * ${power}) / ${omega}`;
    return { omega, a: 1.1, b: 1.15, c: math`1 + ${slope} / 3` };
  };
}

/** A matrix with `own(i, j)` summed over j onto its diagonal, less `other(i, j)` at (i, j). */
function balance(size: number, own: (i: number, j: number) => Real, other: (i: number, j: number) => Real): Matrix {
  return matrix(size, (i, j) => sub(i === j ? sum(times(size, (l) => own(i, l))) : 0, other(i, j)));
}

/** Inverts the Maxwell-Stefan relations: C = (G + α Y 1ᵀ)⁻¹ - Y 1ᵀ/α. Any positive α of the size of G serves. */
function diffusionMatrix(R: number[], X: Real[], Y: Real[], friction: Matrix): Matrix {
  const size = R.length;
  if (size === 1) return [[0]];
  const between = (i: number, j: number): Real => (i === j ? 0 : friction[i][j]);
  const G = balance(
    size,
    (i, l) => mul(X[l], mul(R[i], between(i, l))),
    (i, j) => mul(X[i], mul(R[j], between(i, j))),
  );
  const alpha = div(sum(matrix(size, (i, j) => mul(R[j], between(i, j))).flat()), size * (size - 1));
  const shifted = inverse(matrix(size, (i, j) => add(G[i][j], mul(alpha, Y[i]))));
  return matrix(size, (i, j) => sub(shifted[i][j], div(Y[i], alpha)));
}

export interface Molecules {
  boltzmann: number;
  gasConstants: number[];
  diameters: number[];
  collision: CollisionLaw;
  /** c_v/R - 3/2 of each species: the share of its rotation and vibration. */
  innerHeatCapacities(temperature: Real): Real[];
  bulkViscosity: number;
}

export function kineticTransport(molecules: Molecules): Transport {
  const { boltzmann, gasConstants: R, diameters, collision, bulkViscosity } = molecules;
  const size = R.length;
  const ones = times(size, () => 1);
  /** m_j/(m_i + m_j). */
  const share = (i: number, j: number): number => R[i] / (R[i] + R[j]);

  return (densities, temperature): Coefficients => {
    const X = normalised(densities.map((density, i) => mul(R[i], density)));
    const pairs = times(size, (i) => times(size, (j) => collision(i, j, temperature)));
    // Friction times √T, which for hard spheres is a constant; the results get their √T at the end.
    const g = matrix(size, (i, j) => {
      const area = ((diameters[i] + diameters[j]) / 2) ** 2;
      return mul((8 / 3) * (area / boltzmann) * Math.sqrt((2 * Math.PI) / (R[i] + R[j])), pairs[i][j].omega);
    });

    /** Solves Σ_j X_j g_ij (own x_i - other x_j) = 1. */
    const solve = (weights: (u: number, w: number, pair: Collision, i: number) => [number, number]): Real[] => {
      const term = (which: number) => (i: number, j: number) =>
        mul(X[j], mul(weights(share(j, i), share(i, j), pairs[i][j], i)[which], g[i][j]));
      return factor(balance(size, term(0), term(1)))(ones);
    };
    const viscous = solve((u, w, { a }, i) => [2 * R[i] * (u + 0.6 * a * w), 2 * R[i] * (1 - 0.6 * a) * u]);
    const thermal = solve((u, w, { a, b }) => [
      0.16 * (7.5 * u * u + (6.25 - 3 * b) * w * w + 4 * a * u * w),
      0.16 * (13.75 - 3 * b - 4 * a) * u * w,
    ]);

    const ratio = (i: number, j: number): Real => {
      const exchange = math`${share(j, i)} * ${thermal[j]} - ${share(i, j)} * ${thermal[i]}`;
      return math`${X[j]} * (${g[i][j]} * (1.2 * ${pairs[i][j].c} - 1)) * ${exchange}`;
    };
    // Eucken's term: molecules carry their inner energy as they diffuse.
    const inner = molecules
      .innerHeatCapacities(temperature)
      .map((heat, i) => math`${heat} * ${X[i]} / ${dot(X, g[i])}`);

    const root = sqrt(temperature);
    return {
      viscosity: mul(root, dot(X, viscous)),
      bulkViscosity,
      conductivity: mul(root, add(dot(X, thermal), sum(inner))),
      diffusion: mapEach(diffusionMatrix(R, X, normalised(densities), g), (entry) => mul(root, entry)),
      thermalRatios: times(size, (i) => sum(times(size, (j) => ratio(i, j)))),
    };
  };
}

export interface Constants {
  gasConstants: number[];
  viscosity: number;
  bulkViscosity: number;
  conductivity: number;
  /** The Maxwell-Stefan coefficient of two different species. */
  diffusion(i: number, j: number): number;
  /** χ_i is this, less its mean over molecules. */
  thermalDiffusion: number[];
}

export function constantTransport(constants: Constants): Transport {
  const { gasConstants: R, viscosity, bulkViscosity, conductivity, thermalDiffusion } = constants;
  const frictionTimesNk = matrix(R.length, (i, j) => (i === j ? 0 : 1 / constants.diffusion(i, j)));
  return (densities): Coefficients => {
    const X = normalised(densities.map((density, i) => mul(R[i], density)));
    const perNk = diffusionMatrix(R, X, normalised(densities), frictionTimesNk);
    return {
      viscosity,
      bulkViscosity,
      conductivity,
      diffusion: mapEach(perNk, (entry) => mul(dot(R, densities), entry)),
      thermalRatios: thermalDiffusion.map((own) => sub(own, dot(X, thermalDiffusion))),
    };
  };
}
