/** What each kind of statistic is given, and what it must do. Every patch makes the same calls. */
import type { UnitSystem } from "../input/units.js";
import type { Accumulator, Accumulators } from "./accumulators.js";
import type { Results } from "./results.js";
import type { Samplers } from "./samples.js";
import type { Schedule } from "./schedule.js";
import type { Theory } from "./theory.js";

export interface Setting {
  samplers: Samplers;
  accumulators: Accumulators;
  units: UnitSystem;
}

/** Gives an accumulator of a checkpoint: all of it, or this patch's sites. */
export type Stored = (name: string, sites?: Accumulator["sites"]) => Float64Array;

export interface Outcome {
  /** All its batches are closed. */
  schedule: Schedule;
  theory: Theory;
  /** The time between samples. */
  interval: number;
}

export interface Measurer {
  /** Takes a sample on the device. `first` is for that of a chunk. */
  sample(first: boolean): Promise<void>;
  /** Brings to the host what is the same whenever that is done. */
  settle?(): Promise<void>;
  /** Adds the `length` samples of a chunk to the open batch, leaving the device as it is. */
  addChunk?(length: number, samplesBefore: number): Promise<void>;
  /** Just before a batch is closed. */
  finishBatch?(): void;
  results(outcome: Outcome): Results;

  /** What the device holds of an unfinished chunk, and the way back. */
  saveChunk?(): Promise<Map<string, Accumulator>>;
  loadChunk?(stored: Stored): void;

  /** Values of this instant; and their history from such records, without the dimension of time. */
  record?(): Promise<number[]>;
  recorded?(): Results;
}
