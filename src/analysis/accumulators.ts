/**
 * All that statistics remember on the host, in f64 and by name, so that a checkpoint can hold it.
 *
 * Errors come from batch means. With n_b samples and mean m_b in batch b, and N samples with mean m in all, the
 * variance of m is Σ n_b² (m_b − m)² / (N² − Σ n_b²).
 */
import { type Box, cellCount, type Triple } from "../kernel/space.js";
import type { Schedule } from "./schedule.js";

/** Cells or modes, shared out among the patches. */
export interface Sites {
  cells: Triple;
  boxes: Box[];
  own: Box;
}

/** Every patch has the same values, unless they are those of its own sites. */
export interface Accumulator {
  values: Float64Array;
  sites?: Sites;
}

export interface Estimate {
  value: Float64Array;
  error: Float64Array;
}

export class Batches {
  /** The sums of the open batch, to which its owner adds. */
  readonly open: Float64Array;
  private readonly total: Float64Array;
  /** The mean of the batches' means with weights n_b², and their sum of squares about it. */
  private readonly centre: Float64Array;
  private readonly spread: Float64Array;

  constructor(make: (part: string) => Float64Array) {
    [this.open, this.total, this.centre, this.spread] = ["open", "total", "centre", "spread"].map(make);
  }

  /** Before the schedule closes it. */
  close({ inBatch, squares }: Schedule): void {
    const { open, total, centre, spread } = this;
    const weight = inBatch ** 2;
    const share = weight / (squares + weight);
    for (let at = 0; at < open.length; at++) {
      const distance = open[at] / inBatch - centre[at];
      centre[at] += share * distance;
      spread[at] += squares * share * distance * distance;
      total[at] += open[at];
    }
    open.fill(0);
  }

  /** Of the closed batches, each entry times a factor. */
  estimate({ closed, squares }: Schedule, factor: (at: number) => number = () => 1): Estimate {
    const { total, centre, spread } = this;
    const errorAt = (at: number): number =>
      Math.sqrt((spread[at] + squares * (centre[at] - total[at] / closed) ** 2) / (closed ** 2 - squares));
    return {
      value: total.map((sum, at) => (factor(at) * sum) / closed),
      error: total.map((_, at) => (closed ** 2 > squares ? Math.abs(factor(at)) * errorAt(at) : Number.NaN)),
    };
  }
}

export class Accumulators {
  readonly entries = new Map<string, Accumulator>();
  private readonly all: Batches[] = [];

  array(name: string, extent: number | Sites): Float64Array {
    const sites = typeof extent === "number" ? undefined : extent;
    const values = new Float64Array(sites ? cellCount(sites.own.size) : (extent as number));
    this.entries.set(name, { values, sites });
    return values;
  }

  batches(name: string, extent: number | Sites): Batches {
    this.all.push(new Batches((part) => this.array(`${name} ${part}`, extent)));
    return this.all.at(-1) as Batches;
  }

  closeBatches(schedule: Schedule): void {
    for (const each of this.all) each.close(schedule);
    schedule.close();
  }

  /** Undoes whatever `use` does to the values. */
  async onTrial<T>(use: () => Promise<T>): Promise<T> {
    const saved = [...this.entries.values()].map(({ values }) => [values, values.slice()]);
    try {
      return await use();
    } finally {
      for (const [values, copy] of saved) values.set(copy);
    }
  }
}
