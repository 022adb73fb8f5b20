/**
 * HDF5 files of whole-grid arrays, written and read a slab at a time. Fields files and checkpoints are both of this
 * kind. Each dataset carries the SHA-256 of its values, and the root that of every attribute and shape.
 */
import { createHash } from "node:crypto";
import { sha256 } from "../kernel/devices/cache.js";
import type { Numbers } from "../kernel/devices/device.js";
import { AXES, AXIS_NAMES, type Box, cellCount, slabsOf, type Triple, wholeBox } from "../kernel/space.js";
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

/** The coordinates of the faces along each axis. */
function writeNodes(file: File, cells: Triple, { size, unit }: Extent): void {
  const group = file.create_group(NODES_GROUP);
  for (const axis of AXES) {
    const data = Float64Array.from({ length: cells[axis] + 1 }, (_, face) => (face / cells[axis]) * size[axis]);
    setAttributes(group.create_dataset({ name: AXIS_NAMES[axis], data }), { unit });
  }
}

/** `slab` gives the values of every dataset in a box, in their order in the file. `more` is written after them. */
export function writeGridFile(
  path: string,
  layout: GridFileLayout,
  attributes: Attributes,
  slab: (box: Box) => Numbers[],
  more?: Tree,
): void {
  const { cells, element } = layout;
  const write = (file: File): void => {
    setAttributes(file, { format_version: { whole: FORMAT_VERSION }, offset: { whole: [0, 0, 0] }, ...attributes });
    if (layout.extent) writeNodes(file, cells, layout.extent);
    const group = file.create_group(layout.group);
    const datasets = layout.datasets.map(({ name, components }) => ({
      dataset: createGrowing(group, name, element, cells, components),
      hash: createHash("sha256"),
      sums: new Float64Array(components ?? 1),
    }));
    for (const box of slabsOf(wholeBox(cells), SLAB_CELLS)) {
      for (const [index, values] of slab(box).entries()) {
        datasets[index].dataset.write_slice(sliceOf(box), values);
        datasets[index].hash.update(values);
        if (layout.datasets[index].conserved) addUp(values, datasets[index].sums);
      }
    }
    for (const [index, { dataset, hash, sums }] of datasets.entries()) {
      const { attributes, conserved } = layout.datasets[index];
      const cellVolume = cellCount(layout.extent?.size ?? cells) / cellCount(cells);
      const total = conserved && { total: [...sums].map((sum) => sum * cellVolume) };
      setAttributes(dataset, { ...attributes, ...total, [CHECKSUM]: hash.digest("hex") });
    }
    if (more) writeTree(file, more);
    setAttributes(file, { [CHECKSUM]: descriptionChecksum(file, layout.group) });
  };
  writeWhole(path, (draft) => withFile(draft, "w", write));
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
