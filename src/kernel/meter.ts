/** What a device does while its meter is on: how long each kernel takes, and what passes between host and GPU. */
import type { Precision } from "./language/graph.js";
import type { Pass } from "./plan.js";

export interface PartTally {
  name: string;
  /** For one cell: the arithmetic and logic, and how many of those operations are quotients or roots. */
  operations: number;
  slow: number;
  /** Of its widest values. */
  precision: Precision;
  /** Those of the launches in which it ran. */
  cells: number;
  seconds: number;
}

export interface KernelTally {
  name: string;
  launches: number;
  cells: number;
  /** Of fields and kept steady stages, read or written for one cell, if no value is fetched twice. */
  bytesPerCell: number;
  /** What can be timed apart: on a CPU each pass, and on a GPU each dispatch. */
  parts: PartTally[];
}

export const NO_TRAFFIC = {
  dispatches: 0,
  submits: 0,
  /** The host waits for values from the device. */
  roundTrips: 0,
  /** The host takes values from the device when they come, and waits for nothing. */
  peeks: 0,
  /** Buffers, pipelines and bind groups. */
  objectsCreated: 0,
  bytesToHost: 0,
  bytesToDevice: 0,
  /** Of fields and stages, read or written on the device, if no dispatch fetches a value twice. */
  bytesOnDevice: 0,
};

export type Traffic = typeof NO_TRAFFIC;

/** Plain data. */
export interface Reading {
  kernels: KernelTally[];
  /** Spent on sending halos to other patches and waiting for theirs. */
  messageSeconds: number;
  /** Only a GPU has any. */
  traffic?: Traffic;
}

export class Meter {
  on = false;
  readonly reading: Reading = { kernels: [], messageSeconds: 0 };

  /** Each part is made of some passes. */
  addKernel(name: string, bytesPerCell: number, parts: Pass[][]): KernelTally {
    const part = (passes: Pass[]): PartTally => ({
      name: passes.map((pass) => pass.name).join(" + "),
      operations: passes.reduce((total, { work }) => total + work.operations, 0),
      slow: passes.reduce((total, { work }) => total + work.slow, 0),
      precision: passes.some(({ wide }) => wide) ? "f64" : "f32",
      cells: 0,
      seconds: 0,
    });
    const tally = { name, launches: 0, cells: 0, bytesPerCell, parts: parts.map(part) };
    this.reading.kernels.push(tally);
    return tally;
  }

  count(what: keyof Traffic, amount = 1): void {
    if (!this.on) return;
    this.reading.traffic ??= { ...NO_TRAFFIC };
    this.reading.traffic[what] += amount;
  }
}
