/**
 * A box of equal cells with its origin at the low corner. Face i of an axis is the low face of cell i, and node
 * (i, j, k) is the low corner of cell (i, j, k); so an axis between walls has one more face and node than cells.
 */
import {
  AXES,
  type Axis,
  add,
  atLeast,
  type Bool,
  convert,
  equal,
  type Frame,
  type Int,
  type Kernel,
  less,
  mul,
  perAxis,
  type RandomStream,
  type Real,
  select,
  sub,
  type Triple,
} from "../kernel/language/index.js";

/** Something of the low side of an axis, then of its high side. */
export type Sides<T> = [T, T];

export class Grid implements Frame {
  readonly flat: Triple<boolean>;
  readonly spacing: Triple;
  readonly cellVolume: number;
  /** The axes along which anything can vary. */
  readonly axes: Axis[];

  constructor(
    readonly cells: Triple,
    readonly size: Triple,
    readonly periodic: Triple<boolean>,
  ) {
    this.flat = perAxis((axis) => periodic[axis] && cells[axis] === 1);
    this.spacing = perAxis((axis) => size[axis] / cells[axis]);
    this.cellVolume = this.spacing[0] * this.spacing[1] * this.spacing[2];
    this.axes = AXES.filter((axis) => !this.flat[axis]);
  }

  /** The same grid, measured in another unit of length. */
  inUnitsOf(length: number): Grid {
    return new Grid(
      this.cells,
      perAxis((axis) => this.size[axis] / length),
      this.periodic,
    );
  }

  centre(cell: Triple<Int>): Triple<Real> {
    return perAxis((axis) => mul(this.spacing[axis], add(convert(cell[axis], "real"), 0.5)));
  }

  /** Whether the low face of a cell is the low wall of an axis, and whether it is the high one. */
  onWall(cell: Triple<Int>, axis: Axis): Sides<Bool> {
    return this.periodic[axis] ? [false, false] : [equal(cell[axis], 0), equal(cell[axis], this.cells[axis])];
  }

  /** How far a ghost cell beyond a wall lies from the cell that it mirrors, along an axis; 0 for any other cell. */
  fromMirrorImage(cell: Triple<Int>, axis: Axis): Real {
    if (this.periodic[axis]) return 0;
    const [index, count] = [convert(cell[axis], "real"), this.cells[axis]];
    const beyond = (wall: number): Real => add(mul(2, sub(index, wall)), 1);
    const cells = count === 1 ? index : select(less(index, 0), beyond(0), select(less(index, count), 0, beyond(count)));
    return mul(this.spacing[axis], cells);
  }

  /** The cell that a ghost on a periodic axis stands for. */
  wrapped(cell: Triple<Int>): Triple<Int> {
    return perAxis((axis) => {
      const [index, count] = [cell[axis], this.cells[axis]];
      if (!this.periodic[axis]) return index;
      return select(atLeast(index, count), sub(index, count), select(less(index, 0), add(index, count), index));
    });
  }

  /** The random numbers of the kernel's cell, low face or low node. The two ends of a periodic axis share theirs. */
  random(kernel: Kernel, purpose: string): RandomStream {
    const [x, y, z] = this.wrapped(kernel.cell).map((index) => convert(index, "uint"));
    return kernel.random(purpose, [add(x, mul(this.cells[0] + 1, y)), z]);
  }
}
