/**
 * The Stokes problem by itself: θρv − ∇·η(∇v + ∇vᵀ) + ∇π = f + ∇·Σ and ∇·v = s, solved afresh in each step. Σ is the random
 * stress, with variance 2ηkT/(ΔV Δt). src/solvers/stokes has the staggering and the method.
 */
import { z } from "zod";
import { Channel } from "../../flow/channel.js";
import { checkChannel, checkVector, solverFigure, stokesFootprint } from "../../flow/checks.js";
import { flowSide, inTime, solverKeys, wallStencil } from "../../flow/input.js";
import { type FlowOf, velocityOutputs, vorticity } from "../../flow/outputs.js";
import { onFaces } from "../../flow/place.js";
import type { Patch } from "../../grid/patch.js";
import type { Scan } from "../../grid/scan.js";
import { boundaryOf, gridOf, head, positive, tail, threeOf } from "../../input/common.js";
import type { Faults } from "../../input/faults.js";
import { axesOf, ProfileCheck, profile, valueAt } from "../../input/profile.js";
import { CONSTANTS, Scales } from "../../input/units.js";
import {
  add,
  and,
  dot,
  finite,
  type Kernel,
  mul,
  neg,
  type Real,
  readsField,
  times,
  writesField,
} from "../../kernel/language/index.js";
import type { Memory } from "../../kernel/memory.js";
import { FieldSpace, listType } from "../../solvers/field-space.js";
import { haloFiller, MULTIGRID_HALO } from "../../solvers/multigrid/levels.js";
import { isDirect, Stokes, type StokesProblem } from "../../solvers/stokes/index.js";
import type { Equations, Fields, Model, Step, Survey } from "../model.js";

const schema = z.object({
  ...head,
  boundary: boundaryOf(flowSide),
  fluid: z.object({
    viscosity: profile.describe("a number, or an expression in x, y and z"),
    density: profile.default(1).describe("it matters only with problem.inertia"),
    temperature: positive.optional().describe("of the noise"),
  }),
  problem: z.object({
    inertia: z.number().nonnegative().default(0).describe("θ, a rate; 0 for steady flow"),
    force: threeOf(inTime).default([0, 0, 0]).describe("on a unit of volume"),
    source: inTime.default(0).describe("the divergence of the velocity"),
  }),
  scheme: z.object({ wall_stencil: wallStencil }),
  solver: solverKeys,
  ...tail,
});

type Input = z.output<typeof schema>;

interface Found extends Survey {
  /** The largest of each. */
  density: number;
  viscosity: number;
}

interface State {
  /** The velocity, and then the pressure. */
  flow: Real[];
}

const varies = ({ fluid }: Input): boolean => axesOf([fluid.density, fluid.viscosity]).length > 0;

function problemOf(
  input: Input,
  { walls, scales }: Channel,
  found: Pick<Found, "density" | "viscosity">,
): StokesProblem {
  const largest = {
    density: scales.internal("density", found.density),
    viscosity: scales.internal("viscosity", found.viscosity),
  };
  return { walls, withPressure: true, variable: varies(input) ? largest : undefined };
}

async function survey(input: Input, faults: Faults, scan: Scan | undefined): Promise<Found | undefined> {
  const { fluid, problem, noise } = input;
  const profiles = new ProfileCheck(faults, scan);
  for (const name of fluid ? (["viscosity", "density"] as const) : [])
    await profiles.within(`fluid.${name}`, "positive", fluid[name]);
  if (noise?.enabled && fluid && fluid.temperature === undefined && faults.sound("fluid.temperature"))
    faults.add("fluid.temperature", "missing; give it, or set noise.enabled = false");
  if (!scan || !input.boundary || !problem) return undefined;
  await profiles.within("problem.source", "finite", problem.source);
  await checkVector("problem.force", problem.force, gridOf(input), faults, scan);
  await checkChannel(input, faults, scan, problem.source);
  if (!faults.sound("domain", "boundary", "fluid", "problem", "scheme", "solver")) return undefined;
  const properties = [fluid.density, fluid.viscosity];
  const spreads = await scan(axesOf(properties), (position) => properties.map((each) => valueAt(each, position)));
  const [density, viscosity] = spreads.map(({ greatest }) => greatest.value);
  const channel = new Channel(input, Scales.NONE);
  const figures = [solverFigure(channel.grid, problemOf(input, channel, { density, viscosity }), input.solver, faults)];
  return { density, viscosity, figures, stepLimits: [], warnings: [], fluctuation: 1, storedInSingle: 0 };
}

