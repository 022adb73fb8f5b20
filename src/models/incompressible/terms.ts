/**
 * The known terms of each stage, at a kernel's cell and in internal units:
 *
 *   ρ (∂v/∂t + ∇·vv) + ∇π = ∇·[η(∇v + ∇vᵀ) + √(2ηkT) W] + ρβ (c − c̄) g + f,   ∇·v = 0
 *   ∂c/∂t + ∇·(c u) = ∇·[χ (∇c − b) + √(2χS) Z]
 *
 * u is v, or v smoothed; b is the bias of the Soret effect and of barodiffusion; S is the solute's structure factor at
 * equilibrium. v lies on faces and c at centres. Delong (2015), equations 3.2, 3.6, 3.36 and 3.41.
 */
import type { Channel } from "../../flow/channel.js";
import { onFaces, type Place, positionOf } from "../../flow/place.js";
import { drawn, type Level, mixed, type Stage, weighted } from "../../flow/stages.js";
import { type AtWalls, Mesh, NEITHER } from "../../grid/staggered.js";
import { wallsOf } from "../../input/common.js";
import {
  type Axis,
  add,
  type Kernel,
  type List,
  math,
  mul,
  neg,
  type Real,
  shift,
  sqrt,
  sum,
} from "../../kernel/language/index.js";
import type { Flow, Tensor } from "../../solvers/stokes/stresses.js";
import type { Background } from "./background.js";
import type { Input } from "./input.js";
import { type Mixture, thermalEnergy } from "./mixture.js";
import type { FlowSurvey } from "./survey.js";

export interface Problem {
  input: Input;
  found: FlowSurvey;
  channel: Channel;
  background: Background;
  mixture?: Mixture;
}

/** A state is the velocity, and then what is stored of the concentration. Times are in the input's units. */
export interface Instant {
  now: Real[];
  later: Real[];
  memory: List<"real">;
  t: Real;
  span: Real;
  /** One over the time step; 0 if there is no noise. */
  noisiness: Real;
}

/** What the Soret effect and barodiffusion carry across a face, over χ and in internal units. */
export function biasAt(
  { found, channel, mixture }: Problem,
  place: Place,
  axis: Axis,
  t: Real,
): { drift: Real; fixed: Real } {
  const { given, scales } = channel;
  const uniform = found.bias && (axis === found.bias.axis ? found.bias : { drift: 0, fixed: 0 });
  const { drift, fixed } =
    uniform ?? (mixture as Mixture).bias(positionOf(given, place.centre, onFaces(axis)), axis, t);
  return { drift: mul(scales.of("length"), drift), fixed: mul(scales.of("length"), fixed) };
}

export class Terms {
  private readonly mesh: Mesh;
  private readonly place: Place;
  private readonly axes: Axis[];
  private readonly density: number;
  private readonly staged = new Map<string, Real>();

  constructor(
    private readonly problem: Problem,
    private readonly stage: Stage,
    private readonly kernel: Kernel,
    private readonly instant: Instant,
  ) {
    const { channel, input } = problem;
    this.mesh = new Mesh(channel.grid, kernel.cell);
    this.place = channel.placeOf(kernel);
    this.axes = channel.grid.axes;
    this.density = channel.scales.internal("density", input.fluid.density);
  }

  coefficient(name: "viscosity" | "diffusivity", level: Level): Real {
    const { fluid, solute } = this.problem.input;
    const key = `${name} ${level}`;
    const value = this.place.value(
      name === "viscosity" ? fluid.viscosity : (solute?.diffusivity ?? 0),
      name,
      {},
      { c: this.concentration(level) },
    );
    // The finer wall stencil leaves no halo for stages.
    if (!this.staged.has(key))
      this.staged.set(
        key,
        typeof value === "number" || this.problem.channel.walls.finer ? value : this.kernel.stage(name, value),
      );
    return this.staged.get(key) as Real;
  }

  /** −ρ∇·vv. */
  advection(level: Level): Real[] {
    const flow = this.flow(level, level * this.stage.predicted);
    return flow.force((a, b) => mul(-this.density, flow.momentumFlux(a, b)));
  }

