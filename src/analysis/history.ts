/** Records of single instants, from the first step on: what a run that is not steady is followed by. */
import type { Measurer } from "./measurer.js";
import { joined, type Results } from "./results.js";

/** Each record is the step, the time, and the values of each measurer in turn. */
export class History {
  records: number[] = [];

  constructor(private readonly measurers: Measurer[]) {}

  async add(step: number, time: number): Promise<void> {
    const values = [[step, time]];
    for (const each of this.measurers) values.push((await each.record?.()) ?? []);
    for (const value of values.flat()) this.records.push(value);
  }

  results(timeUnit: string): Results {
    if (this.records.length === 0) return joined([]);
    const { coordinates, measurements } = joined(this.measurers.flatMap((each) => each.recorded?.() ?? []));
    const widths = measurements.map(({ shape }) => shape.reduce((a, b) => a * b, 1));
    const length = widths.reduce((a, b) => a + b, 2);
    const count = this.records.length / length;
    let next = 0;
    const take = (width: number): Float64Array => {
      const first = next;
      next += width;
      return Float64Array.from(
        { length: count * width },
        (_, at) => this.records[Math.floor(at / width) * length + first + (at % width)],
      );
    };
    return {
      coordinates: [
        { path: "history/step", unit: "1", values: take(1) },
        { path: "history/time", unit: timeUnit, values: take(1) },
        ...coordinates,
      ],
      measurements: measurements.map((each, index) => ({
        ...each,
        path: `history/${each.path}`,
        axes: ["history/time", ...each.axes],
        shape: [count, ...each.shape],
        value: take(widths[index]),
      })),
    };
  }
}
