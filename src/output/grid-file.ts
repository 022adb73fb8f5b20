/**
 * HDF5 files of whole-grid arrays, written and read a slab at a time. Fields files and checkpoints are both of this
 * kind. Each dataset carries the SHA-256 of its values, and the root that of every attribute and shape.
 */
import { createHash } from "node:crypto";
import { sha256 } from "../kernel/devices/cache.js";
import { ARRAYS, type Numbers } from "../kernel/devices/device.js";
import { AXES, AXIS_NAMES, type Box, slabShape, slabsOf, type Triple, wholeBox } from "../kernel/space.js";
import { SLAB_CELLS } from "../kernel/transfer.js";
import { type Attributes, attributesOf, datasetAt, type File, setAttributes, sliceOf, withFile } from "./hdf5.js";
import { type Extent, FORMAT_VERSION, type GridFileLayout, NODES_GROUP } from "./layout.js";
import { writeWhole } from "./whole-file.js";

const CHECKSUM = "sha256";
const DTYPES = { f32: "<f", f64: "<d" };

function descriptionChecksum(file: File, group: string): string {
  const sorted = (attributes: object): unknown[] => Object.entries(attributes).sort(([a], [b]) => (a < b ? -1 : 1));
  const { [CHECKSUM]: _, ...root } = attributesOf(file);
  const datasets = datasetNames(file, group).map((name) => {
    const dataset = datasetAt(file, `${group}/${name}`);
    return [name, dataset.shape, sorted(attributesOf(dataset))];
  });
  return sha256(JSON.stringify([sorted(root), datasets]));
}

export function datasetNames(file: File, group: string): string[] {
  const entry = file.get(group);
  if (!entry || !("keys" in entry)) throw new Error(`it has no group ${group}`);
  return entry.keys().sort();
}

/** The coordinates of the faces along each axis. */
function writeNodes(file: File, cells: Triple, { size, unit }: Extent): void {
  const group = file.create_group(NODES_GROUP);
  for (const axis of AXES) {
    const data = Float64Array.from({ length: cells[axis] + 1 }, (_, face) => (face / cells[axis]) * size[axis]);
    setAttributes(group.create_dataset({ name: AXIS_NAMES[axis], data }), { unit });
  }
}

/** `slab` gives the values of every dataset in a box, in their order in the file. */
export function writeGridFile(
  path: string,
  layout: GridFileLayout,
  attributes: Attributes,
  slab: (box: Box) => Numbers[],
): void {
  const { cells, element } = layout;
  const write = (file: File): void => {
    setAttributes(file, { format_version: { whole: FORMAT_VERSION }, offset: { whole: [0, 0, 0] }, ...attributes });
    if (layout.extent) writeNodes(file, cells, layout.extent);
    const group = file.create_group(layout.group);
    const datasets = layout.datasets.map(({ name, components }) => {
      const shaped = (size: Triple): number[] => [...size.toReversed(), ...(components ? [components] : [])];
      const [maxshape, chunks] = [shaped(cells), shaped(slabShape(cells, SLAB_CELLS))];
      // h5wasm wants all the values of a new dataset at once, so it starts empty and grows.
      const [data, shape] = [new ARRAYS[element](0), maxshape.with(0, 0)];
      const dataset = group.create_dataset({ name, data, dtype: DTYPES[element], shape, maxshape, chunks });
      dataset.resize(maxshape);
      return { dataset, hash: createHash("sha256") };
    });
    for (const box of slabsOf(wholeBox(cells), SLAB_CELLS)) {
      for (const [index, values] of slab(box).entries()) {
        datasets[index].dataset.write_slice(sliceOf(box), values);
        datasets[index].hash.update(values);
      }
    }
    for (const [index, { dataset, hash }] of datasets.entries()) {
      setAttributes(dataset, { ...layout.datasets[index].attributes, [CHECKSUM]: hash.digest("hex") });
    }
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
  for (const path of datasetNames(file, group).map((name) => `/${group}/${name}`)) {
    const dataset = datasetAt(file, path);
    const [nz, ny, nx] = dataset.shape as number[];
    const hash = createHash("sha256");
    for (const box of slabsOf(wholeBox([nx, ny, nz]), SLAB_CELLS)) hash.update(readBox(file, path, box));
    if (hash.digest("hex") !== attributesOf(dataset)[CHECKSUM]) throw new Error(`${path} does not match its checksum`);
  }
}
