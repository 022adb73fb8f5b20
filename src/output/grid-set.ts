/**
 * The files of one step, as one grid. Under MPI each rank writes its box to a file of its own. That of rank 0 has the
 * plain name and appears last, so where it exists the others were whole.
 */
import { basename } from "node:path";
import { causeOf } from "../input/faults.js";
import { ARRAYS, type Numbers } from "../kernel/devices/device.js";
import { AXIS_NAMES, type Axis, type Box, cellCount, eachRow, perAxis, type Triple } from "../kernel/space.js";
import { boxesOf, countsOf, ownerOf, type Partition } from "../parallel/partition.js";
import { partFile } from "./folder.js";
import { type Attributes, attributesOf, datasetAt, type File, withFile } from "./hdf5.js";
import { NODES_GROUP } from "./layout.js";

/** Start, end and stride. */
export type Range = [number, number] | [number, number, number];

/** A dataset, or the same dataset of all the files. */
export interface Sliceable {
  shape: number[] | null;
  slice(ranges: Range[]): unknown;
}

/** `launch` is drawn for each command, so that a file of another is not taken for a part. One rank needs neither. */
export function partAttributes(ranks: Partition, launch: string): Attributes {
  if (cellCount(countsOf(ranks)) === 1) return {};
  return { launch, ...Object.fromEntries(ranks.map((cuts, axis) => [`cuts_${AXIS_NAMES[axis]}`, { whole: cuts }])) };
}

/** Nothing if the file has the whole grid. */
export function ranksIn(file: File): Partition | undefined {
  const cuts = perAxis((axis) => file.attrs[`cuts_${AXIS_NAMES[axis]}`]?.json_value as number[]);
  return cuts[0] && cuts;
}

export class GridSet {
  private readonly ranks?: Partition;
  /** Of each file. */
  private readonly boxes: Box[];

  /** `file` is that of rank 0, opened at `path`. */
  constructor(
    private readonly path: string,
    readonly file: File,
  ) {
    this.ranks = ranksIn(file);
    this.boxes = this.ranks ? boxesOf(this.ranks) : [];
  }

  get files(): number {
    return Math.max(1, this.boxes.length);
  }

  withPart<T>(rank: number, use: (file: File) => T): T {
    if (rank === 0) return use(this.file);
    const [path, own] = [partFile(this.path, rank), attributesOf(this.file)];
    try {
      return withFile(path, "r", (file) => {
        const { launch, step, offset } = attributesOf(file);
        if (launch !== own.launch || step !== own.step || `${offset}` !== `${this.boxes[rank].low}`)
          throw new Error("it belongs with other files");
        return use(file);
      });
    } catch (error) {
      throw new Error(`its part ${basename(path)}: ${causeOf(error)}`);
    }
  }

  /** A dataset shaped (nz, ny, nx) or (nz, ny, nx, components). */
  array(path: string): Sliceable {
    const own = datasetAt(this.file, path);
    if (!this.ranks) return own;
    const shape = (own.shape as number[]).toSpliced(0, 3, ...this.ranks.map((cuts) => cuts.at(-1) as number).reverse());
    return { shape, slice: (ranges) => this.slice(path, ranges, own.metadata.size === 8 ? "f64" : "f32") };
  }

  /** The coordinates of the faces along an axis. */
  nodes(axis: Axis): number[] {
    const { ranks } = this;
    const owners = ranks?.[axis].slice(0, -1).map((cut) => ownerOf(ranks, [0, 0, 0].with(axis, cut) as Triple)) ?? [0];
    const read = (file: File): number[] => [
      ...(datasetAt(file, `${NODES_GROUP}/${AXIS_NAMES[axis]}`).value as Float64Array),
    ];
    return owners.flatMap((rank) => this.withPart(rank, read).slice(rank === 0 ? 0 : 1));
  }

  private slice(path: string, ranges: Range[], element: "f32" | "f64"): Numbers {
    const along = perAxis((axis) => ranges[2 - axis]);
    /** How many of the cells asked for lie before a cell. */
    const before = (axis: Axis, cell: number): number => {
      const [start, end, stride = 1] = along[axis];
      return Math.max(0, Math.ceil((Math.min(cell, end) - start) / stride));
    };
    const all: Box = { low: [0, 0, 0], size: perAxis((axis) => before(axis, Infinity)) };
    let values: Numbers | undefined;
    for (const [rank, { low, size }] of this.boxes.entries()) {
      const first = perAxis((axis) => before(axis, low[axis]));
      const part: Box = { low: first, size: perAxis((axis) => before(axis, low[axis] + size[axis]) - first[axis]) };
      if (cellCount(part.size) === 0) continue;
      const inPart = perAxis((axis): Range => {
        const [start, , stride = 1] = along[axis];
        const from = start + first[axis] * stride - low[axis];
        return [from, from + (part.size[axis] - 1) * stride + 1, stride];
      });
      const asked = [...inPart.toReversed(), ...ranges.slice(3)];
      const found = this.withPart(rank, (file) => datasetAt(file, path).slice(asked) as Numbers);
      const components = found.length / cellCount(part.size);
      values ??= new ARRAYS[element](components * cellCount(all.size));
      eachRow(part, all, components, (from, to, length) => values?.set(found.subarray(from, from + length), to));
    }
    return values as Numbers;
  }
}

export function withSet<T>(path: string, use: (set: GridSet) => T): T {
  return withFile(path, "r", (file) => use(new GridSet(path, file)));
}