function stepper(
  input: Input,
  found: Found,
  channel: Channel,
  patch: Patch,
  fields: Fields<State>,
  memory: Memory,
): Step {
  const [{ grid, scales, given }, { fluid, problem, solver }] = [channel, input];
  const count = grid.axes.length;
  const absolute_tolerance = solver.absolute_tolerance && scales.internal("velocity", solver.absolute_tolerance);
  const stokes = new Stokes(patch, problemOf(input, channel, found), { ...solver, absolute_tolerance });
  const material = (kernel: Kernel): Real[] =>
    (["density", "viscosity"] as const).map((name) => channel.placeOf(kernel).value(fluid[name], name));
  const energy = CONSTANTS[input.units].boltzmann * (fluid.temperature ?? 0);
  const strength = (2 * energy) / scales.of("energyDensity") / given.cellVolume;

  const signature = { into: writesField(listType(count + 1)), t: "real", overDt: "real" } as const;
  const [quiet, noisy] = [false, input.noise.enabled].map((withNoise) =>
    patch.kernel("forces", signature, ({ into, t, overDt }, kernel) => {
      const [still, [, viscosity]] = [times(count, () => 0), material(kernel)];
      const flow = channel.flow(kernel, still, t);
      const normals = grid.random(kernel, "stress").normals((count * (count + 1)) / 2);
      const random = flow.randomStress(viscosity, () => mul(strength, overDt), normals);
      const forces = flow.force((a, b) => add(flow.stress(viscosity)(a, b), withNoise ? random(a, b) : 0));
      const body = grid.axes.map((axis) =>
        flow.mesh.inside(
          channel.placeOf(kernel).value(problem.force[axis], "forceDensity", onFaces(axis), { t }),
          axis,
        ),
      );
      into.set([...forces.map((each, at) => add(each, body[at])), channel.shortfall(kernel, still, t)]);
    }),
  );
  const uniform = (name: "density" | "viscosity"): number => (stokes.material ? 1 : scales.internal(name, found[name]));
  const factors = {
    mass: scales.internal("rate", problem.inertia) * uniform("density"),
    stiffness: uniform("viscosity"),
  };
  const [space, checkBalance] = [new FieldSpace(patch, count + 1), channel.balanceCheck(patch)];
  let hasMaterial = false;

  return async (dt, withNoise, time) => {
    if (stokes.material && !hasMaterial) {
      patch.kernel("material", { into: writesField(listType(2)) }, ({ into }, kernel) => into.set(material(kernel)))({
        into: stokes.material,
      });
      await stokes.materialChanged();
      hasMaterial = true;
    }
    const t = time + dt * scales.of("time");
    await checkBalance(t);
    (withNoise ? noisy : quiet)({ into: stokes.rightSide, t, overDt: 1 / dt });
    // New noise has nothing to do with the last solution.
    space.combine(stokes.solution, [[1, fields.flow]]);
    await stokes.solve(factors, !withNoise && patch.runtime.step > 0);
    space.combine(fields.flow, [[1, stokes.solution]]);
    memory.values[0] = t;
    memory.upload();
  };
}

function equations(input: Input, found: Found): Equations<State> {
  const given = gridOf(input);
  const [count, length] = [given.axes.length, Math.min(...given.axes.map((axis) => given.spacing[axis]))];
  const scales = new Scales({
    density: found.density,
    length,
    speed: found.viscosity / found.density / length,
    temperature: 1,
  });
  const channel = new Channel(input, scales, input.problem.source);
  const flowOf: FlowOf<State> = (state, kernel, memory) => channel.flow(kernel, state.flow, memory.get(0));
  const units = [...times(count, () => scales.of("velocity")), scales.of("pressure")];
  return {
    scales,
    state: { flow: { ...listType(count + 1), scales: units } },
    memory: [0],
    initial: () => ({ flow: times(count + 1, () => 0) }),
    require: ({ flow }, kernel) => kernel.require(and(...flow.map(finite)), "the flow is not finite"),
    likelyCause: "an expression is not finite there",
    stepRates: () => ({}),
    outputs: { ...velocityOutputs(flowOf), pressure: { quantity: "pressure", value: ({ flow }) => flow[count] } },
    observables: {
      vorticity: vorticity(flowOf),
      dissipation: {
        quantity: "powerDensity",
        readsNeighbours: true,
        value(state, kernel, memory) {
          const flow = flowOf(state, kernel, memory);
          return neg(
            dot(flow.force(flow.stress(channel.placeOf(kernel).value(input.fluid.viscosity, "viscosity"))), state.flow),
          );
        },
      },
    },
    stepper(patch, fields, memory) {
      const step = stepper(input, found, channel, patch.withGrid(channel.grid), fields, memory);
      const check = patch.kernel("check", { flow: readsField(listType(count + 1)) }, this.require);
      return async (...numbers) => {
        await step(...numbers);
        check(fields);
      };
    },
    haloFiller(patch, fields) {
      const fill = haloFiller(patch, count, MULTIGRID_HALO);
      return () => fill(fields.flow);
    },
  };
}

export const stokes: Model<Input, Found, State> = {
  schema,
  fixedOnResume: ["boundary"],
  halo: MULTIGRID_HALO,
  footprint(input) {
    if (!input.domain?.cells || !input.domain.size || !input.solver?.restart) return undefined;
    const grid = gridOf(input);
    const direct =
      input.fluid && !varies(input) && isDirect(grid, { walls: { sticks: () => [false, false] } }, input.solver);
    return stokesFootprint(grid, input.solver, direct);
  },
  steadyBytes: () => 0,
  survey,
  equations,
};
