/**
 * The writer of a process: it puts its patches' parts of each slab together and writes the files, while the patches step
 * on. The leader's also writes the statistics of all patches, and keeps the folder in order.
 */
import { rmSync } from "node:fs";
import { causeOf } from "../input/faults.js";
import type { Numbers } from "../kernel/devices/device.js";
import { type Box, cellCount, eachRow, overlap, times } from "../kernel/space.js";
import { SLAB_CELLS } from "../kernel/transfer.js";
import { checkpointAttributes, momentAttributes } from "../output/checkpoint.js";
import { FieldsSeries } from "../output/fields-series.js";
import { partFile, RunFolder, type Series } from "../output/folder.js";
import { type GridContents, type Sums, writeGridFile } from "../output/grid-file.js";
import { partAttributes } from "../output/grid-set.js";
import { MEMORY, STATE_GROUP, STATISTICS_GROUP } from "../output/layout.js";
import { writeStatistics } from "../output/statistics-file.js";
import { type Communicator, receiveValue, sendValue } from "../parallel/communicator.js";
import { boxOf } from "../parallel/partition.js";
import type { Job, Task } from "./job.js";
import { ONE_ARRAY, type Order, type ParcelLayout, parcelIn, parcelMemory } from "./orders.js";
import { Seating } from "./seating.js";

class Writer {
  private readonly job: Job;
  private readonly seating: Seating;
  private readonly communicator: Communicator;
  private readonly folder: RunFolder;
  private readonly memory: { slab: ArrayBuffer; part: ArrayBuffer };
  /** Only the leader's has it. */
  private readonly frames?: FieldsSeries;

  constructor(private readonly task: Task) {
    const { job } = task;
    this.job = job;
    this.seating = new Seating(job);
    this.communicator = this.seating.connect(task).communicator;
    this.folder = new RunFolder(job.folder);
    this.memory = { slab: parcelMemory(job, SLAB_CELLS), part: parcelMemory(job, SLAB_CELLS) };
    this.frames = job.process === 0 ? new FieldsSeries(this.folder, job.layouts.fields) : undefined;
    for (const file of this.frames?.unreadable ?? [])
      this.warn(`${file} cannot be read, and is left out of fields.xdmf`);
  }

  /** Returns the seconds that each checkpoint took. */
  run(): number[] {
    const seconds: number[] = [];
    try {
      for (;;) {
        const order = receiveValue<Order>(this.communicator, this.seating.patches[this.job.process][0]);
        if (order.file === "none") return seconds;
        const start = performance.now();
        this.write(order);
        if (order.file === "checkpoints" && this.job.profile) seconds.push((performance.now() - start) / 1000);
      }
    } finally {
      this.frames?.flush();
    }
  }

  private write(order: Exclude<Order, { file: "none" }>): void {
    const { job, folder, frames } = this;
    const { moment } = order;
    if (order.file === "statistics") {
      const contents = { ...moment, ...order.results, samples: order.samples, replicas: 1 };
      if (frames) writeStatistics(folder.statistics, contents, ({ boxes }) => this.gatherArray(boxes as Box[]));
    } else if (order.file === "fields" || !frames) {
      this.writeBox(order.file, moment.step, { attributes: momentAttributes(moment) });
      frames?.add(moment.step, moment.time, job.mpi && job.ranks);
    } else {
      const { origin, dt, samples, accumulators, memory } = order;
      const { backend, precision } = job.device;
      const head = { ...moment, origin, dt, samples, input: job.inputText, backend, precision };
      const datasets = accumulators.map(([name, { values, sites }]) => ({
        path: `${STATISTICS_GROUP}/${name}`,
        ...(sites
          ? { shape: sites.cells.toReversed(), values: this.gatherArray(sites.boxes) }
          : { shape: [values.length], values }),
      }));
      if (memory.length > 0)
        datasets.push({ path: `${STATE_GROUP}/${MEMORY}`, shape: [memory.length], values: memory });
      this.writeBox(order.file, moment.step, {
        attributes: checkpointAttributes(head),
        more: { groups: {}, datasets },
      });
      this.removeOutdated();
    }
  }

  private writeBox(
    series: Series,
    step: number,
    { attributes, more }: Pick<GridContents, "attributes" | "more">,
  ): void {
    const { job, seating, communicator } = this;
    const [layout, { process }] = [job.layouts[series], job];
    const others = (): Sums[] =>
      times(seating.patches.length - 1, (other) => receiveValue(communicator, seating.writerOf(other + 1)));
    const sums = writeGridFile(partFile(this.folder.fileAt(series, step), process), {
      layout,
      box: boxOf(job.ranks, process),
      attributes: { ...attributes, ...partAttributes(job.ranks, job.launch) },
      slab: this.gather(layout, seating.boxes, seating.patches[process]),
      more,
      others: process === 0 ? others : undefined,
    });
    if (process > 0) sendValue(communicator, seating.writerOf(0), sums);
  }

  private removeOutdated(): void {
    try {
      rmSync(this.folder.starting, { force: true });
      this.folder.keepCheckpoints(this.job.input.output.keep_checkpoints);
    } catch (error) {
      this.warn(`an old checkpoint in ${this.folder.path} could not be removed: ${causeOf(error)}`);
    }
  }

  private gather(layout: ParcelLayout, boxes: Box[], peers: number[]): (slab: Box) => Numbers[] {
    return (slab) => {
      const { whole, datasets } = parcelIn(this.memory.slab, layout, cellCount(slab.size));
      for (const peer of peers) {
        const box = overlap(boxes[peer], slab);
        if (!box) continue;
        const isAll = cellCount(box.size) === cellCount(slab.size);
        const part = isAll ? { whole, datasets: [] } : parcelIn(this.memory.part, layout, cellCount(box.size));
        this.communicator.exchange([], [{ peer, data: part.whole }]);
        for (const [index, values] of part.datasets.entries()) {
          eachRow(box, slab, values.length / cellCount(box.size), (from, to, length) =>
            datasets[index].set(values.subarray(from, from + length), to),
          );
        }
      }
      return datasets;
    };
  }

  private gatherArray(boxes: Box[]): (slab: Box) => Float64Array {
    const gather = this.gather(ONE_ARRAY, boxes, [...boxes.keys()]);
    return (slab) => gather(slab)[0] as Float64Array;
  }

  private warn(line: string): void {
    this.task.warnings.postMessage(line);
  }
}

export function writeOutput(task: Task): number[] {
  return new Writer(task).run();
}
