/**
 * θρv − μ∇·η(∇v + ∇vᵀ) + ∇π = f and ∇·v = s on a staggered grid, in 2D or 3D, with no splitting. Walls are at rest here:
 * a caller moves what they prescribe into f and s, with `Flow`. Uniform coefficients are solved directly, if at most one axis
 * has walls; anything else by GMRES with multigrid.
 */
import type { Grid } from "../../grid/grid.js";
import type { Patch } from "../../grid/patch.js";
import { FieldSpace, listType, type Vector } from "../field-space.js";
import { Gmres } from "../krylov.js";
import { directSolver, hasModes, wallAxes } from "../modes.js";
import type { Factors } from "../multigrid/index.js";
import { Levels } from "../multigrid/levels.js";
import { iterate, type SolverSettings } from "../settings.js";
import { stokesRule } from "./direct.js";
import { type Preconditioner, stokesSystem } from "./iterative.js";
import type { Walls } from "./stresses.js";

export interface StokesProblem {
  walls: Walls;
  /** If ρ and η vary: their largest values, roughly. Otherwise both are 1, and θ and μ say it all. */
  variable?: { density: number; viscosity: number; evenDensity?: boolean };
  /** Whether there is a source, or the pressure is wanted. If not, neither may be touched. */
  withPressure: boolean;
}

export interface StokesSettings extends SolverSettings {
  preconditioner: Preconditioner;
}

export function isDirect(
  grid: Grid,
  { walls, variable }: Omit<StokesProblem, "withPressure">,
  { method }: Pick<SolverSettings, "method">,
): boolean {
  return method !== "gmres" && hasModes(grid) && !variable && !walls.finer;
}

export class Stokes {
  /** f on the faces, which is 0 on a wall, and then s. A solve may take their means out. */
  readonly rightSide: Vector;
  /** v, and then π, which has no mean. */
  readonly solution: Vector;
  /** ρ and η at the centres, if they vary. Call `materialChanged` after writing it. */
  readonly material?: Vector;
  readonly materialChanged: () => Promise<void> | void = () => {};
  private readonly space: FieldSpace;
  private readonly solveOnce: (factors: Factors, warm: boolean) => Promise<void>;
  /** The components whose means are free: always, and in steady flow. A periodic direct solve sees to them itself. */
  private readonly free: { given: number[]; found: number[]; steady: number[] };
  /** Present if GMRES is to keep the momentum along those last exactly. */
  private readonly density?: number;

  constructor(patch: Patch, problem: StokesProblem, settings: StokesSettings) {
    const [{ grid }, { walls, variable, withPressure }] = [patch, problem];
    const [count, direct] = [grid.axes.length, isDirect(grid, problem, settings)];
    const components = count + Number(withPressure || !direct);
    const space = new FieldSpace(patch, components);
    const [rightSide, solution] = [0, 1].map(() => patch.field(listType(components)));
    [this.space, this.rightSide, this.solution] = [space, rightSide, solution];

    const isHeld = wallAxes(grid).some((axis) => walls.sticks(axis).includes(true));
    const isCentred = direct && wallAxes(grid).length === 0;
    this.free = {
      given: withPressure && !direct ? [count] : [],
      found: withPressure && !isCentred ? [count] : [],
      steady: isHeld || isCentred ? [] : [...grid.axes.keys()].filter((at) => grid.periodic[grid.axes[at]]),
    };
    if (direct) {
      const solve = directSolver(patch, "solve Stokes", stokesRule(grid, walls, withPressure));
      this.solveOnce = (factors) => solve(rightSide, solution, factors);
      return;
    }

    this.density = variable ? (variable.evenDensity ? variable.density : undefined) : 1;
    const levels = new Levels(patch, variable ? 2 : 0);
    [this.material, this.materialChanged] = [levels.materials?.[0], () => levels.materialChanged()];
    const [systemFor, gmres] = [
      stokesSystem(levels, walls, settings.preconditioner),
      new Gmres(space, settings.restart),
    ];
    const h = Math.min(...grid.axes.map((axis) => grid.spacing[axis]));
    this.solveOnce = (factors, warm) => {
      // The pressure that goes with a unit of velocity, so that the norm does not depend on the units.
      const pressure =
        (factors.stiffness * (variable?.viscosity ?? 1)) / h + factors.mass * (variable?.density ?? 1) * h;
      space.lastWeight = 1 / pressure;
      return iterate(
        "Stokes",
        patch,
        settings,
        { gmres, system: systemFor(factors), solution, rightSide, warm },
        () => {
          space.lastWeight = pressure;
        },
      );
    };
  }

  /** With `warm`, an iterative solve starts from `solution`. Every patch must call it. */
  async solve(factors: Factors, warm = false): Promise<void> {
    const { space, free } = this;
    const floating = factors.mass === 0 ? free.steady : [];
    await space.centre(this.rightSide, [...floating, ...free.given]);
    await this.solveOnce(factors, warm);
    await space.centre(this.solution, [...floating, ...free.found]);
    if (this.density && factors.mass > 0)
      await space.centre(this.solution, free.steady, [1 / (factors.mass * this.density), this.rightSide]);
  }
}
