/** Times dispatches by the GPU's own time stamps. It keeps the latest few thousand, and reads them only at the end. */
import type { PartTally } from "../../meter.js";
import { USAGE } from "./adapter.js";
import type { Queue } from "./queue.js";

/** The most that WebGPU allows in a set. */
const STAMPS = 4096;
const STAMP_BYTES = 8;

export class Stopwatch {
  private readonly querySet: GPUQuerySet;
  private readonly laps: { part: PartTally; threads: number }[] = [];
  private next = 0;
  private readonly allThreads = new Map<PartTally, number>();

  constructor(private readonly queue: Queue) {
    this.querySet = queue.device.createQuerySet({ type: "timestamp", count: STAMPS });
  }

  /** What the pass of a dispatch must write. */
  lap(part: PartTally, threads: number): GPUComputePassTimestampWrites {
    const slot = this.next++ % (STAMPS / 2);
    this.laps[slot] = { part, threads };
    this.allThreads.set(part, (this.allThreads.get(part) ?? 0) + threads);
    return { querySet: this.querySet, beginningOfPassWriteIndex: 2 * slot, endOfPassWriteIndex: 2 * slot + 1 };
  }

  /** Sets the seconds of each part, as if all its threads had been as fast as those of the laps kept. */
  async settle(): Promise<void> {
    const { queue, laps } = this;
    const stamps = new BigInt64Array(STAMPS);
    const resolved = queue.createBuffer(STAMPS * STAMP_BYTES, USAGE.queries | USAGE.copySource);
    const readable = queue.createBuffer(STAMPS * STAMP_BYTES, USAGE.mapRead | USAGE.copyTarget);
    queue.commands().resolveQuerySet(this.querySet, 0, STAMPS, resolved, 0);
    queue.commands().copyBufferToBuffer(resolved, 0, readable, 0, STAMPS * STAMP_BYTES);
    await queue.read(readable, new Uint8Array(stamps.buffer));
    for (const [part, allThreads] of this.allThreads) {
      let [nanoseconds, threads] = [0, 0];
      for (const [slot, lap] of laps.entries()) {
        if (lap.part !== part) continue;
        nanoseconds += Math.max(0, Number(stamps[2 * slot + 1] - stamps[2 * slot]));
        threads += lap.threads;
      }
      if (threads > 0) part.seconds = (1e-9 * nanoseconds * allThreads) / threads;
    }
  }
}
