/** Turns an input into a gas and its initial state, in any internal units. */

import { type Fluid, type LocalState, massFractionsOf, normalised, type Transport } from "../../fluid/fluid.js";
import type { Profile } from "../../input/profile.js";
import { valueAt } from "../../input/profile.js";
import { CONSTANTS, type Quantity, type Scales } from "../../input/units.js";
import {
  div,
  dot,
  math,
  max,
  mul,
  perAxis,
  polynomial,
  type Real,
  sub,
  type Triple,
} from "../../kernel/language/index.js";
import { idealGas } from "./ideal-gas.js";
import { type Composition, type Input, THERMODYNAMIC, transportKind } from "./input.js";
import { constantTransport, hardSpheres, kineticTransport, lennardJones } from "./transport.js";

/** Every profile of the initial state. */
export function initialProfiles({ initial }: Input): Profile[] {
  const fractions = initial.mass_fractions ?? initial.mole_fractions ?? [];
  return [...THERMODYNAMIC.flatMap((name) => initial[name] ?? []), ...initial.velocity, ...fractions];
}

export class Gas {
  readonly boltzmann: number;
  readonly fluid: Fluid;

  /** `typicalTemperature` is where the search for a temperature starts, in the input's units. */
  constructor(
    private readonly input: Input,
    private readonly scales: Scales,
    typicalTemperature: number,
  ) {
    const { boltzmann, avogadro } = CONSTANTS[input.units];
    this.boltzmann = scales.internal("entropy", boltzmann);
    const gasConstants = input.species.map(
      (each) => this.boltzmann / scales.internal("mass", each.molar_mass / avogadro),
    );
    const heatCapacities = input.species.map(({ heat_capacity }) =>
      [heat_capacity].flat().map((coefficient, power) => coefficient * scales.of("temperature") ** power),
    );
    this.fluid = {
      gasConstants,
      equationOfState: idealGas(gasConstants, heatCapacities, scales.internal("temperature", typicalTemperature)),
      transport: this.transport(gasConstants, heatCapacities),
    };
  }

  /** A single species needs neither kind of fraction. */
  massFractions({ mass_fractions, mole_fractions }: Composition<Real>): Real[] {
    const given = (mass_fractions ?? mole_fractions ?? [1]).map((fraction) => max(fraction, 0));
    return mole_fractions ? massFractionsOf(this.fluid, given) : normalised(given);
  }

  densitiesAt(pressure: Real, temperature: Real, massFractions: Real[]): Real[] {
    const density = math`${pressure} / (${dot(this.fluid.gasConstants, massFractions)} * ${temperature})`;
    return massFractions.map((fraction) => mul(density, fraction));
  }

  /** The position is in the input's units. */
  initialAt(position: Triple<Real>): LocalState {
    const { initial } = this.input;
    const at = (profile: Profile, quantity: Quantity = "number"): Real =>
      div(valueAt(profile, position), this.scales.of(quantity));
    const [density, pressure, temperature] = THERMODYNAMIC.map((name) => at(initial[name] ?? Number.NaN, name));
    const velocity = perAxis((axis) => at(initial.velocity[axis], "velocity"));
    const fractions = this.massFractions({
      mass_fractions: initial.mass_fractions?.map((each) => at(each)),
      mole_fractions: initial.mole_fractions?.map((each) => at(each)),
    });
    if (initial.density === undefined) {
      return { densities: this.densitiesAt(pressure, temperature, fractions), velocity, temperature };
    }
    const densities = fractions.map((fraction) => mul(density, fraction));
    const implied = div(pressure, dot(this.fluid.gasConstants, densities));
    return { densities, velocity, temperature: initial.temperature === undefined ? implied : temperature };
  }

  private transport(gasConstants: number[], heatCapacities: number[][]): Transport {
    const { input, scales } = this;
    const { bulk_viscosity, viscosity = 0, conductivity = 0, diffusion = 0, thermal_diffusion } = input.transport;
    const bulkViscosity = scales.internal("viscosity", bulk_viscosity);
    const kind = transportKind(input);
    if (kind === "constant") {
      return constantTransport({
        gasConstants,
        bulkViscosity,
        viscosity: scales.internal("viscosity", viscosity),
        conductivity: scales.internal("conductivity", conductivity),
        diffusion: (i, j) => scales.internal("diffusivity", Array.isArray(diffusion) ? diffusion[i][j] : diffusion),
        thermalDiffusion: thermal_diffusion ?? gasConstants.map(() => 0),
      });
    }
    const wellDepths = input.species.map(({ well_depth = 0 }) => scales.internal("temperature", well_depth));
    return kineticTransport({
      boltzmann: this.boltzmann,
      gasConstants,
      bulkViscosity,
      diameters: input.species.map(({ diameter = 0 }) => scales.internal("length", diameter)),
      collision: kind === "hard-sphere" ? hardSpheres : lennardJones(wellDepths),
      innerHeatCapacities: (temperature) => heatCapacities.map((each) => sub(polynomial(temperature, each), 1.5)),
    });
  }
}
