/** A patch's end of writing files. Every patch makes the same calls. */
import type { Accumulator } from "../analysis/accumulators.js";
import { type Measurement, PARTS } from "../analysis/results.js";
import type { Numbers } from "../kernel/devices/device.js";
import { type Box, cellCount, eachRow, overlap, slabsOf, type Triple, wholeBox } from "../kernel/space.js";
import { SLAB_CELLS } from "../kernel/transfer.js";
import type { Series } from "../output/folder.js";
import { sendValue } from "../parallel/communicator.js";
import { boxOf } from "../parallel/partition.js";
import type { Job } from "./job.js";
import { ONE_ARRAY, type Order, type ParcelLayout, parcelIn, parcelMemory } from "./orders.js";
import type { Seating } from "./seating.js";
import type { Simulation, SlabReader } from "./simulation.js";

const LEFT_OUT = new Float64Array();

export class Sender {
  private readonly readers: Record<Series, SlabReader>;
  private readonly memory: ArrayBuffer;

  constructor(
    private readonly job: Job,
    private readonly simulation: Simulation,
    private readonly seating: Seating,
  ) {
    this.readers = { fields: simulation.outputReader(), checkpoints: simulation.stateReader() };
    this.memory = parcelMemory(job, SLAB_CELLS);
  }

  async fields(): Promise<void> {
    this.order({ file: "fields", moment: this.simulation.moment });
    await this.simulation.prepareOutput();
    await this.sendGrid("fields");
  }

  /** The statistics come first, so that a checkpoint implies those of its step. */
  async checkpoints(): Promise<void> {
    const { moment, clock, statistics } = this.simulation;
    await this.statistics();
    const saved = [...((await statistics?.save()) ?? [])];
    const accumulators = saved.map(([name, each]): [string, Accumulator] => [
      name,
      each.sites ? { ...each, values: LEFT_OUT } : each,
    ]);
    this.order({
      file: "checkpoints",
      moment,
      origin: clock.origin,
      dt: clock.dt,
      samples: statistics?.samples,
      accumulators,
      memory: this.simulation.memory.values,
    });
    await this.sendGrid("checkpoints");
    for (const [, { values, sites }] of saved) if (sites) await this.sendArray(values, sites.cells, sites.own);
  }

  finish(): void {
    this.order({ file: "none" });
  }

  async statistics(): Promise<void> {
    const { simulation } = this;
    if (!simulation.statistics) return;
    const { samples } = simulation.statistics;
    const { coordinates, measurements } = await simulation.results();
    const emptied = (each: Measurement): Measurement =>
      each.boxes ? { ...each, ...Object.fromEntries(PARTS.map((part) => [part, each[part] && LEFT_OUT])) } : each;
    this.order({
      file: "statistics",
      moment: simulation.moment,
      samples,
      results: { coordinates, measurements: measurements.map(emptied) },
    });
    for (const each of measurements) {
      const own = each.boxes?.[simulation.patch.communicator.rank];
      for (const values of PARTS.map((part) => each[part])) {
        if (own && values) await this.sendArray(values, each.shape.toReversed() as Triple, own);
      }
    }
  }

  private order(order: Order): void {
    const [{ communicator }, { process }] = [this.simulation.patch, this.job];
    if (communicator.rank === this.seating.patches[process][0])
      sendValue(communicator, this.seating.writerOf(process), order);
  }

  private sendGrid(series: Series): Promise<void> {
    const { layouts, ranks, process } = this.job;
    return this.sendSlabs(
      process,
      layouts[series],
      boxOf(ranks, process),
      this.simulation.patch.block.box,
      this.readers[series],
    );
  }

  private sendArray(values: Float64Array, cells: Triple, own: Box): Promise<void> {
    const read = async (part: Box, [into]: Numbers[]): Promise<void> =>
      eachRow(part, own, 1, (inPart, inOwn, length) => into.set(values.subarray(inOwn, inOwn + length), inPart));
    return this.sendSlabs(0, ONE_ARRAY, wholeBox(cells), own, read);
  }

  private async sendSlabs(
    process: number,
    layout: ParcelLayout,
    inFile: Box,
    own: Box,
    read: SlabReader,
  ): Promise<void> {
    const { communicator } = this.simulation.patch;
    for (const slab of slabsOf(inFile, SLAB_CELLS)) {
      const part = overlap(slab, own);
      if (!part) continue;
      const { whole, datasets } = parcelIn(this.memory, layout, cellCount(part.size));
      await read(part, datasets);
      communicator.exchange([{ peer: this.seating.writerOf(process), data: whole }], []);
    }
  }
}
