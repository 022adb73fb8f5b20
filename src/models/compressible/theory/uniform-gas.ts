/**
 * A uniform gas, and its fields to first order in u = (δρ_1, …, δρ_N, δT, δv). At equilibrium these are independent, with
 * ΔV times their variances m_i ρ_i, kT²/ρc_v and kT/ρ. Balakrishnan, Garcia, Donev and Bell (2014), appendix A.
 */

import { type Coefficients, type Fluid, type LocalState, moleFractionsOf } from "../../../fluid/fluid.js";
import { AXES, AXIS_NAMES, type Axis, type Like, type Triple } from "../../../kernel/language/index.js";
import type { Gas } from "../gas.js";
import { dot, type Matrix, sum, type Vector } from "./dense.js";

export interface NumericCoefficients extends Like<Omit<Coefficients, "diffusion">, number> {
  diffusion: Matrix;
}

export class UniformGas {
  readonly fluid: Fluid;
  readonly densities: Vector;
  readonly velocity: Triple;
  readonly temperature: number;
  readonly density: number;
  readonly pressure: number;
  /** Per volume. */
  readonly heatCapacity: number;
  readonly massFractions: Vector;
  readonly moleFractions: Vector;
  readonly coefficients: NumericCoefficients;
  /** Of each entry of u, times ΔV. */
  readonly variances: Vector;
  /** The derivative by u of each component that has a theory, by its name. */
  readonly slopes: Map<string, Vector>;

  /** `state` holds plain numbers. */
  constructor(
    { fluid, boltzmann }: Gas,
    readonly names: string[],
    readonly state: LocalState,
  ) {
    const { densities, velocity, temperature: T } = state as Like<LocalState, number>;
    const { equationOfState } = fluid;
    [this.fluid, this.densities, this.velocity, this.temperature] = [fluid, densities, velocity, T];
    this.density = sum(densities);
    this.pressure = equationOfState.pressure(densities, T) as number;
    this.heatCapacity = equationOfState.heatCapacity(densities, T) as number;
    this.massFractions = densities.map((each) => each / this.density);
    this.moleFractions = moleFractionsOf(fluid, densities) as Vector;
    this.coefficients = fluid.transport(densities, T) as NumericCoefficients;
    this.variances = this.vector(
      (i) => (boltzmann * densities[i]) / fluid.gasConstants[i],
      (boltzmann * T ** 2) / this.heatCapacity,
      () => (boltzmann * T) / this.density,
    );
    this.slopes = this.allSlopes();
  }

  /** In the order of u. */
  vector(species: (i: number) => number, temperature = 0, velocity: (axis: Axis) => number = () => 0): Vector {
    return [...this.densities.map((_, i) => species(i)), temperature, ...AXES.map(velocity)];
  }

  /** The covariance of u with a field, times ΔV. */
  covarianceWith(slope: Vector): Vector {
    return slope.map((entry, index) => entry * this.variances[index]);
  }

  /** ΔV times the covariance of two fields. Terms that cancel give 0, not their rounding. */
  covariance(a: Vector, b: Vector): number {
    const terms = this.covarianceWith(b).map((entry, index) => entry * a[index]);
    return Math.abs(sum(terms)) > 1e-12 * sum(terms.map(Math.abs)) ? sum(terms) : 0;
  }

  private allSlopes(): Map<string, Vector> {
    const { density, velocity: v, temperature: T, massFractions: Y, moleFractions: X } = this;
    const R = this.fluid.gasConstants;
    const nk = this.pressure / T;
    const enthalpies = this.fluid.equationOfState.enthalpies(T) as Vector;
    const energies = enthalpies.map((enthalpy, i) => enthalpy - R[i] * T + dot(v, v) / 2);
    const is = (a: number, b: number): number => Number(a === b);
    const slopes = new Map<string, Vector>();
    const note = (name: string, ...parts: Parameters<UniformGas["vector"]>): void =>
      void slopes.set(name, this.vector(...parts));

    note("density", () => 1);
    note("temperature", () => 0, 1);
    note("pressure", (i) => R[i] * T, nk);
    note(
      "energy",
      (i) => energies[i],
      this.heatCapacity,
      (axis) => density * v[axis],
    );
    for (const a of AXES) {
      note(
        `velocity.${AXIS_NAMES[a]}`,
        () => 0,
        0,
        (axis) => is(a, axis),
      );
      note(
        `momentum.${AXIS_NAMES[a]}`,
        () => v[a],
        0,
        (axis) => density * is(a, axis),
      );
    }
    for (const [i, name] of this.names.entries()) {
      note(`species_densities.${name}`, (j) => is(i, j));
      note(`mass_fractions.${name}`, (j) => (is(i, j) - Y[i]) / density);
      note(`mole_fractions.${name}`, (j) => ((is(i, j) - X[i]) * R[j]) / nk);
    }
    return slopes;
  }
}
