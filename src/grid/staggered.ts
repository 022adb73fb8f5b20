/**
 * Differences and means on a staggered grid (Harlow and Welch, 1965). Scalars lie at the centres of cells, the component of
 * a vector along an axis on the low face across that axis, and a shear stress on the low edge between two axes. A stored
 * vector is zero on a wall: what walls prescribe is put in here, so nothing beyond a wall is ever used.
 */
import {
  type Axis,
  add,
  type Bool,
  equal,
  type Int,
  mul,
  or,
  perAxis,
  type Real,
  select,
  shift,
  sub,
  sum,
  type Triple,
} from "../kernel/language/index.js";
import type { Grid, Sides } from "./grid.js";

/** Something of each wall of an axis, where it has any to give. */
export type AtWalls<T> = Sides<T | undefined>;
export const NEITHER: AtWalls<never> = [undefined, undefined];

/** The size of a grid as a kernel's arguments, so that one program serves every level of multigrid. */
export const MESH = {
  count0: "int",
  count1: "int",
  count2: "int",
  over0: "real",
  over1: "real",
  over2: "real",
} as const;
export type MeshNumbers<Whole = number, Fraction = number> = Record<`count${Axis}`, Whole> &
  Record<`over${Axis}`, Fraction>;

export function meshNumbers({ cells: [count0, count1, count2], spacing }: Grid): MeshNumbers {
  const [over0, over1, over2] = spacing.map((each) => 1 / each);
  return { count0, count1, count2, over0, over1, over2 };
}

/** The grid around a kernel's cell. */
export class Mesh {
  /** One over the spacing; 0 along a flat axis. */
  readonly over: Triple<Real>;
  private readonly counts: Triple<Int>;

  constructor(
    readonly grid: Grid,
    readonly cell: Triple<Int>,
    numbers: MeshNumbers<Int, Real> = meshNumbers(grid),
  ) {
    this.over = perAxis((axis) => (grid.flat[axis] ? 0 : numbers[`over${axis}`]));
    this.counts = perAxis((axis) => numbers[`count${axis}`]);
  }

  /** Whether the cell's low face is the low wall, and whether it is the high one. */
  onWall(axis: Axis): Sides<Bool> {
    return this.grid.periodic[axis]
      ? [false, false]
      : [equal(this.cell[axis], 0), equal(this.cell[axis], this.counts[axis])];
  }

  /** A value on faces or edges, with others on the walls. */
  except(inside: Real, axis: Axis, onWalls: AtWalls<Real>): Real {
    const at = this.onWall(axis);
    return onWalls.reduce<Real>(
      (value, wall, side) => (wall === undefined ? value : select(at[side], wall, value)),
      inside,
    );
  }

  /** Zero on the walls. */
  inside(value: Real, axis: Axis): Real {
    return select(or(...this.onWall(axis)), 0, value);
  }

  /** The mean of the cell and the one below. On a wall it is what that holds, or else the value beside it. */
  meanDown(value: Real, axis: Axis, [low, high]: AtWalls<Real> = NEITHER): Real {
    const below = shift(value, axis, -1);
    return this.except(mul(0.5, add(value, below)), axis, [low ?? value, high ?? below]);
  }

  meanUp(value: Real, axis: Axis): Real {
    return mul(0.5, add(value, shift(value, axis, 1)));
  }

  /** On a wall it is taken over half a cell to what that holds, and is 0 if it holds nothing. */
  slopeDown(value: Real, axis: Axis, [low, high]: AtWalls<Real> = NEITHER): Real {
    const below = shift(value, axis, -1);
    const atWalls: AtWalls<Real> = [
      low === undefined ? 0 : mul(2, sub(value, low)),
      high === undefined ? 0 : mul(2, sub(high, below)),
    ];
    return mul(this.over[axis], this.except(sub(value, below), axis, atWalls));
  }

  /** The same, from the parabola through a wall and two cells. It is not symmetric, and so cannot balance noise. */
  finerSlopeDown(value: Real, axis: Axis, held: AtWalls<Real>): Real {
    const towards = (wall: Real | undefined, first: number, outwards: number): Real | undefined =>
      wall === undefined
        ? undefined
        : mul(
            mul(outwards / 3, this.over[axis]),
            sum([mul(8, wall), mul(-9, shift(value, axis, first)), shift(value, axis, first - outwards)]),
          );
    return this.except(this.slopeDown(value, axis, held), axis, [towards(held[0], 0, -1), towards(held[1], -1, 1)]);
  }

  slopeUp(value: Real, axis: Axis): Real {
    return mul(this.over[axis], sub(shift(value, axis, 1), value));
  }

  /** Of a flux on the faces. */
  divergence(flux: (axis: Axis) => Real): Real {
    return sum(this.grid.axes.map((axis) => this.slopeUp(flux(axis), axis)));
  }

  /** What balances `slopeDown`: noise has twice its variance on a wall that holds a value, and none on any other. */
  noiseFactor(axis: Axis, held: AtWalls<Real>): Real {
    return this.except(1, axis, held.map((value) => (value === undefined ? 0 : Math.SQRT2)) as AtWalls<Real>);
  }
}