  /** On each face. With `steady`, the fluid is taken to be at rest, so that the solve gives its whole velocity. */
  force({ advects, steady }: { advects: boolean; steady: boolean }): Real[] {
    const { stage, kernel, problem } = this;
    const still = this.axes.map(() => 0);
    const viscous: Tensor[] = stage.stiff.map(({ weight, coefficients, state, time }) => {
      const flow = steady ? problem.channel.flow(kernel, still, this.timeAt(time)) : this.flow(state, time);
      return flow.stress(mul(weight, this.coefficient("viscosity", coefficients)));
    });
    const carried: Tensor[] = (advects ? stage.explicit : []).map(([weight, level]) => {
      const { momentumFlux } = this.flow(level, level * stage.predicted);
      return (a, b) => mul(-weight * this.density, momentumFlux(a, b));
    });
    const tensors = [...viscous, ...carried, ...(problem.input.noise.enabled ? this.randomStresses() : [])];
    const forces = this.flow(0, 0).force(
      (a, b) => sum(tensors.map((each) => each(a, b))),
      problem.channel.walls.finer ? undefined : kernel,
    );
    return this.axes.map((axis, at) =>
      add(
        forces[at],
        this.mesh.inside(
          weighted(stage.explicit, (level) => this.bodyForce(axis, level)),
          axis,
        ),
      ),
    );
  }

  /** The divergence that the velocity must gain in the stage. */
  shortfall(steady: boolean): Real {
    return this.problem.channel.shortfall(
      this.kernel,
      this.axes.map((_, at) => (steady ? 0 : this.instant.now[at])),
      this.timeAt(this.stage.reach),
    );
  }

  /** Of what is stored of the concentration. `carriers` are the stored velocities that carry it, at the start and as predicted. */
  soluteRate(carriers: Real[][]): Real {
    const { stage, kernel, mesh, axes, problem } = this;
    const carrier = (level: Level): Flow =>
      problem.channel.flow(
        kernel,
        axes.map((_, at) => mixed(level, carriers[0][at], carriers[1][at])),
        this.timeAt(level * stage.predicted),
      );
    const isNoisy = problem.input.noise.enabled && problem.input.solute?.noise !== "off";
    const normals = drawn(stage, (set) => problem.channel.grid.random(kernel, `solute ${set}`).normals(axes.length));
    const fluxes = axes.map((axis, at) => {
      const diffusive = stage.stiff.map(({ weight, coefficients, state }) =>
        mul(weight, this.diffusiveFlux(axis, coefficients, state)),
      );
      const advective = weighted(stage.explicit, (level) =>
        mul(carrier(level).along(axis), mesh.meanDown(this.stored(level), axis, this.held(axis))),
      );
      const random = isNoisy
        ? mul(
            weighted(stage.noise, (level) => this.soluteNoise(axis, level)),
            normals[at],
          )
        : 0;
      return sum([...diffusive, advective, random]);
    });
    const kept = kernel.stage("flux", fluxes);
    return neg(
      add(
        mesh.divergence((axis) => kept[axes.indexOf(axis)]),
        weighted(stage.explicit, (level) => this.stirring(carrier(level), level)),
      ),
    );
  }

  private timeAt(share: number): Real {
    return add(this.instant.t, mul(share, this.instant.span));
  }

  private flow(level: Level, time: number): Flow {
    const { now, later } = this.instant;
    return this.problem.channel.flow(
      this.kernel,
      this.axes.map((_, at) => mixed(level, now[at], later[at])),
      this.timeAt(time),
    );
  }

  private stored(level: Level): Real {
    const [{ now, later }, at] = [this.instant, this.axes.length];
    return this.problem.mixture ? mixed(level, now[at], later[at]) : 0;
  }

  private background(level: Level): Real {
    return this.problem.background.at(this.instant.memory, this.kernel.cell, level);
  }

  private concentration(level: Level): Real {
    return add(this.problem.found.concentration, add(this.background(level), this.stored(level)));
  }

