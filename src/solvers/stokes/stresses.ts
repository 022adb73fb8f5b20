/**
 * The terms of the momentum equation on a staggered grid (Balboa Usabiaga et al., 2012). Normal stresses lie at the centres
 * of cells, and shear stresses on their low edges, where the viscosity is the mean of the cells that meet.
 */
import type { Sides } from "../../grid/grid.js";
import { type AtWalls, type Mesh, NEITHER } from "../../grid/staggered.js";
import {
  type Axis,
  add,
  type Kernel,
  math,
  mul,
  type Real,
  shift,
  sqrt,
  sub,
  sum,
} from "../../kernel/language/index.js";

export interface Walls {
  /** For the walls of an axis: whether the fluid sticks to each, or slips with no shear. */
  sticks(axis: Axis): Sides<boolean>;
  /** The wall stencil of second order in the shear. */
  finer?: boolean;
}

/** A component of the velocity of the walls of an axis, at the point of each that is nearest the cell's own face of that component. */
export type WallVelocity = (axis: Axis, component: Axis) => Sides<Real>;

const AT_REST: WallVelocity = () => [0, 0];

/** Of two axes, or of one twice. It is symmetric. */
export type Tensor = (a: Axis, b: Axis) => Real;

const symmetric =
  (entry: Tensor): Tensor =>
  (a, b) =>
    entry(Math.min(a, b) as Axis, Math.max(a, b) as Axis);

/** A velocity with its walls. `axes` are those that it has components along, which on a coarse level may be flat. */
export class Flow {
  constructor(
    readonly mesh: Mesh,
    readonly axes: readonly Axis[],
    private readonly stored: readonly Real[],
    private readonly walls: Walls,
    private readonly ofWalls: WallVelocity = AT_REST,
  ) {}

  /** On the low face, which may be a wall. */
  along(axis: Axis): Real {
    return this.mesh.except(
      this.stored[this.axes.indexOf(axis)],
      axis,
      this.mesh.grid.periodic[axis] ? NEITHER : this.ofWalls(axis, axis),
    );
  }

  atCentre(axis: Axis): Real {
    return this.axes.includes(axis) ? this.mesh.meanUp(this.along(axis), axis) : 0;
  }

  divergence(): Real {
    return this.mesh.divergence((axis) => this.along(axis));
  }

  /** ∂v_a/∂x_b on the low edge. */
  slope(a: Axis, b: Axis): Real {
    const { mesh } = this;
    return this.walls.finer
      ? mesh.finerSlopeDown(this.along(a), b, this.held(a, b))
      : mesh.slopeDown(this.along(a), b, this.held(a, b));
  }

  /** ∇v + ∇vᵀ. */
  readonly strain: Tensor = symmetric((a, b) =>
    a === b
      ? mul(2, this.mesh.slopeUp(this.along(a), a))
      : this.onEdges(add(this.slope(a, b), this.slope(b, a)), a, b, undefined),
  );

  /** η (∇v + ∇vᵀ), for η at the centres. */
  stress(viscosity: Real): Tensor {
    return (a, b) => mul(this.viscosityAt(viscosity, a, b), this.strain(a, b));
  }

  /** v v, whose divergence conserves momentum and energy (Morinishi et al., 1998). */
  readonly momentumFlux: Tensor = symmetric((a, b) => {
    const towards = (one: Axis, other: Axis): Real => this.mesh.meanDown(this.along(one), other, this.held(one, other));
    return a === b ? math`${this.atCentre(a)} ^ 2` : mul(towards(a, b), towards(b, a));
  });

  /**
   * The stress that balances `stress`, with variance η × `strength` on an edge and twice that at a centre or on a wall that
   * sticks. `normals` has one for each pair of axes.
   */
  randomStress(viscosity: Real, strength: Tensor, normals: Real[]): Tensor {
    const pairs = this.axes.flatMap((a) => this.axes.filter((b) => b >= a).map((b) => `${a}${b}`));
    return symmetric((a, b) => {
      const noise = mul(
        sqrt(mul(this.viscosityAt(viscosity, a, b), strength(a, b))),
        normals[pairs.indexOf(`${a}${b}`)],
      );
      return a === b ? mul(Math.SQRT2, noise) : this.onEdges(noise, a, b, mul(Math.SQRT2, noise));
    });
  }

  /** The divergence on each face; 0 on a wall. With a kernel, the tensor is computed once for each cell. */
  force(tensor: Tensor, kernel?: Kernel): Real[] {
    const { mesh, axes } = this;
    const upper = axes.map((a) => axes.map((b) => (b < a ? 0 : tensor(a, b))));
    const kept = kernel?.stage("stress", upper) ?? upper;
    const at = symmetric((a, b) => kept[axes.indexOf(a)][axes.indexOf(b)]);
    const part = (a: Axis, b: Axis): Real =>
      a === b ? mul(mesh.over[a], sub(at(a, a), shift(at(a, a), a, -1))) : mesh.slopeUp(at(a, b), b);
    return axes.map((a) => mesh.inside(sum(axes.map((b) => part(a, b))), a));
  }

  /** For each component, a bound on the sum of magnitudes in its row of the viscous operator. */
  rowBounds(viscosity: Real): Real[] {
    const { mesh, axes } = this;
    const { over } = mesh;
    const part = (a: Axis, b: Axis): Real => {
      if (a === b) return math`4 * ${over[a]} ^ 2 * (${viscosity} + ${shift(viscosity, a, -1)})`;
      const edge = this.viscosityAt(viscosity, a, b);
      const size = mul(
        edge,
        this.onEdges(math`2 * ${over[b]} * (${over[a]} + ${over[b]})`, b, b, math`2 * ${over[b]} ^ 2`),
      );
      return add(size, shift(size, b, 1));
    };
    return axes.map((a) => sum(axes.map((b) => part(a, b))));
  }

  private held(component: Axis, axis: Axis): AtWalls<Real> {
    if (this.mesh.grid.periodic[axis]) return NEITHER;
    return this.ofWalls(axis, component).map((value, side) =>
      this.walls.sticks(axis)[side] ? value : undefined,
    ) as AtWalls<Real>;
  }

  private viscosityAt(viscosity: Real, a: Axis, b: Axis): Real {
    return a === b
      ? viscosity
      : this.mesh.meanDown(this.mesh.meanDown(viscosity, Math.min(a, b) as Axis), Math.max(a, b) as Axis);
  }

  /** A shear is 0 on a wall that slips, and may be another on one that sticks. */
  private onEdges(value: Real, a: Axis, b: Axis, sticking: Real | undefined): Real {
    const onWalls = (axis: Axis): AtWalls<Real> =>
      this.mesh.grid.periodic[axis]
        ? NEITHER
        : (this.walls.sticks(axis).map((sticks) => (sticks ? sticking : 0)) as AtWalls<Real>);
    return [...new Set([a, b])].reduce((inner, axis) => this.mesh.except(inner, axis, onWalls(axis)), value);
  }
}
