/**
 * One V-cycle for (θ M + μ S) x = b, with M diagonal and S a symmetric stencil, at the centres of cells or on their faces.
 *
 * The smoother is x += (b − A x) / (θ M + ω μ |S|), with |S| the sum of magnitudes in a row and ω the roots of a Chebyshev
 * polynomial (Adams, Brezina, Hu and Tuminaro, 2003). Unlike Gauss-Seidel it fills every lane and needs one halo a pass.
 */
import type { Patch } from "../../grid/patch.js";
import { MESH, Mesh, type MeshNumbers, meshNumbers } from "../../grid/staggered.js";
import {
  add,
  div,
  greater,
  type Inside,
  type Kernel,
  math,
  mul,
  type Real,
  readsField,
  select,
  sub,
  times,
  writesField,
} from "../../kernel/language/index.js";
import type { GridKernel } from "../../kernel/runtime.js";
import { listType, type Vector } from "../field-space.js";
import { type Carry, type Fill, haloFiller, type Levels, MULTIGRID_HALO } from "./levels.js";
import type { Placement } from "./transfer.js";

/** Of one component. */
export interface Row {
  mass: Real;
  /** S x, and |S|. */
  stiff: Real;
  bound: Real;
}

export interface Equation extends Placement {
  /** `material` is undefined if it is uniform, and then counts as 1. */
  rows(mesh: Mesh, x: Real[], material: Real[] | undefined): Row[];
  /** The least eigenvalue of S/|S| among waves that the next level cannot hold, and the passes that damp them. */
  smoothing: { lowest: number; passes: number };
}

/** θ and μ. */
export interface Factors {
  mass: number;
  stiffness: number;
}

const BOTTOM_ROUNDS = 3;
/** Where θ over μ Σ 4/Δx² is above these, no coarser level is needed; and one round of smoothing is enough. */
const MASSIVE = { lastLevel: 1 / 2, oneRound: 8 };

const numbersOf = (components: number, properties: number) =>
  ({
    x: readsField(listType(components)),
    b: readsField(listType(components)),
    material: readsField(listType(properties)),
    next: writesField(listType(components)),
    mass: "real",
    stiffness: "real",
    root: "real",
    ...MESH,
  }) as const;
type Pass = ReturnType<typeof numbersOf>;

class Level {
  x: Vector;
  private next: Vector;
  readonly fillNear: Fill;
  readonly fillFar: Fill;
  readonly finestWave: number;
  private readonly passes: Record<"first" | "smooth" | "residual", GridKernel<Pass>>;
  private readonly given: MeshNumbers & Factors & { root: number } & Record<"x" | "b" | "material" | "next", Vector>;

  constructor(
    readonly patch: Patch,
    equation: Equation,
    private readonly material?: Vector,
  ) {
    const { grid } = patch;
    const count = equation.faces.length;
    [this.x, this.next] = times(2, () => patch.field(listType(count)));
    [this.fillNear, this.fillFar] = [1, MULTIGRID_HALO].map((depth) => haloFiller(patch, count, depth));
    this.finestWave = grid.axes.reduce((total: number, axis) => total + 4 / grid.spacing[axis] ** 2, 0);

    const pass = (name: string, fromZero: boolean, smooths: boolean): GridKernel<Pass> =>
      patch.kernel(name, numbersOf(count, material?.components ?? 0), (given: Inside<Pass>, kernel: Kernel) => {
        const [mesh, x] = [new Mesh(grid, kernel.cell, given), fromZero ? given.x.map(() => 0) : given.x];
        const values = equation.rows(mesh, x, material && given.material).map(({ mass, stiff, bound }, at) => {
          const residual = sub(given.b[at], math`${given.mass} * ${mass} * ${x[at]} + ${given.stiffness} * ${stiff}`);
          const size = add(mul(given.mass, mass), mul(mul(given.root, given.stiffness), bound));
          const value = smooths ? add(x[at], select(greater(size, 0), div(residual, size), 0)) : residual;
          return equation.faces[at] === undefined ? value : mesh.inside(value, equation.faces[at]);
        });
        given.next.set(values);
      });
    this.passes = {
      first: pass("smooth from zero", true, true),
      smooth: pass("smooth", false, true),
      residual: pass("residual", false, false),
    };
    const { x, next } = this;
    this.given = { ...meshNumbers(grid), mass: 0, stiffness: 0, root: 0, x, b: x, material: x, next };
  }

  async smooth(b: Vector, factors: Factors, roots: number[], fromZero: boolean): Promise<void> {
    for (const [at, root] of roots.entries()) {
      const first = fromZero && at === 0;
      if (!first) await this.fillNear(this.x);
      this.launch(first ? "first" : "smooth", b, factors, root);
      [this.x, this.next] = [this.next, this.x];
    }
  }

  /** With its halo. It lasts until the next pass. */
  async residual(b: Vector, factors: Factors): Promise<Vector> {
    await this.fillNear(this.x);
    this.launch("residual", b, factors, 0);
    await this.fillFar(this.next);
    return this.next;
  }

  private launch(pass: keyof Level["passes"], b: Vector, { mass, stiffness }: Factors, root: number): void {
    const { given, x, next } = this;
    [given.x, given.b, given.next, given.material] = [x, b, next, this.material ?? b];
    [given.mass, given.stiffness, given.root] = [mass, stiffness, root];
    this.passes[pass](given);
  }
}

export class Multigrid {
  private readonly built: Level[] = [];
  /** Between each level and the next. */
  private readonly links: { b: Vector; restrict: Carry; prolong: Carry }[] = [];
  private readonly roots: number[];

  constructor(
    private readonly levels: Levels,
    private readonly equation: Equation,
  ) {
    const { lowest, passes } = equation.smoothing;
    this.roots = times(passes, (at) => (1 + lowest + (1 - lowest) * Math.cos((Math.PI * (at + 0.5)) / passes)) / 2);
  }

  /** From zero. The result is its own field, and lasts until the next cycle. Every patch must call it. */
  async cycle(b: Vector, factors: Factors, depth = 0): Promise<Vector> {
    const { equation, roots } = this;
    const { patches, materials } = this.levels;
    this.built[depth] ??= new Level(patches[depth], equation, materials?.[depth]);
    const level = this.built[depth];
    const massive = materials ? 0 : factors.mass / (factors.stiffness * level.finestWave);
    await level.smooth(b, factors, roots, true);
    if (massive > MASSIVE.oneRound) return level.x;
    const isBottom = depth + 1 === patches.length;
    if (!isBottom && !(massive > MASSIVE.lastLevel)) {
      this.links[depth] ??= {
        b: patches[depth + 1].field(listType(equation.faces.length)),
        restrict: this.levels.restriction(depth, equation),
        prolong: this.levels.prolongation(depth, equation),
      };
      const link = this.links[depth];
      await link.restrict(await level.residual(b, factors), link.b);
      const correction = await this.cycle(link.b, factors, depth + 1);
      await this.built[depth + 1].fillFar(correction);
      link.prolong(correction, level.x);
    }
    for (let round = 1; round < (isBottom ? BOTTOM_ROUNDS : 2); round++) await level.smooth(b, factors, roots, false);
    return level.x;
  }
}
