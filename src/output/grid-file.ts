/**
 * HDF5 files of arrays over a box of the grid, written and read a slab at a time. Fields files and checkpoints are both of this
 * kind. Each dataset carries the SHA-256 of its values, and the root that of every attribute and shape.
 */
import { createHash } from "node:crypto";
import { sha256 } from "../kernel/devices/cache.js";
import type { Numbers } from "../kernel/devices/device.js";
import { AXES, AXIS_NAMES, type Box, cellCount, perAxis, slabsOf, type Triple, wholeBox } from "../kernel/space.js";
import { SLAB_CELLS } from "../kernel/transfer.js";
import {
  type Attributes,
  attributesOf,
  CHECKSUM,
  childrenOf,
  createGrowing,
  datasetAt,
  type File,
  setAttributes,
  sliceOf,
  withFile,
} from "./hdf5.js";
import { type Extent, FORMAT_VERSION, type GridFileLayout, NODES_GROUP, STATISTICS_GROUP } from "./layout.js";
import { type Tree, writeTree } from "./tree-file.js";
import { writeWhole } from "./whole-file.js";

function descriptionChecksum(file: File, group: string): string {
  const sorted = (attributes: object): unknown[] => Object.entries(attributes).sort(([a], [b]) => (a < b ? -1 : 1));
  const { [CHECKSUM]: _, ...root } = attributesOf(file);
  const datasets = checkedPaths(file, group).map((path) => {
    const dataset = datasetAt(file, path);
    return [path.replace(`/${group}/`, ""), dataset.shape, sorted(attributesOf(dataset))];
  });
  return sha256(JSON.stringify([sorted(root), datasets]));
}

export function datasetNames(file: File, group: string): string[] {
  const entry = file.get(group);
  if (!entry || !("keys" in entry)) throw new Error(`it has no group ${group}`);
  return entry.keys().sort();
}

function checkedPaths(file: File, group: string): string[] {
  const accumulators = childrenOf(file, STATISTICS_GROUP).map(([name]) => `/${STATISTICS_GROUP}/${name}`);
  return [...datasetNames(file, group).map((name) => `/${group}/${name}`), ...accumulators];
}

/** Adds the values of each component to its sum, a slab's own sum first. */
function addUp(values: Numbers, sums: Float64Array): void {
  for (let component = 0; component < sums.length; component++) {
    let sum = 0;
    for (let at = component; at < values.length; at += sums.length) sum += values[at];
    sums[component] += sum;
  }
}

/** The coordinates of the faces of a box along each axis. */
function writeNodes(file: File, cells: Triple, box: Box, { size, unit }: Extent): void {
  const group = file.create_group(NODES_GROUP);
  for (const axis of AXES) {
    const at = (face: number): number => ((box.low[axis] + face) / cells[axis]) * size[axis];
    const data = Float64Array.from({ length: box.size[axis] + 1 }, (_, face) => at(face));
    setAttributes(group.create_dataset({ name: AXIS_NAMES[axis], data }), { unit });
  }
}

/** Over the cells of a box: for each dataset, of each component. */
export type Sums = Float64Array[];

export interface GridContents {
  layout: GridFileLayout;
  /** The cells that this file holds. */
  box: Box;
  attributes: Attributes;
  /** Gives the values of every dataset in each slab of the box in turn. */
  slab(slab: Box): Numbers[];
  /** Written after them. */
  more?: Tree;
  /** For the file of rank 0, which alone has totals: waits until the others are whole, and gives their sums. */
  others?(): Sums[];
}

export function writeGridFile(path: string, { layout, box, attributes, slab, more, others }: GridContents): Sums {
  const { cells, element } = layout;
  const sums = layout.datasets.map(({ components = 1 }) => new Float64Array(components));
  const write = (file: File, wrote: (bytes: number) => void): void => {
    setAttributes(file, { format_version: { whole: FORMAT_VERSION }, offset: { whole: box.low }, ...attributes });
    if (layout.extent) writeNodes(file, cells, box, layout.extent);
    const group = file.create_group(layout.group);
    const datasets = layout.datasets.map(({ name, components }) => ({
      dataset: createGrowing(group, name, element, box.size, components),
      hash: createHash("sha256"),
    }));
    for (const { low, size } of slabsOf(box, SLAB_CELLS)) {
      const inFile = sliceOf({ low: perAxis((axis) => low[axis] - box.low[axis]), size });
      for (const [index, values] of slab({ low, size }).entries()) {
        datasets[index].dataset.write_slice(inFile, values);
        datasets[index].hash.update(values);
        wrote(values.byteLength);
        if (layout.datasets[index].conserved) addUp(values, sums[index]);
      }
    }
    if (more) writeTree(file, more);
    for (const part of others?.() ?? []) for (const [index, each] of part.entries()) addUp(each, sums[index]);
    for (const [index, { dataset, hash }] of datasets.entries()) {
      const { attributes, conserved } = layout.datasets[index];
      const cellVolume = cellCount(layout.extent?.size ?? cells) / cellCount(cells);
      const total = conserved && others && { total: [...sums[index]].map((sum) => sum * cellVolume) };
      setAttributes(dataset, { ...attributes, ...total, [CHECKSUM]: hash.digest("hex") });
    }
    setAttributes(file, { [CHECKSUM]: descriptionChecksum(file, layout.group) });
  };
  writeWhole(path, (draft, wrote) => withFile(draft, "w", (file) => write(file, wrote)));
  return sums;
}

export function readBox(file: File, path: string, box: Box): Numbers {
  return datasetAt(file, path).slice(sliceOf(box)) as Numbers;
}

/** Throws unless every attribute and shape is what was written. */
export function verifyDescription(file: File, group: string): void {
  if (descriptionChecksum(file, group) !== attributesOf(file)[CHECKSUM]) {
    throw new Error("its attributes do not match their checksum");
  }
}

/** Reads every value, and throws unless it is what was written. */
export function verifyValues(file: File, group: string): void {
  for (const path of checkedPaths(file, group)) {
    const dataset = datasetAt(file, path);
    const [nz, ny, nx] = dataset.shape as number[];
    const hash = createHash("sha256");
    if (nx === undefined) hash.update(dataset.value as Numbers);
    else for (const box of slabsOf(wholeBox([nx, ny, nz]), SLAB_CELLS)) hash.update(readBox(file, path, box));
    if (hash.digest("hex") !== attributesOf(dataset)[CHECKSUM]) throw new Error(`${path} does not match its checksum`);
  }
}
