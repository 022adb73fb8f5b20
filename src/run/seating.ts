/** Which process and thread has each patch, and a thread's end of the communicator over all of them. */
import { type Box, times } from "../kernel/space.js";
import { type Address, ClusterCommunicator } from "../parallel/cluster.js";
import type { Communicator } from "../parallel/communicator.js";
import { SharedMemoryCommunicator } from "../parallel/mailboxes.js";
import { Mpi } from "../parallel/mpi.js";
import { boxesOf, ownerOf, type Partition } from "../parallel/partition.js";
import type { Task } from "./job.js";

/** The patches are the first peers. After them comes the writer of each process. */
export class Seating {
  /** Of the patches. */
  readonly boxes: Box[];
  readonly addresses: Address[];
  /** The patches of each process. */
  readonly patches: number[][];

  constructor({ partition, ranks }: { partition: Partition; ranks: Partition }) {
    this.boxes = boxesOf(partition);
    this.patches = boxesOf(ranks).map(() => []);
    const ofPatches = this.boxes.map(({ low }, patch) => {
      const process = ownerOf(ranks, low);
      return { process, thread: this.patches[process].push(patch) - 1 };
    });
    this.addresses = ofPatches.concat(
      times(this.patches.length, (process) => ({ process, thread: this.patches[process].length })),
    );
  }

  writerOf(process: number): number {
    return this.boxes.length + process;
  }

  connect({ job, thread, mailboxes }: Task): { communicator: Communicator; local: SharedMemoryCommunicator } {
    const own = this.patches[job.process];
    const spins = job.spins && thread < own.length;
    const local = new SharedMemoryCommunicator(mailboxes, thread, own.length, spins);
    if (!job.mpi) return { communicator: local, local };
    const [rank, size] = [own[thread] ?? this.writerOf(job.process), this.boxes.length];
    return { communicator: new ClusterCommunicator(rank, size, this.addresses, local, new Mpi(job.mpi), spins), local };
  }
}
