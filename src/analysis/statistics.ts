/** The statistics that an input asks for, on one patch. Every patch makes the same calls. */
import type { Patch } from "../grid/patch.js";
import type { StatisticsInput } from "../input/statistics.js";
import { type UnitSystem, unitOf } from "../input/units.js";
import { type Accumulator, Accumulators } from "./accumulators.js";
import { chosen } from "./components.js";
import { correlation } from "./correlations.js";
import { histogram } from "./histogram.js";
import { History } from "./history.js";
import type { Measurer, Stored } from "./measurer.js";
import { moments } from "./moments.js";
import { namesOf } from "./request.js";
import { joined, pathName, type Results } from "./results.js";
import { Samplers, type Subject } from "./samples.js";
import { MOST_IN_CHUNK, Schedule } from "./schedule.js";
import { spectrum } from "./spectra.js";
import type { MeasuredMean, Theory } from "./theory.js";

const HISTORY = "history";

export class Statistics {
  private schedule = new Schedule();
  private readonly accumulators = new Accumulators();
  private readonly measurers: Measurer[];
  private readonly history: History;

  /** `input` has passed `checkStatistics`. */
  constructor(
    private readonly input: StatisticsInput,
    private readonly units: UnitSystem,
    patch: Patch,
    subject: Subject,
  ) {
    const setting = { samplers: new Samplers(patch, subject), accumulators: this.accumulators, units };
    const named = <T extends { name?: string }>(tables: T[] = []): [T, string][] =>
      namesOf(tables).map((name, at) => [tables[at], name]);
    const all = subject.components;
    this.measurers = [
      ...(input.fields ? [moments(setting, input, chosen(all, input.fields))] : []),
      ...named(input.histogram).map(([each, name]) => histogram(setting, each, name, chosen(all, [each.field])[0])),
      ...named(input.spectrum).map(([each, name]) => spectrum(setting, each, name, chosen(all, each.fields))),
      ...named(input.correlation).map(([each, name]) => correlation(setting, each, name, chosen(all, each.fields))),
    ];
    this.history = new History(this.measurers);
  }

  get samples(): number {
    return this.schedule.samples;
  }

  isDueAt(step: number): boolean {
    return this.samplesAt(step) || step % this.input.history_every === 0;
  }

  /** Takes what is due of the state after a step. */
  async observe(step: number, time: number): Promise<void> {
    await this.record(step, time);
    if (!this.samplesAt(step)) return;
    const { schedule } = this;
    const length = schedule.inChunk + 1;
    for (const each of this.measurers) await each.sample(length === 1);
    schedule.samples++;
    const endsBatch = schedule.inBatch === schedule.batchLength;
    if (length < MOST_IN_CHUNK && !endsBatch) return;
    await this.settle();
    await this.addChunk(schedule, length, endsBatch);
  }

  async record(step: number, time: number): Promise<void> {
    if (step % this.input.history_every === 0) await this.history.add(step, time);
  }

  /** Of all samples so far. Asking changes nothing that comes after. */
  async results(theoryFrom: (mean: MeasuredMean) => Theory, dt: number): Promise<Results> {
    await this.settle();
    const history = this.history.results(unitOf("time", this.units));
    if (this.samples === 0) return history;
    const found = await this.accumulators.onTrial(async () => {
      const schedule = new Schedule(this.samples);
      await this.addChunk(schedule, schedule.inChunk, schedule.inBatch > 0);
      const outcome = { schedule, theory: {}, interval: dt * this.input.every };
      const plain = this.input.fields ? this.measurers[0].results(outcome).measurements : [];
      const theory = theoryFrom((name) => plain.find(({ path }) => path === `means/${pathName([name])}`)?.value[0]);
      return this.measurers.map((each) => each.results({ ...outcome, theory }));
    });
    const { coordinates, measurements } = joined([...found, history]);
    return { coordinates: [...new Set(coordinates)], measurements };
  }

  /** All that `load` needs, besides the number of samples. */
  async save(): Promise<Map<string, Accumulator>> {
    await this.settle();
    const saved = new Map(this.accumulators.entries);
    for (const each of this.schedule.inChunk > 0 ? this.measurers : []) {
      for (const [name, accumulator] of (await each.saveChunk?.()) ?? []) saved.set(name, accumulator);
    }
    // HDF5 has no use for an empty list, so the records follow their number.
    const { records } = this.history;
    return saved.set(HISTORY, { values: Float64Array.from([records.length].concat(records)) });
  }

  load(samples: number, stored: Stored): void {
    this.schedule = new Schedule(samples);
    for (const [name, { values, sites }] of this.accumulators.entries) values.set(stored(name, sites));
    for (const each of this.schedule.inChunk > 0 ? this.measurers : []) each.loadChunk?.(stored);
    this.history.records = Array.from(stored(HISTORY).subarray(1));
  }

  private samplesAt(step: number): boolean {
    return step > this.input.burn_in && step % this.input.every === 0;
  }

  private async settle(): Promise<void> {
    for (const each of this.measurers) await each.settle?.();
  }

  private async addChunk(schedule: Schedule, length: number, endsBatch: boolean): Promise<void> {
    for (const each of length > 0 ? this.measurers : []) await each.addChunk?.(length, schedule.samples - length);
    if (!endsBatch) return;
    for (const each of this.measurers) each.finishBatch?.();
    this.accumulators.closeBatches(schedule);
  }
}
