/** The incompressible model: a fluctuating liquid of one density, which may carry a solute. terms.ts has its equations. */
import { Channel } from "../../flow/channel.js";
import { stokesFootprint } from "../../flow/checks.js";
import { advectionRate, fixedRates } from "../../flow/limits.js";
import { type FlowOf, velocityOutputs, vorticity } from "../../flow/outputs.js";
import { onFaces, positionOf } from "../../flow/place.js";
import { Mesh } from "../../grid/staggered.js";
import { gridOf } from "../../input/common.js";
import { Scales } from "../../input/units.js";
import { abs, add, around, type Kernel, mul, type Real, sqrt, sub, sum, times } from "../../kernel/language/index.js";
import { listType, type Vector } from "../../solvers/field-space.js";
import { haloFiller, MULTIGRID_HALO } from "../../solvers/multigrid/levels.js";
import { isDirect } from "../../solvers/stokes/index.js";
import type { Equations, Model, Output } from "../model.js";
import { requireFinite, stepper } from "./algorithms.js";
import { Background, MEMORY } from "./background.js";
import { componentsOf } from "./halves.js";
import { type Input, schema } from "./input.js";
import { Mixture, thermalEnergy, varies } from "./mixture.js";
import { type FlowSurvey, longestSide, survey } from "./survey.js";
import type { Problem } from "./terms.js";
import { theoryOf } from "./theory.js";

interface State {
  /** The velocity, and then what is stored of the concentration. */
  fluid: Real[];
  /** In the split algorithm, that of the step before. */
  advection?: Real[];
}

function problemOf(input: Input, found: FlowSurvey): Problem {
  const [grid, { density }] = [gridOf(input), input.fluid];
  const length = Math.min(...grid.axes.map((axis) => grid.spacing[axis]));
  const scales = new Scales({ density, length, speed: found.viscosity / density / length, temperature: 1 });
  const mixture = input.solute && new Mixture(input, input.solute, grid, found.concentration);
  return { input, found, mixture, channel: new Channel(input, scales), background: new Background(input, found) };
}

function initialState({ input, found, channel, mixture }: Problem, kernel: Kernel): Real[] {
  const [{ given, grid, scales }, { initial }] = [channel, input];
  const [place, mesh] = [channel.placeOf(kernel), new Mesh(grid, kernel.cell)];
  const normals = initial.fluctuations ? grid.random(kernel, "initial").normals(4) : [0, 0, 0, 0];
  const perEnergy =
    input.scheme.algorithm === "overdamped"
      ? 0
      : 1 / (input.fluid.density * given.cellVolume * scales.of("velocity") ** 2);
  const velocity = grid.axes.map((axis) => {
    const thermal = sqrt(thermalEnergy(input, positionOf(given, place.centre, onFaces(axis)), 0, perEnergy));
    return mesh.inside(
      add(place.value(initial.velocity[axis], "velocity", onFaces(axis)), mul(thermal, normals[axis])),
      axis,
    );
  });
  if (!mixture) return velocity;
  const c = place.value(initial.concentration ?? 0, "number");
  return [
    ...velocity,
    add(
      found.layers === undefined ? sub(c, found.concentration) : 0,
      mul(sqrt(mixture.variance(place.centre, c)), normals[3]),
    ),
  ];
}

function equations(input: Input, found: FlowSurvey): Equations<State> {
  const problem = problemOf(input, found);
  const { channel, background, mixture } = problem;
  const [{ scales, grid }, { algorithm, advection }] = [channel, input.scheme];
  const [count, components] = [grid.axes.length, componentsOf(problem)];
  const hasHistory = algorithm === "split" && advection;
  const flowOf: FlowOf<State> = ({ fluid }, kernel, memory) => channel.flow(kernel, fluid, memory.get(MEMORY.time));
  const ofSolute: Record<string, Output<State>> = {
    concentration: {
      quantity: "number",
      conserved: true,
      value: ({ fluid }, { cell }, memory) =>
        around(found.concentration, add(background.at(memory, cell, 0), fluid[count])),
    },
    concentration_deviation: { quantity: "number", value: ({ fluid }) => fluid[count] },
  };
  const { velocity, face_velocity } = velocityOutputs(flowOf);
  return {
    scales,
    state: {
      fluid: { ...listType(components), scales: times(components, (at) => (at < count ? scales.of("velocity") : 1)) },
      ...(hasHistory && { advection: { ...listType(count), scales: times(count, () => scales.of("forceDensity")) } }),
    },
    memory: background.initialMemory(),
    initial: (kernel) => ({ fluid: initialState(problem, kernel), advection: times(count, () => 0) }),
    require: ({ fluid }, kernel) => requireFinite(fluid, count, kernel),
    likelyCause: "time.dt is too long for the advection or the buoyancy, or a coefficient has turned negative",
    stepRates: ({ fluid }) => stepRates(problem, fluid),
    outputs: {
      velocity: { ...velocity, conserved: algorithm !== "overdamped" },
      face_velocity,
      ...(mixture && ofSolute),
    },
    observables: { vorticity: vorticity(flowOf) },
    stepper: (patch, fields, memory) =>
      stepper(problem, patch.withGrid(grid), fields.fluid, fields.advection as Vector | undefined, memory),
    haloFiller(patch, fields) {
      const fill = haloFiller(patch, count, MULTIGRID_HALO);
      return () => fill(fields.fluid);
    },
    theory: () => theoryOf(problem),
  };
}

/** Thermal velocities change sign from cell to cell, and viscosity damps them long before they cross one. */
function stepRates({ input, found, channel }: Problem, fluid: Real[]): Record<string, Real> {
  const { grid, scales } = channel;
  const fixed = fixedRates(found.stepLimits, scales);
  if (input.noise.enabled) return fixed;
  const crossing = sum(grid.axes.map((axis, at) => mul(1 / grid.spacing[axis], abs(fluid[at]))));
  const square = sum(grid.axes.map((_, at) => mul(fluid[at], fluid[at])));
  return {
    ...fixed,
    advection: advectionRate(crossing, square, longestSide(grid), scales.internal("diffusivity", found.damping)),
  };
}

export const incompressible: Model<Input, FlowSurvey, State> = {
  schema,
  fixedOnResume: [
    "initial",
    "boundary",
    "solute",
    "fluid.temperature",
    "gravity",
    "scheme.algorithm",
    "scheme.advection",
  ],
  halo: MULTIGRID_HALO,
  footprint(input) {
    if (!input.domain?.cells || !input.domain.size || !input.solver?.restart) return undefined;
    const [grid, { restart }] = [gridOf(input), input.solver];
    const direct =
      input.fluid &&
      !varies(input.fluid.viscosity) &&
      isDirect(grid, { walls: { sticks: () => [false, false] } }, input.solver);
    return [
      4,
      4,
      ...stokesFootprint(grid, input.solver, direct),
      ...times(input.solute ? (direct ? 5 : restart + 8) : 0, () => 1),
    ];
  },
  steadyBytes: () => 0,
  survey,
  equations,
};
