/** Cuts a grid into boxes, one for each patch. Patches are numbered like cells: x fastest, then y, then z. */
import {
  AXES,
  type Axis,
  type Box,
  cellAt,
  cellCount,
  perAxis,
  type Triple,
  times,
  wholeBox,
} from "../kernel/space.js";

/** Along each axis, the cell at which each patch starts, and last the number of cells. */
export type Partition = Triple<number[]>;

/** Patches whose sizes differ by at most one cell. No count may exceed the cells of its axis. */
export function evenPartition(cells: Triple, counts: Triple): Partition {
  return perAxis((axis) => times(counts[axis] + 1, (cut) => Math.floor((cut * cells[axis]) / counts[axis])));
}

export function countsOf(partition: Partition): Triple {
  return perAxis((axis) => partition[axis].length - 1);
}

/** Where a patch stands among the patches, along each axis. */
export function placeOf(partition: Partition, rank: number): Triple {
  return cellAt(wholeBox(countsOf(partition)), rank);
}

export function boxOf(partition: Partition, rank: number): Box {
  const place = placeOf(partition, rank);
  const low = perAxis((axis) => partition[axis][place[axis]]);
  return { low, size: perAxis((axis) => partition[axis][place[axis] + 1] - low[axis]) };
}

export function boxesOf(partition: Partition): Box[] {
  return times(cellCount(countsOf(partition)), (rank) => boxOf(partition, rank));
}

/** The boxes of processes that hold whole patches, `counts` of them along each axis. */
export function groupedPartition(partition: Partition, counts: Triple): Partition {
  return evenPartition(countsOf(partition), counts).map((places, axis) =>
    places.map((place) => partition[axis][place]),
  ) as Partition;
}

/** The patch that has a cell. */
export function ownerOf(partition: Partition, cell: Triple): number {
  const [x, y, z] = perAxis((axis) => partition[axis].findLastIndex((cut) => cut <= cell[axis]));
  const counts = countsOf(partition);
  return x + counts[0] * (y + counts[1] * z);
}

/** What the ends of a row cost, in cells: most on the innermost axis, whose rows are filled up to whole vectors. */
const EDGE_COST = { inner: 8, outer: 2 };

/**
 * The cut into `patches` boxes whose largest is the least work, or nothing if the grid has no such cut. It runs only
 * between `pieces`, of which there are so many along each axis.
 */
export function bestCounts(cells: Triple, patches: number, pieces: Triple = cells): Triple | undefined {
  const inner = AXES.find((axis) => cells[axis] > 1);
  const longest = (axis: Axis, count: number): number => (Math.ceil(pieces[axis] / count) * cells[axis]) / pieces[axis];
  const work = (counts: Triple): number =>
    cellCount(perAxis((axis) => longest(axis, counts[axis]) + (axis === inner ? EDGE_COST.inner : EDGE_COST.outer)));
  const divisors = times(patches, (index) => index + 1).filter((count) => patches % count === 0);
  return divisors
    .flatMap((x) => divisors.map((y): Triple => [x, y, patches / (x * y)]))
    .filter((counts) => Number.isInteger(counts[2]) && AXES.every((axis) => counts[axis] <= pieces[axis]))
    .sort((a, b) => work(a) - work(b))[0];
}
