/**
 * The fluctuating Burgers equation, ∂u/∂t + u ∂u/∂x = ν ∂²u/∂x² + ∂(√(2νε) Z)/∂x, with u at the centres of cells and its
 * fluxes on their faces. The flux (a² + ab + b²)/6 between values a and b conserves energy, so that every mode has the
 * structure factor ε however strong the noise. Delong (2015), equations 3.22 and 3.23.
 */
import { z } from "zod";
import { solverKeys } from "../../flow/input.js";
import { advectionRate, fixedRates } from "../../flow/limits.js";
import { drawn, mixed, type Stage, stagesOf, weighted } from "../../flow/stages.js";
import type { Grid } from "../../grid/grid.js";
import type { Patch } from "../../grid/patch.js";
import type { Scan } from "../../grid/scan.js";
import { type AtWalls, Mesh, NEITHER } from "../../grid/staggered.js";
import { boundaryOf, gridOf, head, positive, tail, wallsOf } from "../../input/common.js";
import { type Faults, figure } from "../../input/faults.js";
import { axesOf, ProfileCheck, profile, valueAt } from "../../input/profile.js";
import { Scales } from "../../input/units.js";
import {
  add,
  finite,
  type Kernel,
  math,
  mul,
  type Real,
  readsField,
  shift,
  sqrt,
  sub,
  sum,
  writesField,
} from "../../kernel/language/index.js";
import { Diffusion } from "../../solvers/diffusion.js";
import { listType } from "../../solvers/field-space.js";
import { haloFiller } from "../../solvers/multigrid/levels.js";
import { SCHEME_NAMES, SCHEMES } from "../../solvers/weights.js";
import type { Equations, Fields, Model, Step, Survey } from "../model.js";

const schema = z.object({
  ...head,
  boundary: boundaryOf(z.object({ velocity: z.number().describe("at which the wall holds u") })),
  fluid: z.object({
    viscosity: positive.describe("ν, the kinematic viscosity"),
    structure_factor: z.number().nonnegative().describe("ε: the variance of u in a cell, times its volume"),
  }),
  scheme: z.object({
    algorithm: z.enum(SCHEME_NAMES).default("implicit-midpoint"),
    advection: z.enum(["hamiltonian", "mean-square", "off"]).default("hamiltonian"),
  }),
  initial: z.object({ velocity: profile.default(0), fluctuations: z.boolean().default(false) }),
  ...tail,
});

type Input = z.output<typeof schema>;

interface State {
  velocity: Real[];
}

const ONE = listType(1);
const FLUXES = {
  hamiltonian: (a: Real, b: Real): Real => math`(${a} ^ 2 + ${a} * ${b} + ${b} ^ 2) / 6`,
  "mean-square": (a: Real, b: Real): Real => math`(${a} ^ 2 + ${b} ^ 2) / 4`,
  off: (): Real => 0,
};

async function survey(input: Input, faults: Faults, scan: Scan | undefined): Promise<Survey | undefined> {
  if (input.initial) await new ProfileCheck(faults, scan).within("initial.velocity", "finite", input.initial.velocity);
  if (!scan || !faults.sound("boundary", "fluid", "scheme", "initial", "noise")) return undefined;
  const grid = gridOf(input);
  if (`${grid.axes}` !== "0" || grid.cells[0] < 2) {
    faults.add("domain.cells", "must have several cells along x, and one along y and z, which have no walls");
    return undefined;
  }
  const [{ viscosity, structure_factor }, [h], { velocity }] = [input.fluid, grid.spacing, input.initial];
  const [{ least, greatest }] = await scan(axesOf([velocity]), (position) => [valueAt(velocity, position)]);
  const walls = wallsOf(input.boundary, 0)?.map(({ side }) => Math.abs(side.velocity)) ?? [];
  const speed = input.scheme.advection === "off" ? 0 : Math.max(-least.value, greatest.value, ...walls);
  const thermal = input.noise.enabled ? Math.sqrt(structure_factor / grid.cellVolume) : 0;
  return {
    stepLimits: [
      ...(speed > 0
        ? [{ process: "advection", dt: 1 / (advectionRate(speed / h, speed ** 2, h, viscosity) as number) }]
        : []),
      ...(SCHEMES[input.scheme.algorithm].w1 === 0 ? [{ process: "viscosity", dt: h ** 2 / (2 * viscosity) }] : []),
    ],
    figures: [
      [
        "cell Reynolds number",
        `${figure((speed * h) / viscosity)} of the flow, and ${figure((thermal * h) / viscosity)} of the noise`,
      ],
    ],
    ...{ warnings: [], fluctuation: 1, storedInSingle: 0 },
  };
}

