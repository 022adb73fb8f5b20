/** Second-order means and differences between cells, faces and nodes. Along a flat axis they are exact. */
import {
  type Axis,
  add,
  type Bool,
  equal,
  type Int,
  math,
  mul,
  or,
  otherAxes,
  plain,
  product,
  type Real,
  select,
  shift,
  sub,
  sum,
  type Triple,
} from "../kernel/language/index.js";
import type { Grid, Sides } from "./grid.js";

/** The mean over the corners of a box that spans one cell, downwards or upwards, along each of some axes. */
function meanOver(grid: Grid, value: Real, axes: readonly Axis[], direction: -1 | 1): Real {
  const varying = axes.filter((axis) => !grid.flat[axis]);
  const total = varying.reduce((part, axis) => add(part, shift(part, axis, direction)), value);
  return mul(2 ** -varying.length, total);
}

/** The divergence in a cell of a flux that is given on the faces of each axis. */
export function divergence(grid: Grid, flux: (axis: Axis) => Real): Real {
  return sum(grid.axes.map((axis) => mul(1 / grid.spacing[axis], sub(shift(flux(axis), axis, 1), flux(axis)))));
}

/** The sum of second differences. Across a wall there is none in the cell beside it, nor in that cell's image. */
export function laplacianInside(grid: Grid, cell: Triple<Int>, value: Real): Real {
  const along = (axis: Axis): Real => {
    const second = math`(${sub(shift(value, axis, 1), value)} - ${sub(value, shift(value, axis, -1))}) / ${grid.spacing[axis] ** 2}`;
    const count = grid.cells[axis];
    if (grid.periodic[axis]) return second;
    return count <= 2
      ? 0
      : select(or(...[-1, 0, count - 1, count].map((index) => equal(cell[axis], index))), 0, second);
  };
  return sum(grid.axes.map(along));
}

/** The value, but in the first ghost cell beyond a wall on the line through the two cells inside, not their image. */
export function extrapolated(grid: Grid, cell: Triple<Int>, value: Real): Real {
  const along = (inner: Real, axis: Axis): Real => {
    const beyond = (index: number, outwards: number): Real =>
      select(equal(cell[axis], index), sub(inner, shift(inner, axis, outwards)), 0);
    return sum([inner, beyond(-1, -1), beyond(grid.cells[axis], 1)]);
  };
  return grid.axes.filter((axis) => !grid.periodic[axis]).reduce(along, value);
}

/** From cells to a face: the mean of two, or the fourth-order interpolant of four cell averages, with no limiter. */
export const INTERPOLATIONS = ["ppm", "linear"] as const;
export type Interpolation = (typeof INTERPOLATIONS)[number];

/** The value at which each wall of an axis holds a quantity. Where it holds none, the quantity has no flux. */
export type Held = Sides<number | undefined>;

/** The low face of a cell along one axis, which may be a wall. Ghost cells beyond walls are mirror images. */
export class Face {
  private readonly onWall: Sides<Bool>;

  constructor(
    private readonly grid: Grid,
    cell: Triple<Int>,
    readonly axis: Axis,
  ) {
    this.onWall = grid.onWall(cell, axis);
  }

  /** The mean of the two cells, for a coefficient. On a wall it is the adjacent cell's value. */
  mean(value: Real): Real {
    return meanOver(this.grid, plain(value), [this.axis], -1);
  }

  /** The mean of the two cells, or the value at which the wall holds the quantity. */
  value(value: Real, held: Held): Real {
    return this.except(this.mean(value), held);
  }

  interpolate(value: Real, rule: Interpolation): Real {
    const at = (cells: number): Real => shift(value, this.axis, cells);
    if (rule === "linear") return math`(${at(-1)} + ${at(0)}) / 2`;
    return math`7 / 12 * (${at(-1)} + ${at(0)}) - 1 / 12 * (${at(-2)} + ${at(1)})`;
  }

  meanOfNodes(value: Real): Real {
    return meanOver(this.grid, value, otherAxes(this.axis), 1);
  }

  /** The derivative across the face. Against a held value it is taken over half a cell. */
  gradient(value: Real, [low, high]: Held): Real {
    const below = shift(value, this.axis, -1);
    const difference = this.except(sub(value, below), [
      low === undefined ? undefined : mul(2, sub(value, low)),
      high === undefined ? undefined : mul(2, sub(high, below)),
    ]);
    return mul(1 / this.grid.spacing[this.axis], difference);
  }

  /** 1, but 0 on a wall that does not hold the quantity. */
  open(held: Held): Real {
    return this.except(1, held.map((value) => (value === undefined ? 0 : undefined)) as Held);
  }

  /** What balances `gradient`: a held quantity has twice the noise variance on its wall, and any other has none. */
  noiseFactor(held: Held): Real {
    return this.except(1, held.map((value) => (value === undefined ? 0 : Math.SQRT2)) as Held);
  }

  private except(inside: Real, onWalls: Sides<Real | undefined>): Real {
    const replaced = (value: Real, wall: Real | undefined, side: number): Real =>
      wall === undefined ? value : select(this.onWall[side], wall, value);
    return onWalls.reduce<Real>(replaced, inside);
  }
}

/** The low corner of a cell. */
export class Corner {
  constructor(
    private readonly grid: Grid,
    private readonly cell: Triple<Int>,
  ) {}

  /** The mean of the cells that meet there. */
  mean(value: Real): Real {
    return meanOver(this.grid, plain(value), this.grid.axes, -1);
  }

  /** The difference along an axis, averaged over the pairs of cells that meet there. */
  gradient(value: Real, axis: Axis): Real {
    const across = meanOver(this.grid, value, otherAxes(axis), -1);
    return mul(1 / this.grid.spacing[axis], sub(across, shift(across, axis, -1)));
  }

  /** Each wall that a node lies on halves its volume, and so doubles the variance of its noise. */
  noiseFactor(): Real {
    return product(this.grid.axes.map((axis) => select(or(...this.grid.onWall(this.cell, axis)), Math.SQRT2, 1)));
  }
}
