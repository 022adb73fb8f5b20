/**
 * θ x + μ ∇·(u x − κ∇x) = b at the centres of cells: Poisson's equation, or a step of diffusion with a drift u. A wall
 * holds x at zero, or lets no flux through. With uniform κ it is solved by FFT, and between two walls a tridiagonal
 * system for each mode; otherwise by GMRES with multigrid.
 */
import type { Sides } from "../grid/grid.js";
import type { Patch } from "../grid/patch.js";
import { type AtWalls, Mesh } from "../grid/staggered.js";
import {
  type Axis,
  add,
  div,
  equal,
  math,
  mul,
  neg,
  type Real,
  readsField,
  select,
  shift,
  sub,
  sum,
  writesField,
} from "../kernel/language/index.js";
import { FieldSpace, listType, type Vector } from "./field-space.js";
import { Gmres } from "./krylov.js";
import { directSolver, evenBand, hasModes, type ModeRule, wallAxes } from "./modes.js";
import { type Equation, type Factors, Multigrid } from "./multigrid/index.js";
import { haloFiller, Levels } from "./multigrid/levels.js";
import { iterate, type SolverSettings } from "./settings.js";

type Holds = (axis: Axis) => Sides<boolean>;

export const zeroWhere = (holds: Sides<boolean>): AtWalls<Real> =>
  holds.map((each) => (each ? 0 : undefined)) as AtWalls<Real>;

/** `onFace` gives κ from the material. */
export function diffusionEquation(
  axes: number,
  holds: Holds,
  onFace: (mesh: Mesh, material: Real[], axis: Axis) => Real,
): Equation {
  return {
    faces: [undefined],
    holds,
    smoothing: { lowest: 1 / (2 * axes), passes: 3 },
    rows(mesh, [x], material) {
      const conductance = (axis: Axis): Real => (material ? onFace(mesh, material, axis) : 1);
      const stiff = neg(
        mesh.divergence((axis) => mul(conductance(axis), mesh.slopeDown(x, axis, zeroWhere(holds(axis))))),
      );
      const bounds = mesh.grid.axes.map((axis) => {
        const open = mesh.except(
          conductance(axis),
          axis,
          holds(axis).map((each) => (each ? undefined : 0)) as AtWalls<Real>,
        );
        return math`2 * ${mesh.over[axis]} ^ 2 * (${open} + ${shift(open, axis, 1)})`;
      });
      return [{ mass: 1, stiff, bound: sum(bounds) }];
    },
  };
}

export interface DiffusionProblem {
  /** For messages. */
  name: string;
  holds: Holds;
  /** Whether κ is the field `material`, and not 1. */
  variable: boolean;
  /** A number is uniform, along the one axis with walls. A function gives it on each face, at a time. */
  drift?: number | ((mesh: Mesh, axis: Axis, time: Real, material?: Real) => Real);
}

function modeRule({ grid }: Patch, holds: Holds): ModeRule {
  return {
    components: 1,
    spare: 0,
    periodic({ square, given }, [value]) {
      const size = add(given.mass, mul(given.stiffness, square));
      return [value.map((part) => select(equal(size, 0), 0, div(part, size))) as typeof value];
    },
    betweenWalls({ square, given }, line, axis) {
      const [coupling, carried] = [
        mul(given.stiffness, grid.spacing[axis] ** -2),
        mul(given.stiffness, mul(given.drift, 0.5 / grid.spacing[axis])),
      ];
      const ends = holds(axis).map((held, side) => add(held ? mul(2, coupling) : 0, mul(side === 0 ? 2 : -2, carried)));
      const even = evenBand(coupling, add(given.mass, mul(given.stiffness, square)), ends);
      const [columns] = line.spectrum;
      line.solve(
        0,
        (isFirst, isLast) => ({
          ...even(isFirst, isLast),
          below: select(isFirst, 0, add(coupling, carried)),
          above: select(isLast, 0, sub(coupling, carried)),
        }),
        (row) => columns.map((each) => each.get(row)),
        columns,
      );
    },
  };
}