function stepper(input: Input, scales: Scales, grid: Grid, patch: Patch, { velocity: now }: Fields<State>): Step {
  const viscosity = scales.internal("diffusivity", input.fluid.viscosity);
  const variance = input.fluid.structure_factor / gridOf(input).cellVolume / scales.of("velocity") ** 2;
  const held = (wallsOf(input.boundary, 0)?.map(({ side }) => scales.internal("velocity", side.velocity)) ??
    NEITHER) as AtWalls<Real>;
  const onInternalGrid = patch.withGrid(grid);
  const solver = new Diffusion(
    onInternalGrid,
    { name: "viscosity", holds: () => [true, true], variable: false },
    solverKeys.parse({}),
  );
  const [later, fill] = [patch.field(ONE), haloFiller(patch, 1, 1)];

  const rateOf = (stage: Stage) =>
    patch.kernel(
      "rate",
      { now: readsField(ONE), later: readsField(ONE), into: writesField(ONE), noise: "real" },
      (given, kernel) => {
        const [mesh, at] = [
          new Mesh(grid, kernel.cell),
          (level: number): Real => mixed(level, given.now[0], given.later[0]),
        ];
        const advective = weighted(stage.explicit, (level) =>
          FLUXES[input.scheme.advection](
            mesh.except(shift(at(level), 0, -1), 0, [held[0], undefined]),
            mesh.except(at(level), 0, [undefined, held[1]]),
          ),
        );
        const viscous = sum(
          stage.stiff.map(({ weight, state }) => mul(weight * viscosity, mesh.slopeDown(at(state), 0, held))),
        );
        const [normal] = drawn(stage, (set) => grid.random(kernel, `flux ${set}`).normals(1));
        const random =
          variance > 0 && input.noise.enabled ? math`${given.noise} * ${mesh.noiseFactor(0, held)} * ${normal}` : 0;
        given.into.set([mesh.slopeUp(kernel.stage("flux", sub(add(viscous, random), advective)), 0)]);
      },
    );
  const stages = stagesOf(SCHEMES[input.scheme.algorithm], { coefficients: false, walls: false });
  const rates = stages.map(rateOf);
  const advance = patch.kernel(
    "advance",
    { now: readsField(ONE), change: readsField(ONE), into: writesField(ONE) },
    (given, kernel) => {
      const velocity = [add(given.now[0], given.change[0])];
      given.into.set(velocity);
      requireFinite({ velocity }, kernel);
    },
  );

  return async (dt, noisy) => {
    for (const [at, { implicit }] of stages.entries()) {
      await fill(at === 0 ? now : later);
      rates[at]({ now, later, into: solver.rightSide, noise: noisy ? Math.sqrt((2 * viscosity * variance) / dt) : 0 });
      await solver.solve({ mass: 1 / dt, stiffness: implicit * viscosity });
      advance({ now, change: solver.solution, into: later });
    }
    now.swap(later);
  };
}

function requireFinite({ velocity }: State, kernel: Kernel): void {
  kernel.require(finite(velocity[0]), "the velocity is not finite");
}

function equations(input: Input, { stepLimits }: Survey): Equations<State> {
  const [given, { viscosity, structure_factor }] = [gridOf(input), input.fluid];
  const [length] = given.spacing;
  const scales = new Scales({ density: 1, length, speed: viscosity / length, temperature: 1 });
  const atEquilibrium =
    input.noise.enabled &&
    input.noise.until === undefined &&
    !wallsOf(input.boundary, 0)?.some(({ side }) => side.velocity);
  return {
    scales,
    state: { velocity: { ...ONE, scales: [scales.of("velocity")] } },
    initial(kernel) {
      const thermal = input.initial.fluctuations
        ? mul(sqrt(structure_factor / given.cellVolume), given.random(kernel, "initial").normals(1)[0])
        : 0;
      return {
        velocity: [
          mul(1 / scales.of("velocity"), add(valueAt(input.initial.velocity, given.centre(kernel.cell)), thermal)),
        ],
      };
    },
    require: requireFinite,
    likelyCause: "time.dt is too long for the advection",
    stepRates: () => fixedRates(stepLimits, scales),
    outputs: { velocity: { quantity: "velocity", conserved: true, value: ({ velocity }) => velocity[0] } },
    stepper: (patch, fields) => stepper(input, scales, given.inUnitsOf(scales.of("length")), patch, fields),
    theory: () =>
      atEquilibrium
        ? {
            covariance: () => (structure_factor / given.cellVolume) * (given.periodic[0] ? 1 - 1 / given.cells[0] : 1),
            spectrum: (_, __, { phases, region }) =>
              phases[0] === 0 && given.periodic[0] && region.size[0] === given.cells[0] ? 0 : structure_factor,
          }
        : {},
  };
}

export const burgers: Model<Input, Survey, State> = {
  schema,
  fixedOnResume: ["initial"],
  halo: 1,
  footprint: () => [1, 1, 1, 1, 2],
  steadyBytes: () => 0,
  survey,
  equations,
};
