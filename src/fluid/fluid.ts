/**
 * What the equations need to know of a substance: an equation of state and a law of transport. Either can be replaced.
 * Their formulas take kernel values, or plain numbers. All values per species are in the order of the input.
 */
import {
  type Bool,
  div,
  dot,
  type Matrix,
  math,
  max,
  mul,
  perAxis,
  plain,
  type Real,
  sum,
  type Triple,
} from "../kernel/language/index.js";

export interface EquationOfState {
  pressure(densities: Real[], temperature: Real): Real;
  /** The internal energy and the heat capacity at constant volume, both per volume. */
  energy(densities: Real[], temperature: Real): Real;
  heatCapacity(densities: Real[], temperature: Real): Real;
  /** The inverse of `energy`. */
  temperature(densities: Real[], energy: Real): Real;
  soundSpeed(densities: Real[], temperature: Real): Real;
  /** The partial specific enthalpy of each species. */
  enthalpies(temperature: Real): Real[];
  /** The equilibrium variance of each species' density in a cell, times ΔV/k. */
  densityVariances(densities: Real[], temperature: Real): Real[];
  /** What a state must satisfy besides positive density and temperature, each with what it means if it does not. */
  requirements(densities: Real[], temperature: Real, energy: Real): [Bool, string][];
}

export interface Coefficients {
  viscosity: Real;
  bulkViscosity: Real;
  conductivity: Real;
  /** The flux diffusion matrix C, which includes the density. */
  diffusion: Matrix;
  /** The rescaled thermal diffusion ratios χ, with Σ X_i χ_i = 0. */
  thermalRatios: Real[];
}

/** No density is negative. */
export type Transport = (densities: Real[], temperature: Real) => Coefficients;

export interface Fluid {
  /** Boltzmann's constant over the mass of a molecule, for each species. In terms of it nothing leaves the f32 range. */
  gasConstants: number[];
  equationOfState: EquationOfState;
  transport: Transport;
}

/** The state of a cell, all per volume. The energy is internal plus kinetic. */
export interface Conserved {
  densities: Real[];
  momentum: Triple<Real>;
  energy: Real;
}

/** The same state in the variables that fluctuate independently. */
export interface LocalState {
  densities: Real[];
  velocity: Triple<Real>;
  temperature: Real;
}

export interface Primitive {
  density: Real;
  massFractions: Real[];
  moleFractions: Real[];
  velocity: Triple<Real>;
  temperature: Real;
  pressure: Real;
}

/** The values, scaled to sum to 1. */
export function normalised(values: Real[]): Real[] {
  return values.map((value) => div(value, sum(values)));
}

/** Noise can take a trace species below zero; the transport coefficients see it as absent. */
export function presentDensities({ densities }: Conserved): Real[] {
  return densities.map((each) => (densities.length > 1 ? max(each, 0) : plain(each)));
}

/** From densities or mass fractions. */
export function moleFractionsOf({ gasConstants }: Fluid, masses: Real[]): Real[] {
  return normalised(masses.map((mass, i) => mul(gasConstants[i], mass)));
}

export function massFractionsOf({ gasConstants }: Fluid, moleFractions: Real[]): Real[] {
  return normalised(moleFractions.map((fraction, i) => div(fraction, gasConstants[i])));
}

export function internalEnergyOf({ densities, momentum, energy }: Conserved): Real {
  return math`${energy} - 0.5 * ${dot(momentum, momentum)} / ${sum(densities)}`;
}

export function primitiveOf(fluid: Fluid, state: Conserved): Primitive {
  const { densities, momentum } = state;
  const density = sum(densities);
  const temperature = fluid.equationOfState.temperature(densities, internalEnergyOf(state));
  return {
    density,
    massFractions: normalised(densities),
    moleFractions: moleFractionsOf(fluid, densities),
    velocity: perAxis((axis) => div(momentum[axis], density)),
    temperature,
    pressure: fluid.equationOfState.pressure(densities, temperature),
  };
}

export function conservedOf(fluid: Fluid, densities: Real[], velocity: Triple<Real>, temperature: Real): Conserved {
  const momentum = perAxis((axis) => mul(sum(densities), velocity[axis]));
  const internal = fluid.equationOfState.energy(densities, temperature);
  return { densities, momentum, energy: math`${internal} + 0.5 * ${dot(momentum, velocity)}` };
}
