/** What the coordinator tells its threads, and how the patches hand files to the writer. */
import type { MessagePort } from "node:worker_threads";
import { ARRAYS, type Numbers } from "../kernel/devices/device.js";
import type { Fault } from "../kernel/fault-list.js";
import { bytesOf } from "../kernel/plan.js";
import type { Moment } from "../output/checkpoint.js";
import type { Series } from "../output/folder.js";
import type { GridFileLayout } from "../output/layout.js";
import type { Mailboxes } from "../parallel/mailboxes.js";
import type { Partition } from "../parallel/partition.js";
import type { DeviceChoice } from "./backends.js";
import type { PatchProfile } from "./profile.js";
import type { Problem } from "./simulation.js";

/** Plain data. */
export interface Job extends Problem {
  device: DeviceChoice;
  partition: Partition;
  /** What each patch may spend on steady stages. */
  steadyBytes: number;
  profile: boolean;
  folder: string;
  layouts: Record<Series, GridFileLayout>;
  inputText: string;
  firstStep: number;
  origin: Moment;
  /** The file to start from, if not from the initial state. */
  checkpoint?: string;
  /** What to write before the first step. */
  writesFirst: Series[];
}

export interface Task {
  job: Job;
  /** The writer's is the one after the last patch's. */
  rank: number;
  mailboxes: Mailboxes;
  /** Shared with the coordinator: the number of steps completed, or NaN until stepping begins. */
  progress: Float64Array;
  /** Takes a line of text, which the user sees at once. */
  warnings: MessagePort;
}

export interface PatchResult {
  step: number;
  /** Spent on steps, not on starting or on output. */
  seconds: number;
  fault?: Fault;
  /** One for each patch, if the job asks for it. */
  profiles?: PatchProfile[];
}

export function timeAt({ origin, input }: Job, step: number): number {
  return origin.time + (step - origin.step) * input.time.dt;
}

/**
 * Patch 0 sends the writer an order: the place of a series in this list, then the step. Each patch then sends its
 * part of each slab of the file, in turn.
 */
export const ORDERS = ["fields", "checkpoints", "finish"] as const;

export function bytesPerCell({ datasets, element }: GridFileLayout): number {
  return datasets.reduce((total, { components = 1 }) => total + components * bytesOf(element), 0);
}

/** The values of some cells in each dataset, one dataset after another at the start of `memory`. */
export function parcelIn(
  memory: ArrayBuffer,
  layout: GridFileLayout,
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
  return new ArrayBuffer(cells * Math.max(...Object.values(layouts).map(bytesPerCell)));
}
