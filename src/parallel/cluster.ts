/** Messages between the threads of several processes: through the mailboxes within one, and by MPI between them. */
import type { Communicator, Message } from "./communicator.js";
import { LARGEST_TAG, LONGEST_TRANSFER, type Mpi, type Transfer } from "./mpi.js";

/** Where a peer is. `thread` is its rank in the mailboxes of its process. */
export interface Address {
  process: number;
  thread: number;
}

/** A tag names the sending and the receiving thread. */
export const MOST_THREADS = Math.floor(Math.sqrt(LARGEST_TAG));

/**
 * MPI moves nothing unless it is asked, so a wait asks over and over: without pause for `spin`, and then with naps of a
 * share of the time waited. In milliseconds.
 */
const WAITING = { spin: 2, share: 1 / 32, longestNap: 1 };
const NEVER_RUNG = new Int32Array(new SharedArrayBuffer(4));

export class ClusterCommunicator implements Communicator {
  /** `spins` is for a thread that has a core to itself. */
  constructor(
    readonly rank: number,
    readonly size: number,
    private readonly addresses: readonly Address[],
    private readonly mailboxes: Communicator,
    private readonly mpi: Mpi,
    private readonly spins: boolean,
  ) {}

  exchange(outgoing: readonly Message[], incoming: readonly Message[]): void {
    const transfers: Transfer[] = [];
    const received = this.keepLocal(incoming, false, transfers);
    const sent = this.keepLocal(outgoing, true, transfers);
    if (transfers.length > 0) this.mpi.start(transfers);
    this.mailboxes.exchange(sent, received);
    const start = performance.now();
    while (transfers.length > 0 && !this.mpi.isDone()) {
      const waited = performance.now() - start;
      if (this.spins && waited < WAITING.spin) continue;
      Atomics.wait(NEVER_RUNG, 0, 0, Math.min(WAITING.longestNap, WAITING.share * waited));
    }
  }

  /** Returns the messages that stay in this process, and adds the others to `transfers`. */
  private keepLocal(messages: readonly Message[], sends: boolean, transfers: Transfer[]): Message[] {
    const own = this.addresses[this.rank];
    const local: Message[] = [];
    for (const { peer, data } of messages) {
      const { process, thread } = this.addresses[peer];
      if (process === own.process) {
        local.push({ peer: thread, data });
        continue;
      }
      const tag = sends ? own.thread * MOST_THREADS + thread : thread * MOST_THREADS + own.thread;
      for (let done = 0; done < data.byteLength; done += LONGEST_TRANSFER) {
        const length = Math.min(LONGEST_TRANSFER, data.byteLength - done);
        transfers.push({ sends, process, tag, bytes: new Uint8Array(data.buffer, data.byteOffset + done, length) });
      }
    }
    return local;
  }
}
