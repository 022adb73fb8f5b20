/** The van der Waals model: one fluid whose liquid and vapour meet in diffuse interfaces. src/fluid has its equations. */
import { type Conserved, conservedOf, primitiveOf } from "../../fluid/fluid.js";
import { type Flow, rateOfChange } from "../../fluid/fluxes.js";
import { fluidOutputs, scalesOf, storedState } from "../../fluid/state.js";
import { COPIES_OF_STATE, HALO, noiseBytes, requirePhysical, specular, stepper } from "../../fluid/stepper.js";
import { closedWalls } from "../../fluid/walls.js";
import { gridOf, wallsOf } from "../../input/common.js";
import type { Scales } from "../../input/units.js";
import { type Precision, perAxis, times } from "../../kernel/language/index.js";
import type { Equations, Model } from "../model.js";
import { type Input, schema } from "./input.js";
import { Derivation, observablesOf } from "./observables.js";
import { Substance } from "./substance.js";
import { type FluidSurvey, survey } from "./survey.js";
import { theoryOf } from "./theory.js";

interface State {
  fluid: Conserved;
}

/** The problem of an input, in internal units. */
export function flowOf(input: Input, found: FluidSurvey): { flow: Flow; substance: Substance; scales: Scales } {
  const grid = gridOf(input);
  const scales = scalesOf(grid, found);
  const substance = new Substance(input, scales);
  const flow: Flow = {
    grid: grid.inUnitsOf(scales.of("length")),
    fluid: substance.fluid,
    walls: perAxis((axis) => closedWalls(wallsOf(input.boundary, axis), axis, 1, scales)),
    gravity: perAxis((axis) => scales.internal("acceleration", input.gravity[axis])),
    dependent: 0,
    interpolation: input.scheme.interpolation,
    gradientEnergy: substance.kappa,
  };
  return { flow, substance, scales };
}

/** A fluid that gains no momentum stays at rest, and then only conduction is left. */
const heldStill: typeof rateOfChange = (...given) => ({ ...rateOfChange(...given), momentum: [0, 0, 0] });

function equations(input: Input, found: FluidSurvey, precision: Precision): Equations<State> {
  const { flow, substance, scales } = flowOf(input, found);
  const { fluid, grid } = flow;
  const noisy = input.noise.enabled ? ", or cells are too small for their noise" : "";
  const boltzmann = input.noise.enabled ? substance.boltzmann : 0;
  return {
    scales,
    state: { fluid: storedState(grid, found, scales, precision) },
    initial(kernel) {
      const { densities, velocity, temperature } = substance.initialAt(gridOf(input).centre(kernel.cell));
      return { fluid: conservedOf(fluid, densities, velocity, temperature) };
    },
    require: (state, kernel) => requirePhysical(fluid, state.fluid, kernel),
    stepRates: (state) =>
      substance.rates(grid, { ...primitiveOf(fluid, state.fluid), densities: state.fluid.densities }),
    likelyCause: `time.dt is too long, or an interface is too thin for the cells${noisy}`,
    outputs: fluidOutputs<State>(fluid, (state) => state.fluid),
    observables: observablesOf(grid, substance, scales.internal("temperature", found.coldest)),
    stepper: (patch, fields) =>
      stepper(flow, boltzmann, patch, fields.fluid, input.scheme.flow ? rateOfChange : heldStill),
    haloFiller(patch, fields) {
      const fill = patch.haloExchange(fields.fluid.type, specular);
      return () => fill(fields.fluid);
    },
    theory: (mean) => theoryOf(input, found, mean),
    derived: (results) => new Derivation(input, found, results).all(),
  };
}

export const vanDerWaals: Model<Input, FluidSurvey, State> = {
  schema,
  fixedOnResume: ["fluid", "initial"],
  halo: HALO + 1,
  footprint: () => times(COPIES_OF_STATE, () => 5),
  steadyBytes: (input) => (input.noise?.enabled ? noiseBytes(gridOf(input), 1) : 0),
  survey,
  equations,
};
