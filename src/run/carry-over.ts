/** What a resumed run takes from its checkpoint besides the state, and what it therefore may not change. */
import { isDeepStrictEqual } from "node:util";
import { samplesBetween } from "../analysis/request.js";
import type { Common } from "../input/common.js";
import { isTable, type Table } from "../input/document.js";
import { Faults } from "../input/faults.js";
import { validate } from "../input/validate.js";
import type { Model } from "../models/model.js";
import type { CheckpointHead } from "../output/checkpoint.js";
import type { Job } from "./job.js";

/** The innermost keys at which two values differ. */
function differences(before: unknown, after: unknown, key: string): { key: string; before: unknown }[] {
  if (isDeepStrictEqual(before, after)) return [];
  if (isTable(before) && isTable(after)) {
    const names = new Set([...Object.keys(before), ...Object.keys(after)]);
    return [...names].flatMap((name) => differences(before[name], after[name], `${key}.${name}`));
  }
  const tables = Array.isArray(before) && Array.isArray(after) && before.length === after.length && isTable(before[0]);
  return tables
    ? before.flatMap((entry, index) => differences(entry, after[index], `${key}[${index}]`))
    : [{ key, before }];
}

export class CarryOver {
  /** `stored` is the checkpoint's input. */
  constructor(
    private readonly head: CheckpointHead,
    private readonly stored: Table,
    private readonly resetsStatistics: boolean,
  ) {}

  check(input: Common, model: Model, faults: Faults): void {
    const { step, samples } = this.head;
    // Through today's schema, which fills in any key that did not exist when the checkpoint was written.
    const before = validate(model.schema, this.stored, new Faults(""));
    const refuseChanges = (name: string, when: string, remedy = "", may: string[] = []): void => {
      const [earlier, later] = [before, input].map((each) =>
        name.split(".").reduce<unknown>((table, key) => (table as Table)?.[key], each),
      );
      for (const { key, before } of differences(earlier, later, name)) {
        const was = before === undefined ? "did not give it" : `has ${JSON.stringify(before).slice(0, 80)}`;
        if (faults.sound(key) && !may.includes(key))
          faults.add(key, `cannot change ${when}; the checkpoint ${was}${remedy}`);
      }
    };
    for (const name of ["model", "units", "domain", ...model.fixedOnResume])
      refuseChanges(name, "when a run is resumed");
    if (faults.sound("time.steps") && input.time.steps < step) {
      faults.add("time.steps", `is ${input.time.steps}, but the checkpoint is already at step ${step}`);
    }

    const { statistics } = input;
    if (this.keepsStatistics) {
      const [when, remedy] = ["while statistics go on", ". To start them afresh, add --reset-statistics"];
      refuseChanges("statistics", when, remedy, samples === 0 ? ["statistics.burn_in"] : []);
      if (statistics?.correlation && samples) refuseChanges("time.dt", "while time correlations go on", remedy);
    }
    if (!statistics || !faults.sound("statistics", "time.steps")) return;
    const total = this.samplesAtEnd(input);
    if (total === 0 && !this.keepsStatistics) {
      faults.add(
        "time.steps",
        `is ${input.time.steps}, which leaves no sample for statistics that start at step ${step}`,
      );
      return;
    }
    for (const [index, { lags }] of (statistics.correlation ?? []).entries()) {
      if (lags > total)
        faults.add(`statistics.correlation[${index}].lags`, `is ${lags}, but the run will have only ${total} samples`);
    }
  }

  samplesAtEnd({ statistics, time }: Common): number {
    const kept = this.keepsStatistics ? (this.head.samples ?? 0) : 0;
    return statistics ? kept + samplesBetween(statistics, this.head.step, time.steps) : 0;
  }

  /** The keys that make the run go another way than its checkpoint's input would. */
  changes(input: Common, model: Model): string[] {
    const before = validate(model.schema, this.stored, new Faults(""));
    return differences(before, input, "")
      .map(({ key }) => key.slice(1))
      .filter((key) => !/^(output|analysis|statistics|time\.steps|time\.allow_unstable)\b/.test(key));
  }

  get keepsStatistics(): boolean {
    return this.head.samples !== undefined && !this.resetsStatistics;
  }

  beginningOf({ time }: Common): Pick<Job, "firstStep" | "origin" | "dt" | "samples"> {
    const { step, origin, dt, samples } = this.head;
    const before = (this.stored as Common).time;
    const same = time.dt === before.dt && time.safety === before.safety;
    const clock = same ? { origin, dt } : { origin: { step, time: this.head.time }, dt: undefined };
    return { firstStep: step, ...clock, samples: this.keepsStatistics ? samples : undefined };
  }
}
