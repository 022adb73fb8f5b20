/** The two halves of a stage: each computes its known terms, and solves for its change. */

import { Place } from "../../flow/place.js";
import type { Level, Stage } from "../../flow/stages.js";
import type { Sides } from "../../grid/grid.js";
import type { Patch } from "../../grid/patch.js";
import { wallsOf } from "../../input/common.js";
import { dependsOn, type Profile } from "../../input/profile.js";
import {
  type Axis,
  type Inside,
  type Kernel,
  math,
  mul,
  type Real,
  readsField,
  readsList,
  writesField,
} from "../../kernel/language/index.js";
import type { Outside } from "../../kernel/runtime.js";
import { Diffusion, type DiffusionProblem } from "../../solvers/diffusion.js";
import { FieldSpace, listType, type Vector } from "../../solvers/field-space.js";
import { wallAxes } from "../../solvers/modes.js";
import { haloFiller } from "../../solvers/multigrid/levels.js";
import { isDirect, Stokes } from "../../solvers/stokes/index.js";
import { varies } from "./mixture.js";
import { biasAt, type Problem, Terms } from "./terms.js";

export const componentsOf = ({ channel, mixture }: Problem): number =>
  channel.grid.axes.length + Number(Boolean(mixture));

const instantOf = (components: number) =>
  ({
    now: readsField(listType(components)),
    later: readsField(listType(components)),
    memory: readsList("real"),
    t: "real",
    span: "real",
    noisiness: "real",
  }) as const;
export type Given = Outside<ReturnType<typeof instantOf>>;

/** `dt` is in internal units. */
export type Half = (given: Given, dt: number) => Promise<void>;

interface WithMaterial {
  material?: Vector;
  materialChanged(): Promise<void> | void;
}

/** Gives what brings a solver's coefficients to those of a stage. Ones that do not depend on the state are set once. */
function materialSetter(
  patch: Patch,
  problem: Problem,
  solver: WithMaterial,
  profile: Profile,
  values: (terms: Terms, level: Level) => Real[],
): (stage: Stage) => (given: Given) => Promise<void> {
  let isSet = false;
  return (stage) => {
    const { material } = solver;
    if (!material) return async () => {};
    const signature = { ...instantOf(componentsOf(problem)), into: writesField(material.type) };
    const launch = patch.kernel("coefficients", signature, (given, kernel) =>
      given.into.set(values(new Terms(problem, stage, kernel, given), stage.implicitLevel)),
    );
    const changes = dependsOn("c", profile);
    return async (given) => {
      if (isSet && !changes) return;
      launch({ ...given, into: material });
      await solver.materialChanged();
      isSet = true;
    };
  };
}

export class Momentum {
  readonly stokes: Stokes;
  /** ρ and η, or 1 for those that the solver has as fields. */
  private readonly uniform: { density: number; viscosity: number };
  private readonly setterFor: (stage: Stage) => (given: Given) => Promise<void>;
  private readonly checkBalance: (t: number) => Promise<void> | void;

  constructor(
    private readonly patch: Patch,
    private readonly problem: Problem,
  ) {
    const { input, channel, found } = problem;
    const { scales, walls, grid } = channel;
    const typical = {
      density: scales.internal("density", input.fluid.density),
      viscosity: scales.internal("viscosity", found.viscosity),
    };
    const variable = varies(input.fluid.viscosity) ? { ...typical, evenDensity: true } : undefined;
    // Only an exact solve in f64 can be trusted to let no divergence build up.
    const isExact =
      isDirect(grid, { walls, variable }, input.solver) &&
      (patch.runtime.device.precision === "f64" || input.scheme.algorithm === "overdamped");
    const { absolute_tolerance: absolute } = input.solver;
    const settings = { ...input.solver, absolute_tolerance: absolute && scales.internal("velocity", absolute) };
    this.stokes = new Stokes(patch, { walls, variable, withPressure: channel.isOpen || !isExact }, settings);
    this.uniform = variable ? { density: 1, viscosity: 1 } : typical;
    this.setterFor = materialSetter(patch, problem, this.stokes, input.fluid.viscosity, (terms, level) => [
      typical.density,
      terms.coefficient("viscosity", level),
    ]);
    this.checkBalance = channel.balanceCheck(patch);
  }

  /**
   * It leaves the change of the velocity in `stokes.solution`, or if `steady` the velocity itself. With `history`, the
   * advection is extrapolated from that of the step before (Adams-Bashforth), by the share `ahead`.
   */
  half(
    stage: Stage,
    {
      steady = false,
      warm = false,
      history,
    }: { steady?: boolean; warm?: boolean; history?: { field: Vector; ahead(): number } } = {},
  ): Half {
    const { patch, problem, stokes, uniform } = this;
    const advects = problem.input.scheme.advection && !steady && !history;
    const signature = {
      ...instantOf(componentsOf(problem)),
      into: writesField(stokes.rightSide.type),
      ahead: "real",
    } as const;
    const faces = listType(problem.channel.grid.axes.length);
    const launch = patch.kernel(
      "forces",
      history ? { ...signature, before: writesField(faces) } : signature,
      (given, kernel) => {
        const terms = new Terms(problem, stage, kernel, given);
        let forces = terms.force({ advects, steady });
        if (history) {
          const { before } = given as unknown as Inside<{ before: ReturnType<typeof writesField<Real[]>> }>;
          const [last, advection] = [before.get(), terms.advection(0)];
          forces = forces.map(
            (each, at) => math`${each} + ${advection[at]} + ${given.ahead} * (${advection[at]} - ${last[at]})`,
          );
          before.set(advection);
        }
        given.into.set([...forces, terms.shortfall(steady)]);
      },
    );
    const setMaterial = this.setterFor(stage);
    return async (given, dt) => {
      await this.checkBalance(given.t + stage.reach * given.span);
      await setMaterial(given);
      launch({ ...given, into: stokes.rightSide, ahead: history?.ahead() ?? 0, before: history?.field } as Outside<
        typeof signature
      >);
      await stokes.solve(
        { mass: steady ? 0 : uniform.density / dt, stiffness: stage.implicit * uniform.viscosity },
        warm,
      );
    };
  }

