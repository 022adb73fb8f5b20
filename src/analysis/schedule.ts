/**
 * How samples are grouped. A batch gives one estimate for the error bars, and is a twelfth of the samples before it, so
 * batches outgrow any correlation time without knowing how long the run will be. A chunk is the part of a batch that a
 * device sums by itself, short enough for f32. All follows from the number of samples.
 */

const LEAST_IN_BATCH = 16;
const BATCH_GROWTH = 12;
export const MOST_IN_CHUNK = 256;

export class Schedule {
  samples = 0;
  /** Of the batches that are closed: their samples, and the sum of the squares of their lengths. */
  closed = 0;
  squares = 0;

  constructor(samples = 0) {
    while (this.closed + this.batchLength <= samples) {
      this.samples += this.batchLength;
      this.close();
    }
    this.samples = samples;
  }

  get inBatch(): number {
    return this.samples - this.closed;
  }

  /** It is 0 once a whole chunk is taken. */
  get inChunk(): number {
    return this.inBatch % MOST_IN_CHUNK;
  }

  get batchLength(): number {
    return Math.max(LEAST_IN_BATCH, Math.floor(this.closed / BATCH_GROWTH));
  }

  close(): void {
    this.squares += this.inBatch ** 2;
    this.closed = this.samples;
  }
}
