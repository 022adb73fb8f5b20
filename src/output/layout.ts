/** The shape of the HDF5 files of a run. docs/output.md describes both kinds. */
import type { Precision, Triple } from "../kernel/language/index.js";
import type { Attributes } from "./hdf5.js";

/** Raise it with any change to what files hold, and keep reading every earlier version. */
export const FORMAT_VERSION = 2;

export const FIELDS_GROUP = "fields";
export const STATE_GROUP = "state";
/** In that group, if the model has numbers that belong to no cell. */
export const MEMORY = "memory";
export const STATISTICS_GROUP = "statistics";
export const NODES_GROUP = "grid";

export interface DatasetLayout {
  name: string;
  /** The length of the last dimension, unless it holds one value for each cell. */
  components?: number;
  /** Whether it gets the attribute `total`, its integral over the grid. */
  conserved?: boolean;
  attributes: Attributes;
}

export interface Extent {
  size: Triple;
  unit: string;
}

export interface GridFileLayout {
  group: string;
  cells: Triple;
  element: Precision;
  datasets: DatasetLayout[];
  /** Present if the file has the coordinates of the grid. */
  extent?: Extent;
}

/** A component's value in the input's units is (stored + reference) × scale. */
export interface Encoding {
  reference: number[];
  scale: number[];
}
