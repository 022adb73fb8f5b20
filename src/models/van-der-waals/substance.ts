/**
 * A van der Waals fluid, per mass, so that nothing leaves the range of f32:
 *
 *   p = ρRT/(1 - bρ) - aρ²      e = c_v T - aρ      μ = RT [ln(ρ/(1 - bρ)) + 1/(1 - bρ)] - 2aρ + f(T)
 *
 * Chaudhri, Bell, Garcia and Donev (2014), equations 2.4 to 2.9.
 */
import type { Fluid, LocalState } from "../../fluid/fluid.js";
import { diffusionRate, finestWave, waveRate } from "../../fluid/limits.js";
import type { Grid } from "../../grid/grid.js";
import { type Profile, valueAt } from "../../input/profile.js";
import { CONSTANTS, type Quantity, type Scales } from "../../input/units.js";
import { div, less, math, mul, perAxis, type Real, type Triple } from "../../kernel/language/index.js";
import type { Input } from "./input.js";

export class Substance {
  readonly boltzmann: number;
  readonly R: number;
  readonly a: number;
  readonly b: number;
  readonly cv: number;
  readonly kappa: number;
  readonly critical: { density: number; temperature: number; pressure: number };
  readonly fluid: Fluid;

  /** In any internal units. */
  constructor(
    private readonly input: Input,
    private readonly scales: Scales,
  ) {
    const { boltzmann, avogadro } = CONSTANTS[input.units];
    const { molar_mass, attraction = 0, excluded_volume = 0, critical_density, critical_temperature } = input.fluid;
    const mass = molar_mass / avogadro;
    const density = scales.internal("density", critical_density ?? mass / (3 * excluded_volume));
    const temperature = scales.internal(
      "temperature",
      critical_temperature ?? (8 * attraction) / (27 * excluded_volume * boltzmann),
    );
    this.boltzmann = scales.internal("entropy", boltzmann);
    this.R = this.boltzmann / scales.internal("mass", mass);
    this.a = (9 * this.R * temperature) / (8 * density);
    this.b = 1 / (3 * density);
    this.cv = input.fluid.heat_capacity * this.R;
    this.kappa = scales.internal("gradientEnergy", input.fluid.gradient_energy);
    this.critical = { density, temperature, pressure: (3 * density * this.R * temperature) / 8 };
    this.fluid = { gasConstants: [this.R], equationOfState: this.equationOfState(), transport: this.transport() };
  }

  pressure(density: Real, temperature: Real): Real {
    return math`${density} * (${this.R} * ${temperature} / (1 - ${this.b} * ${density}) - ${this.a} * ${density})`;
  }

  /** ∂p/∂ρ at constant temperature, which is negative inside the spinodal. */
  stiffness(density: Real, temperature: Real): Real {
    return math`${this.R} * ${temperature} / (1 - ${this.b} * ${density})^2 - ${2 * this.a} * ${density}`;
  }

  /** ∂p/∂ρ at constant entropy. */
  soundSquared(density: Real, temperature: Real): Real {
    return this.stiffness(density, mul(1 + this.R / this.cv, temperature));
  }

  /** The position is in the input's units. */
  initialAt(position: Triple<Real>): LocalState {
    const { density, temperature, velocity } = this.input.initial;
    const at = (profile: Profile, quantity: Quantity): Real =>
      div(valueAt(profile, position), this.scales.of(quantity));
    return {
      densities: [at(density, "density")],
      velocity: perAxis((axis) => at(velocity[axis], "velocity")),
      temperature: at(temperature, "temperature"),
    };
  }

  /** For each process, one over the longest stable step. Equations 3.11 and 3.12, with the constants of our stepper. */
  rates(grid: Grid, { densities, velocity, temperature }: LocalState): Record<string, Real> {
    const [density] = densities;
    const { viscosity, bulkViscosity, conductivity } = this.fluid.transport(densities, temperature);
    const conduction = { "heat conduction": diffusionRate(grid, math`${conductivity} / (${this.cv} * ${density})`) };
    if (!this.input.scheme.flow) return conduction;
    const speed = math`sqrt(max(${this.soundSquared(density, temperature)}, 0) + ${this.kappa * finestWave(grid)} * ${density})`;
    return {
      "sound and capillarity": waveRate(grid, speed, velocity),
      viscosity: diffusionRate(grid, math`(4 / 3 * ${viscosity} + ${bulkViscosity}) / ${density}`),
      ...conduction,
    };
  }

  private equationOfState(): Fluid["equationOfState"] {
    const { a, b, cv } = this;
    return {
      pressure: ([density], temperature) => this.pressure(density, temperature),
      energy: ([density], temperature) => math`${density} * (${cv} * ${temperature} - ${a} * ${density})`,
      heatCapacity: ([density]) => mul(cv, density),
      temperature: ([density], energy) => math`(${energy} / ${density} + ${a} * ${density}) / ${cv}`,
      soundSpeed: ([density], temperature) => math`sqrt(max(${this.soundSquared(density, temperature)}, 0))`,
      // One species has no flux of its own to carry any.
      enthalpies: () => [0],
      densityVariances: ([density], temperature) => [
        math`${density} * ${temperature} / ${this.stiffness(density, temperature)}`,
      ],
      requirements: ([density]) => [[less(mul(b, density), 1), "the density has reached that of close packing"]],
    };
  }

  private transport(): Fluid["transport"] {
    const { scales, critical } = this;
    const { kind, viscosity, bulk_viscosity, conductivity } = this.input.transport;
    return ([density]) => {
      const share = kind === "proportional" ? div(density, critical.density) : 1;
      return {
        viscosity: mul(scales.internal("viscosity", viscosity), share),
        bulkViscosity: mul(scales.internal("viscosity", bulk_viscosity), share),
        conductivity: mul(scales.internal("conductivity", conductivity), share),
        diffusion: [[0]],
        thermalRatios: [0],
      };
    };
  }
}
