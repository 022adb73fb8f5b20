/** All that a model sees of the machine: its own box of the grid, a device, and a way to fill its halos. */

import type { Fault } from "../kernel/fault-list.js";
import type { Body } from "../kernel/language/recorder.js";
import type { FieldType, Signature } from "../kernel/language/signature.js";
import { Field, type GridKernel, type Runtime } from "../kernel/runtime.js";
import { Block } from "../kernel/space.js";
import { allGather, type Communicator } from "../parallel/communicator.js";
import { boxOf, type Partition } from "../parallel/partition.js";
import type { Grid } from "./grid.js";
import { type HaloExchange, haloExchange, type Mirror } from "./halo.js";

export interface SolveTally {
  solves: number;
  iterations: number;
  most_iterations: number;
}

export class Patch {
  readonly block: Block;
  /** Of iterative solvers, by name. */
  readonly solves: Record<string, SolveTally> = {};

  constructor(
    readonly runtime: Runtime,
    readonly communicator: Communicator,
    readonly grid: Grid,
    readonly partition: Partition,
    /** The depth of ghost cells that every field has. */
    readonly halo: number,
  ) {
    this.block = new Block(grid, boxOf(partition, communicator.rank), halo);
  }

  /** The same patch, with its grid in other units. Fields of one serve the other. */
  withGrid(grid: Grid): Patch {
    return Object.assign(Object.create(Patch.prototype), this, { grid });
  }

  field<T>(type: FieldType<T>): Field<T> {
    return new Field(this.runtime.device, this.block, type);
  }

  kernel<S extends Signature>(name: string, signature: S, body: Body<S>): GridKernel<S> {
    return this.runtime.gridKernel(this.block, name, signature, body);
  }

  /** Every patch must call the result at the same point of its step. It fills the halo to `depth`. */
  haloExchange<T>(type: FieldType<T>, mirror: Mirror<T>, depth: number = this.halo): HaloExchange<T> {
    return haloExchange(this, type, mirror, depth);
  }

  countSolve(name: string, iterations: number): void {
    this.solves[name] ??= { solves: 0, iterations: 0, most_iterations: 0 };
    const tally = this.solves[name];
    tally.solves++;
    tally.iterations += iterations;
    tally.most_iterations = Math.max(tally.most_iterations, iterations);
  }

  /** Whether any patch has cause to call `firstFault`. It stalls no device. All must call it, every few steps. */
  async needsLook(): Promise<boolean> {
    const { device, faults } = this.runtime;
    await device.pace();
    return allGather(this.communicator, faults.needsLook()).includes(true);
  }

  /** The earliest failed requirement on any patch: the one that a single patch would report. All must call it. */
  async firstFault(): Promise<Fault | undefined> {
    const order = (a: Fault, b: Fault): number =>
      a.launch - b.launch || a.cell[2] - b.cell[2] || a.cell[1] - b.cell[1] || a.cell[0] - b.cell[0];
    const faults = allGather(this.communicator, await this.runtime.faults.first());
    return faults.filter((fault) => fault !== undefined).sort(order)[0];
  }
}
