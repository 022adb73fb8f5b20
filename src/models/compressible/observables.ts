/** Fields of a gas that statistics may ask for, besides those that a run writes. */

import {
  type Coefficients,
  type Conserved,
  type Fluid,
  moleFractionsOf,
  presentDensities,
  primitiveOf,
} from "../../fluid/fluid.js";
import { div, plain, type Real, sum } from "../../kernel/language/index.js";
import type { Observable } from "../model.js";

type State = { gas: Conserved };

export function observablesOf(fluid: Fluid, names: string[]): Record<string, Observable<State>> {
  const transport = ({ gas }: State): Coefficients =>
    fluid.transport(presentDensities(gas), plain(primitiveOf(fluid, gas).temperature));
  const diffusivities = (state: State): Real[] =>
    transport(state).diffusion.map((row, i) => div(row[i], sum(presentDensities(state.gas))));
  return {
    species_densities: { quantity: "density", components: names, value: ({ gas }) => gas.densities },
    mole_fractions: {
      quantity: "number",
      components: names,
      value: ({ gas }) => moleFractionsOf(fluid, gas.densities),
    },
    viscosity: { quantity: "viscosity", value: (state) => transport(state).viscosity },
    conductivity: { quantity: "conductivity", value: (state) => transport(state).conductivity },
    diffusivities: { quantity: "diffusivity", components: names, value: diffusivities },
    thermal_diffusion_ratios: {
      quantity: "number",
      components: names,
      value: (state) => transport(state).thermalRatios,
    },
  };
}