export class Diffusion {
  readonly rightSide: Vector;
  readonly solution: Vector;
  /** κ at the centres, if it varies. Call `materialChanged` after writing it. */
  readonly material?: Vector;
  readonly materialChanged: () => Promise<void> | void = () => {};
  private readonly isDirect: boolean;
  private readonly space: FieldSpace;
  private readonly solveOnce: (factors: Factors, time: number) => Promise<void>;

  constructor(
    private readonly patch: Patch,
    private readonly problem: DiffusionProblem,
    settings: SolverSettings,
  ) {
    const { grid } = patch;
    const { name, holds, variable, drift = 0 } = problem;
    this.space = new FieldSpace(patch, 1);
    const [rightSide, solution] = [this.space.create(), this.space.create()];
    [this.rightSide, this.solution] = [rightSide, solution];
    this.isDirect = settings.method !== "gmres" && hasModes(grid) && !variable && typeof drift === "number";
    if (this.isDirect) {
      const solve = directSolver(patch, `solve ${name}`, modeRule(patch, holds));
      this.solveOnce = (factors) => solve(rightSide, solution, { ...factors, drift: drift as number });
      return;
    }

    const levels = new Levels(patch, Number(variable));
    [this.material, this.materialChanged] = [levels.materials?.[0], () => levels.materialChanged()];
    const equation = diffusionEquation(grid.axes.length, holds, (mesh, [conductance], axis) =>
      mesh.meanDown(conductance, axis),
    );
    const [multigrid, fill, one] = [new Multigrid(levels, equation), haloFiller(patch, 1, 1), listType(1)];
    const signature = {
      x: readsField(one),
      material: readsField(one),
      into: writesField(one),
      mass: "real",
      stiffness: "real",
      time: "real",
    } as const;
    const launch = patch.kernel(name, signature, ({ x, material, into, mass, stiffness, time }, kernel) => {
      const mesh = new Mesh(grid, kernel.cell);
      const speed = (axis: Axis): Real =>
        typeof drift === "function"
          ? drift(mesh, axis, time, variable ? material[0] : undefined)
          : grid.periodic[axis]
            ? 0
            : drift;
      const carried = mesh.divergence((axis) => mesh.inside(mul(speed(axis), mesh.meanDown(x[0], axis)), axis));
      const [{ stiff }] = equation.rows(mesh, x, variable ? material : undefined);
      into.set([math`${mass} * ${x[0]} + ${stiffness} * (${stiff} + ${carried})`]);
    });
    const gmres = new Gmres(this.space, settings.restart);
    this.solveOnce = (factors, time) => {
      const system = {
        apply: async (x: Vector, into: Vector): Promise<void> => {
          await fill(x);
          launch({ x, material: this.material ?? x, into, ...factors, time });
        },
        precondition: async (from: Vector, into: Vector): Promise<void> =>
          this.space.combine(into, [[1, await multigrid.cycle(from, factors)]]),
      };
      return iterate(name, patch, settings, { gmres, system, solution, rightSide, warm: false });
    };
  }

  /** If nothing fixes the level of x, b loses its mean and x has none. Every patch must call it. */
  async solve(factors: Factors, time = 0): Promise<void> {
    const isClosed = !wallAxes(this.patch.grid).some((axis) => this.problem.holds(axis).includes(true));
    const floats = isClosed && factors.mass === 0;
    await this.space.centre(this.rightSide, floats ? [0] : []);
    await this.solveOnce(factors, time);
    if (floats) await this.space.centre(this.solution, [0]);
    // What GMRES leaves undone must not change the total.
    else if (isClosed && !this.isDirect)
      await this.space.centre(this.solution, [0], [1 / factors.mass, this.rightSide]);
  }
}
