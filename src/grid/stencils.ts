/** Second-order means and differences between cells, faces and nodes. Along a flat axis they are exact. */
import {
  type Axis,
  add,
  type Bool,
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

  /** The fourth-order interpolant of cell averages, with no limiter. */
  interpolate(value: Real): Real {
    const at = (cells: number): Real => shift(value, this.axis, cells);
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