  /** Of what is stored. The background takes all that a wall holds, if there is one. */
  private held(axis: Axis): AtWalls<Real> {
    const { input, found } = this.problem;
    const stored = (value?: number): number | undefined =>
      value === undefined ? undefined : found.layers === undefined ? value - found.concentration : 0;
    return (wallsOf(input.boundary, axis)?.map(({ side }) => stored(side.concentration)) ?? NEITHER) as AtWalls<Real>;
  }

  private randomStresses(): Tensor[] {
    const { stage, problem, place, axes } = this;
    const { given, grid, scales } = problem.channel;
    const normals = drawn(stage, (set) =>
      grid.random(this.kernel, `stress ${set}`).normals((axes.length * (axes.length + 1)) / 2),
    );
    return stage.noise.map(([weight, level]) => {
      const factor = (2 * weight ** 2) / scales.of("energyDensity") / given.cellVolume;
      const energy: Tensor = (a, b) =>
        thermalEnergy(
          problem.input,
          positionOf(given, place.centre, a === b ? {} : onFaces(a, b)),
          this.timeAt(level * stage.predicted),
          factor,
        );
      return this.flow(0, 0).randomStress(
        this.coefficient("viscosity", level),
        (a, b) => mul(energy(a, b), this.instant.noisiness),
        normals,
      );
    });
  }

  /** The weight of the background along its own axis is borne by the pressure. */
  private bodyForce(axis: Axis, level: Level): Real {
    const { input, channel, background } = this.problem;
    const excess = add(this.stored(level), axis === background.axis ? 0 : this.background(level));
    const weight =
      this.density * (input.solute?.expansion ?? 0) * channel.scales.internal("acceleration", input.gravity[axis]);
    const given = this.place.value(input.fluid.force[axis], "forceDensity", onFaces(axis), {
      t: this.timeAt(level * this.stage.predicted),
    });
    return add(given, mul(weight, this.mesh.meanDown(excess, axis)));
  }

  /** None passes a wall that holds no concentration. */
  private diffusiveFlux(axis: Axis, coefficients: Level, state: Level): Real {
    const { mesh, problem } = this;
    const [stored, held] = [this.stored(state), this.held(axis)];
    const { drift, fixed } = biasAt(problem, this.place, axis, this.timeAt(coefficients * this.stage.predicted));
    const ofMean = problem.background.axis === undefined ? add(mul(problem.found.concentration, drift), fixed) : 0;
    const flux = math`${drift} * ${mesh.meanDown(stored, axis, held)} + ${ofMean} - ${mesh.slopeDown(stored, axis, held)}`;
    const closed = held.map((value) => (value === undefined ? 0 : undefined)) as AtWalls<Real>;
    return mesh.except(mul(mesh.meanDown(this.coefficient("diffusivity", coefficients), axis), flux), axis, closed);
  }

  private soluteNoise(axis: Axis, level: Level): Real {
    const { mesh, place, problem } = this;
    const face = positionOf(place.grid, place.centre, onFaces(axis));
    const variance = (problem.mixture as Mixture).variance(face, mesh.meanDown(this.concentration(level), axis));
    const diffusivity = mesh.meanDown(this.coefficient("diffusivity", level), axis);
    return mul(
      mesh.noiseFactor(axis, this.held(axis)),
      sqrt(math`2 * ${diffusivity} * ${variance} * ${this.instant.noisiness}`),
    );
  }

  /** u·∇ of the background. In this form it has no part that cancels. */
  private stirring(carrier: Flow, level: Level): Real {
    const { background, input, found } = this.problem;
    const { axis } = background;
    if (axis === undefined) return 0;
    const held = wallsOf(input.boundary, axis)?.map(({ side }) =>
      side.concentration === undefined ? undefined : side.concentration - found.concentration,
    );
    const onFace = mul(carrier.along(axis), this.mesh.slopeDown(this.background(level), axis, held as AtWalls<Real>));
    return mul(0.5, add(onFace, shift(onFace, axis, 1)));
  }
}
