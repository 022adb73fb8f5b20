/**
 * How the patches hand files to the writer. Patch 0 sends an order, which has whatever is the same on all patches.
 * Each patch then sends its part of each slab of each array that is spread over them, in the order of the file.
 */
import { deserialize, serialize } from "node:v8";
import type { Accumulator } from "../analysis/accumulators.js";
import type { Results } from "../analysis/results.js";
import { ARRAYS, type Numbers } from "../kernel/devices/device.js";
import { bytesOf } from "../kernel/plan.js";
import { type Box, cellCount } from "../kernel/space.js";
import type { Moment } from "../output/checkpoint.js";
import type { GridFileLayout } from "../output/layout.js";
import type { Communicator } from "../parallel/communicator.js";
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
    }
  | { file: "statistics"; moment: Moment; samples: number; results: Results }
  | { file: "none" };

export function sendOrder(communicator: Communicator, order: Order): void {
  if (communicator.rank > 0) return;
  const bytes = serialize(order);
  for (const data of [Float64Array.of(bytes.length), bytes])
    communicator.exchange([{ peer: communicator.size, data }], []);
}

export function receiveOrder(communicator: Communicator): Order {
  const length = new Float64Array(1);
  communicator.exchange([], [{ peer: 0, data: length }]);
  const data = new Uint8Array(length[0]);
  communicator.exchange([], [{ peer: 0, data }]);
  return deserialize(data);
}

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
