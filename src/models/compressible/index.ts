/** The compressible model: one gas or a mixture with thermal noise. src/fluid has its equations. */

import {
  type Conserved,
  conservedOf,
  type Fluid,
  type LocalState,
  moleFractionsOf,
  normalised,
  presentDensities,
  primitiveOf,
} from "../../fluid/fluid.js";
import type { Flow, Walls } from "../../fluid/fluxes.js";
import { fluidOutputs, scalesOf, storedState } from "../../fluid/state.js";
import { COPIES_OF_STATE, HALO, noiseBytes, requirePhysical, stepper } from "../../fluid/stepper.js";
import { closedWalls, heldBy } from "../../fluid/walls.js";
import type { Sides } from "../../grid/grid.js";
import type { Held } from "../../grid/stencils.js";
import { gridOf, wallsOf } from "../../input/common.js";
import type { Scales } from "../../input/units.js";
import {
  type Axis,
  type Kernel,
  mapValues,
  math,
  type Precision,
  perAxis,
  type Real,
  sum,
  times,
} from "../../kernel/language/index.js";
import type { Equations, Model, Output } from "../model.js";
import { Gas } from "./gas.js";
import { type Input, isReservoir, type Side, schema } from "./input.js";
import { observablesOf } from "./observables.js";
import { stabilityOf } from "./stability.js";
import { type GasSurvey, survey } from "./survey.js";
import { theoryOf } from "./theory/index.js";

interface State {
  gas: Conserved;
}

function wallsAlong(axis: Axis, input: Input, gas: Gas, scales: Scales, initialPressures: Sides<number>): Walls {
  const walls = wallsOf(input.boundary, axis);
  const inReservoir = (value: (massFractions: Real[], side: Side, end: number) => Real): Held =>
    heldBy(walls, (side, end) => (isReservoir(side) ? value(gas.massFractions(side), side, end) : undefined));
  return {
    ...closedWalls(walls, axis, input.species.length, scales),
    pressure: inReservoir((_, side, end) => scales.internal("pressure", side.pressure ?? initialPressures[end])),
    massFractions: input.species.map((_, i) => inReservoir((fractions) => fractions[i])),
    moleFractions: input.species.map((_, i) => inReservoir((fractions) => moleFractionsOf(gas.fluid, fractions)[i])),
  };
}

/** The problem of an input, in internal units. */
export function flowOf(input: Input, found: GasSurvey): { flow: Flow; gas: Gas; scales: Scales } {
  const grid = gridOf(input);
  const { densities } = found.mean;
  const scales = scalesOf(grid, found);
  const gas = new Gas(input, scales, found.meanTemperature);
  const flow: Flow = {
    grid: grid.inUnitsOf(scales.of("length")),
    fluid: gas.fluid,
    walls: perAxis((axis) => wallsAlong(axis, input, gas, scales, found.wallPressures[axis])),
    gravity: perAxis((axis) => scales.internal("acceleration", input.gravity[axis])),
    dependent: densities.indexOf(Math.max(...densities)),
    interpolation: "ppm",
  };
  return { flow, gas, scales };
}

/** Adds a sample of the equilibrium fluctuations, in which the densities, velocity and temperature are independent. */
function fluctuating({ fluid, grid }: Flow, boltzmann: number, state: LocalState, kernel: Kernel): LocalState {
  const { densities, temperature } = state;
  const variances: LocalState = {
    densities: fluid.equationOfState.densityVariances(densities, temperature),
    velocity: perAxis(() => math`${temperature} / ${sum(densities)}`),
    temperature: math`${temperature}^2 / ${fluid.equationOfState.heatCapacity(densities, temperature)}`,
  };
  const normals = grid.random(kernel, "gas initial state").normals(densities.length + 4);
  return mapValues(
    [state, variances],
    (mean, variance) => math`${mean} + sqrt(${boltzmann / grid.cellVolume} * ${variance}) * ${normals.pop() as Real}`,
  );
}

function outputsOf(fluid: Fluid, names: string[]): Record<string, Output<State>> {
  return {
    ...fluidOutputs<State>(fluid, ({ gas }) => gas),
    mass_fractions: { quantity: "number", components: names, value: ({ gas }) => normalised(gas.densities) },
  };
}

function equations(input: Input, found: GasSurvey, precision: Precision): Equations<State> {
  const { flow, gas, scales } = flowOf(input, found);
  const names = input.species.map(({ name }) => name);
  const noisy = input.noise.enabled ? ", or cells hold too few molecules for their noise" : "";
  return {
    scales,
    state: { gas: storedState(flow.grid, found, scales, precision) },
    initial(kernel) {
      const exact = gas.initialAt(gridOf(input).centre(kernel.cell));
      const local = input.initial.fluctuations ? fluctuating(flow, gas.boltzmann, exact, kernel) : exact;
      return { gas: conservedOf(gas.fluid, local.densities, local.velocity, local.temperature) };
    },
    require: (state, kernel) => requirePhysical(gas.fluid, state.gas, kernel),
    stepRates({ gas: state }) {
      const local = { ...primitiveOf(gas.fluid, state), densities: presentDensities(state) };
      return stabilityOf(gas.fluid, flow.grid, local, gas.fluid.transport(local.densities, local.temperature)).rates;
    },
    likelyCause: `time.dt is too long, or a gradient is too steep for the cells${noisy}`,
    outputs: outputsOf(gas.fluid, names),
    observables: observablesOf(gas.fluid, names),
    theory: () => theoryOf(input, found),
    stepper: (patch, fields) => stepper(flow, input.noise.enabled ? gas.boltzmann : 0, patch, fields.gas),
  };
}

export const compressible: Model<Input, GasSurvey, State> = {
  schema,
  fixedOnResume: ["species", "initial"],
  halo: HALO,
  footprint: ({ species }) => species && times(COPIES_OF_STATE, () => species.length + 4),
  steadyBytes: (input) => (input.noise?.enabled && input.species ? noiseBytes(gridOf(input), input.species.length) : 0),
  survey,
  equations,
};