  /** Leaves the nearest velocity that has no divergence in `stokes.solution`. */
  async project(stage: Stage, given: Given): Promise<void> {
    const { patch, problem, stokes } = this;
    const { channel, input } = problem;
    const density = channel.scales.internal("density", input.fluid.density);
    const signature = { now: readsField(given.now.type), into: writesField(stokes.rightSide.type) };
    patch.kernel("momentum", signature, ({ now, into }, kernel) =>
      into.set([
        ...channel.grid.axes.map((_, at) => mul(density, now[at])),
        channel.shortfall(
          kernel,
          channel.grid.axes.map(() => 0),
          0,
        ),
      ]),
    )({ now: given.now, into: stokes.rightSide });
    await this.setterFor(stage)(given);
    await stokes.solve({ mass: this.uniform.density, stiffness: 0 });
  }
}

export class Solute {
  readonly diffusion: Diffusion;
  private readonly setterFor: (stage: Stage) => (given: Given) => Promise<void>;
  /** Of the state at the start and as predicted. */
  private readonly smoothed?: { fields: Vector[]; renew(state: Vector, level: Level): Promise<void> };

  constructor(
    private readonly patch: Patch,
    private readonly problem: Problem,
  ) {
    const { input, found, channel } = problem;
    const [{ diffusivity = 0, smoothing = 0 } = {}, { scales, given, grid, walls }] = [input.solute, channel];
    const holds = (axis: Axis): Sides<boolean> =>
      [0, 1].map((side) => wallsOf(input.boundary, axis)?.[side].side.concentration !== undefined) as Sides<boolean>;
    const drift: DiffusionProblem["drift"] =
      found.bias && wallAxes(grid).length < 2
        ? found.bias.drift * scales.of("length")
        : (mesh, axis, t, material = 1) =>
            mul(mesh.meanDown(material, axis), biasAt(problem, new Place(given, scales, mesh.cell), axis, t).drift);
    this.diffusion = new Diffusion(
      patch,
      { name: "diffusion", holds, variable: varies(diffusivity), drift },
      { ...input.solver, absolute_tolerance: undefined },
    );
    this.setterFor = materialSetter(patch, problem, this.diffusion, diffusivity, (terms, level) => [
      terms.coefficient("diffusivity", level),
    ]);
    if (smoothing === 0) return;

    // u − σ²∇²u + ∇π = v has no divergence, whatever the walls.
    const filter = new Stokes(
      patch,
      { walls, withPressure: false },
      { ...input.solver, absolute_tolerance: undefined },
    );
    const count = grid.axes.length;
    const [space, fill] = [new FieldSpace(patch, count), haloFiller(patch, count, patch.halo)];
    const fields = [space.create(), space.create()];
    const renew = async (state: Vector, level: Level): Promise<void> => {
      space.combine(filter.rightSide, [[1, state]]);
      await filter.solve({ mass: 1, stiffness: scales.internal("length", smoothing) ** 2 });
      space.combine(fields[level], [[1, filter.solution]]);
      await fill(fields[level]);
    };
    this.smoothed = { fields, renew };
  }

  /** It leaves the change in `diffusion.solution`. With `latest`, only the predicted velocity carries the solute. */
  half(stage: Stage, isCorrector: boolean, latest = false): Half {
    const { patch, problem, diffusion, smoothed } = this;
    const faces = readsField(listType(problem.channel.grid.axes.length));
    const signature = {
      ...instantOf(componentsOf(problem)),
      ...(smoothed && { first: faces, second: faces }),
      into: writesField(listType(1)),
    };
    const launch = patch.kernel("solute fluxes", signature as ReturnType<typeof instantOf>, (given, kernel: Kernel) => {
      const {
        first = given.now,
        second = given.later,
        into,
      } = given as unknown as Partial<Record<"first" | "second", Real[]>> & Inside<Pick<typeof signature, "into">>;
      into.set([new Terms(problem, stage, kernel, given).soluteRate([latest ? second : first, second])]);
    });
    const setMaterial = this.setterFor(stage);
    const uniform = diffusion.material ? 1 : problem.channel.scales.internal("diffusivity", problem.found.diffusivity);
    return async (given, dt) => {
      await smoothed?.renew(isCorrector ? given.later : given.now, Number(isCorrector));
      await setMaterial(given);
      launch({ ...given, first: smoothed?.fields[0], second: smoothed?.fields[1], into: diffusion.rightSide } as Given);
      await diffusion.solve(
        { mass: 1 / dt, stiffness: stage.implicit * uniform },
        given.t + stage.implicitLevel * stage.predicted * given.span,
      );
    };
  }
}
