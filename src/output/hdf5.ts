/** Opens HDF5 files so that every failure is an exception with a short cause; h5wasm alone would only print. */
import { resolve } from "node:path";
import h5wasm, { type Dataset, type File, type Group } from "h5wasm/node";
import { ARRAYS } from "../kernel/devices/device.js";
import type { Precision } from "../kernel/language/index.js";
import { type Box, slabShape, type Triple } from "../kernel/space.js";
import { SLAB_CELLS } from "../kernel/transfer.js";

/** WebAssembly reserves 10 GB of addresses, and h5wasm garbles the error if it may not. */
const CANNOT_LOAD =
  "the HDF5 library could not be loaded; if address space is limited (ulimit -v), " +
  "raise the limit or set NODE_OPTIONS=--disable-wasm-trap-handler";

const library = await h5wasm.ready.catch((cause) => {
  throw new Error(CANNOT_LOAD, { cause });
});
library.activate_throwing_error_handler();

export type { Dataset, File };
/** The attribute that holds a checksum. */
export const CHECKSUM = "sha256";
const DTYPES = { f32: "<f", f64: "<d" };

export type Attributes = Record<string, string | number | string[] | number[] | { whole: number | number[] }>;

/** The innermost entry of HDF5's error stack, or the system's own words if it has them. */
function shortened(error: unknown): unknown {
  if (!(error instanceof Error) && !(error instanceof Object && "message" in error)) return error;
  const text = String(error.message);
  const cause = /error message = '([^']+)'/.exec(text)?.[1] ?? [...text.matchAll(/\(\): (.+)/g)].at(-1)?.[1];
  return cause === undefined ? error : new Error(cause);
}

export function withFile<T>(path: string, mode: "r" | "w", use: (file: File) => T): T {
  let file: File | undefined;
  try {
    file = new h5wasm.File(resolve(path), mode);
    if (file.file_id < 0) throw new Error("it is not an HDF5 file");
    const result = use(file);
    const closing = file;
    file = undefined;
    if (closing.close() < 0) throw new Error("HDF5 could not close it");
    return result;
  } catch (error) {
    try {
      file?.close();
    } catch {
      // The first failure is the one to report.
    }
    throw shortened(error);
  }
}

export function setAttributes(holder: Group | Dataset, attributes: Attributes): void {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "object" && "whole" in value) {
      const numbers = [value.whole].flat();
      const fits = numbers.every((number) => number === (number | 0));
      const data = fits ? Int32Array.from(numbers) : BigInt64Array.from(numbers, BigInt);
      holder.create_attribute(name, data, Array.isArray(value.whole) ? [numbers.length] : []);
    } else {
      holder.create_attribute(name, value, null, typeof [value].flat()[0] === "number" ? "<d" : null);
    }
  }
}

/** As plain numbers, text and lists. */
export function attributesOf(holder: Group | Dataset): Record<string, unknown> {
  return Object.fromEntries(Object.entries(holder.attrs).map(([name, { json_value }]) => [name, json_value]));
}

export function datasetAt(file: File, path: string): Dataset {
  const entry = file.get(path);
  if (!(entry instanceof h5wasm.Dataset)) throw new Error(`it has no dataset ${path}`);
  return entry;
}

export function isGroup(entry: unknown): entry is Group {
  return entry instanceof h5wasm.Group;
}

/** Makes the group, and those above it, if there is none. */
export function groupAt(file: File, path: string): Group {
  const inside = (group: Group, name: string): Group => (group.get(name) as Group | null) ?? group.create_group(name);
  return path.split("/").filter(Boolean).reduce<Group>(inside, file);
}

/** What a group holds, by name; nothing if there is no such group. */
export function childrenOf(file: File, path: string): [string, Group | Dataset][] {
  const group = path ? file.get(path.replace(/\/$/, "")) : file;
  return isGroup(group)
    ? group
        .keys()
        .sort()
        .map((name) => [name, group.get(name) as Group | Dataset])
    : [];
}

/** A dataset shaped (nz, ny, nx) or (nz, ny, nx, components), to be filled a slab at a time. */
export function createGrowing(
  group: Group,
  name: string,
  element: Precision,
  cells: Triple,
  components?: number,
): Dataset {
  const shaped = (size: Triple): number[] => [...size.toReversed(), ...(components ? [components] : [])];
  const [maxshape, chunks] = [shaped(cells), shaped(slabShape(cells, SLAB_CELLS))];
  // h5wasm wants all the values of a new dataset at once, so it starts empty and grows.
  const [data, shape] = [new ARRAYS[element](0), maxshape.with(0, 0)];
  const dataset = group.create_dataset({ name, data, dtype: DTYPES[element], shape, maxshape, chunks });
  dataset.resize(maxshape);
  return dataset;
}

/** The slice of a dataset shaped (nz, ny, nx, ...) that holds a box. */
export function sliceOf({ low, size }: Box): [number, number][] {
  return [2, 1, 0].map((axis) => [low[axis], low[axis] + size[axis]]);
}
