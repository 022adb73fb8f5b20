/** Axes, boxes of cells, and how a patch's cells lie in memory. */

export type Axis = 0 | 1 | 2;
export type Triple<T = number> = [T, T, T];

export const AXES: readonly Axis[] = [0, 1, 2];
export const AXIS_NAMES = ["x", "y", "z"] as const;

export function perAxis<T>(make: (axis: Axis) => T): Triple<T> {
  return [make(0), make(1), make(2)];
}

export function otherAxes(axis: Axis): Axis[] {
  return AXES.filter((other) => other !== axis);
}

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Cells `low` up to but excluding `low + size`, in the indices of the whole grid. */
export interface Box {
  low: Triple;
  size: Triple;
}

export function cellCount(size: Triple): number {
  return size[0] * size[1] * size[2];
}

export function wholeBox(cells: Triple): Box {
  return { low: [0, 0, 0], size: cells };
}

export function overlap(a: Box, b: Box): Box | undefined {
  const low = perAxis((axis) => Math.max(a.low[axis], b.low[axis]));
  const size = perAxis((axis) => Math.min(a.low[axis] + a.size[axis], b.low[axis] + b.size[axis]) - low[axis]);
  return size.every((length) => length > 0) ? { low, size } : undefined;
}

/** The cell at a position in a box's storage order: x fastest, then y, then z. */
export function cellAt({ low, size }: Box, position: number): Triple {
  const row = Math.floor(position / size[0]);
  return [low[0] + (position % size[0]), low[1] + (row % size[1]), low[2] + Math.floor(row / size[1])];
}

/** Calls `use` with where each row of a box starts, among its own values and among those of a box that contains it. */
export function eachRow(
  inner: Box,
  outer: Box,
  components: number,
  use: (inInner: number, inOuter: number, length: number) => void,
): void {
  const [x, y, z] = inner.low.map((low, axis) => low - outer.low[axis]);
  const length = components * inner.size[0];
  for (let row = 0; row < cellCount(inner.size) / inner.size[0]; row++) {
    const inOuter = y + (row % inner.size[1]) + outer.size[1] * (z + Math.floor(row / inner.size[1]));
    use(row * length, components * (x + outer.size[0] * inOuter), length);
  }
}

/** The shape of the slabs of `slabsOf`; the last along an axis may be shorter, by as little as can be. */
export function slabShape(size: Triple, most: number): Triple {
  const fitting = [most, most / size[0], most / (size[0] * size[1])].map((count) => Math.floor(count) || 1);
  return perAxis((axis) => Math.ceil(size[axis] / Math.ceil(size[axis] / fitting[axis])));
}

/** Cuts a box into slabs of at most `most` cells which, one after another, follow its storage order. */
export function* slabsOf(box: Box, most: number): Generator<Box> {
  const shape = slabShape(box.size, most);
  for (let z = 0; z < box.size[2]; z += shape[2]) {
    for (let y = 0; y < box.size[1]; y += shape[1]) {
      for (let x = 0; x < box.size[0]; x += shape[0]) {
        const start = [x, y, z];
        yield {
          low: perAxis((axis) => box.low[axis] + start[axis]),
          size: perAxis((axis) => Math.min(shape[axis], box.size[axis] - start[axis])),
        };
      }
    }
  }
}

/** What a kernel knows of the grid when it is recorded. It is the same on every patch, so all share one program. */
export interface Frame {
  cells: Triple;
  /** Nothing varies along a flat axis: it has one cell, no halo, and a shift along it changes nothing. */
  flat: Triple<boolean>;
}

/** The storage of one component of a field on one patch: its box, wrapped in a halo. */
export class Block {
  readonly halo: Triple;
  readonly strides: Triple;
  /** From one component to the next. */
  readonly volume: number;

  constructor(
    readonly frame: Frame,
    readonly box: Box,
    halo: number,
  ) {
    this.halo = perAxis((axis) => (frame.flat[axis] ? 0 : halo));
    const padded = perAxis((axis) => box.size[axis] + 2 * this.halo[axis]);
    this.strides = [1, padded[0], padded[0] * padded[1]];
    const cells = cellCount(padded);
    // Components a whole number of pages apart would all compete for one set of the cache.
    this.volume = cells > 0 && cells % 256 === 0 ? cells + 16 : cells;
  }

  /** The share of a cell's storage position that comes from its index along one axis. */
  offsetAlong(axis: Axis, index: number): number {
    return (index - this.box.low[axis] + this.halo[axis]) * this.strides[axis];
  }

  /** The inverse of `offsetOf`. */
  cellAt(offset: number): Triple {
    const { low, size } = this.box;
    return cellAt(
      {
        low: perAxis((axis) => low[axis] - this.halo[axis]),
        size: perAxis((axis) => size[axis] + 2 * this.halo[axis]),
      },
      offset,
    );
  }

  offsetOf(cell: Triple): number {
    return this.offsetAlong(0, cell[0]) + this.offsetAlong(1, cell[1]) + this.offsetAlong(2, cell[2]);
  }
}
