/**
 * How the patches hand files to the writers. The first patch of a process sends its writer an order, which has whatever
 * is the same on all patches. Each patch then sends its part of each slab of each array that is spread over them, in the
 * order of the file: fields and state to its own writer, and statistics to the leader's.
 */
import type { Accumulator } from "../analysis/accumulators.js";
import type { Results } from "../analysis/results.js";
import { ARRAYS, type Numbers } from "../kernel/devices/device.js";
import { bytesOf } from "../kernel/plan.js";
import type { Moment } from "../output/checkpoint.js";
import type { GridFileLayout } from "../output/layout.js";
import type { Job } from "./job.js";

/** An array that is spread over the patches is empty here. */
export type Order =
  | { file: "fields"; moment: Moment }
  | {
      file: "checkpoints";
      moment: Moment;
      origin: Moment;
      dt: number;
      samples?: number;
      accumulators: [string, Accumulator][];
      memory: Float64Array;
    }
  | { file: "statistics"; moment: Moment; samples: number; results: Results }
  | { file: "none" };

export type ParcelLayout = Pick<GridFileLayout, "element"> & { datasets: { components?: number }[] };

/** Of the arrays of statistics. */
export const ONE_ARRAY: ParcelLayout = { element: "f64", datasets: [{}] };

export function bytesPerCell({ datasets, element }: ParcelLayout): number {
  return datasets.reduce((total, { components = 1 }) => total + components * bytesOf(element), 0);
}

/** The values of some cells in each dataset, one dataset after another at the start of `memory`. */
export function parcelIn(
  memory: ArrayBuffer,
  layout: ParcelLayout,
  cells: number,
): { whole: Uint8Array; datasets: Numbers[] } {
  let bytes = 0;
  const datasets = layout.datasets.map(({ components = 1 }) => {
    const values = new ARRAYS[layout.element](memory, bytes, components * cells);
    bytes += values.byteLength;
    return values;
  });
  return { whole: new Uint8Array(memory, 0, bytes), datasets };
}

/** Room for a parcel of any file of the job. */
export function parcelMemory({ layouts }: Job, cells: number): ArrayBuffer {
  return new ArrayBuffer(cells * Math.max(...[ONE_ARRAY, ...Object.values(layouts)].map(bytesPerCell)));
}
