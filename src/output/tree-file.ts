/** Datasets of f64 at any paths in an HDF5 file, written a slab at a time, each with the SHA-256 of its values. */
import { createHash } from "node:crypto";
import { type Box, slabsOf, type Triple, wholeBox } from "../kernel/space.js";
import { SLAB_CELLS } from "../kernel/transfer.js";
import {
  type Attributes,
  CHECKSUM,
  createGrowing,
  type Dataset,
  type File,
  groupAt,
  setAttributes,
  sliceOf,
} from "./hdf5.js";

export interface TreeDataset {
  path: string;
  /** Slowest dimension first. */
  shape: number[];
  attributes?: Attributes;
  /** All of them; or, for a shape (nz, ny, nx), what gives those of each slab in turn. */
  values: Float64Array | ((slab: Box) => Float64Array);
}

export interface Tree {
  groups: Record<string, Attributes>;
  datasets: TreeDataset[];
}

export function writeTree(file: File, { groups, datasets }: Tree): void {
  for (const [path, attributes] of Object.entries(groups)) setAttributes(groupAt(file, path), attributes);
  for (const { path, shape, attributes, values } of datasets) {
    const cut = path.lastIndexOf("/");
    const [group, name] = [groupAt(file, path.slice(0, Math.max(cut, 0))), path.slice(cut + 1)];
    const hash = createHash("sha256");
    let dataset: Dataset;
    if (values instanceof Float64Array) {
      dataset = group.create_dataset({ name, data: values, shape, dtype: "<d" });
      hash.update(values);
    } else {
      const cells = shape.toReversed() as Triple;
      dataset = createGrowing(group, name, "f64", cells);
      for (const slab of slabsOf(wholeBox(cells), SLAB_CELLS)) {
        const part = values(slab);
        dataset.write_slice(sliceOf(slab), part);
        hash.update(part);
      }
    }
    setAttributes(dataset, { ...attributes, [CHECKSUM]: hash.digest("hex") });
  }
}
