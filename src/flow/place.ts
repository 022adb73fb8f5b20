/** The expressions of an input, at the centre, faces and edges of a kernel's cell. */
import type { Grid } from "../grid/grid.js";
import { type Profile, type Variables, valueAt } from "../input/profile.js";
import type { Quantity, Scales } from "../input/units.js";
import { type Axis, add, convert, type Int, mul, perAxis, type Real, type Triple } from "../kernel/language/index.js";

/** A point that is the centre along each axis but these, along which it is on the low face, or on a wall. */
export type Point = Partial<Record<Axis, "face" | "low wall" | "high wall">>;

export const onFaces = (...axes: Axis[]): Point => Object.fromEntries(axes.map((axis) => [axis, "face"]));

/** `grid` and `centre` are in the input's units. */
export function positionOf(grid: Grid, centre: Triple<Real>, point: Point): Triple<Real> {
  return perAxis((axis) => {
    const where = point[axis];
    if (where === "face") return add(centre[axis], -grid.spacing[axis] / 2);
    return where === undefined ? centre[axis] : where === "low wall" ? 0 : grid.size[axis];
  });
}

export class Place {
  readonly centre: Triple<Real>;

  /** `grid` is in the input's units. */
  constructor(
    readonly grid: Grid,
    private readonly scales: Scales,
    cell: Triple<Int>,
  ) {
    this.centre = grid.centre(grid.wrapped(cell).map((index) => convert(index, "int")) as Triple<Int>);
  }

  /** In internal units. The time is in the input's. */
  value(profile: Profile, quantity: Quantity, point: Point = {}, variables: Variables = {}): Real {
    return mul(1 / this.scales.of(quantity), valueAt(profile, positionOf(this.grid, this.centre, point), variables));
  }
}
