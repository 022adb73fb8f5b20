/** The distribution of a component over cells and samples. Counts are whole numbers, so their order cannot matter. */
import type { HistogramInput } from "../input/statistics.js";
import { unitOf } from "../input/units.js";
import { cellCount, clamp, convert, floor, math, readsField, writesList } from "../kernel/language/index.js";
import { allGather } from "../parallel/communicator.js";
import type { Component } from "./components.js";
import type { Measurer, Outcome, Setting } from "./measurer.js";
import { type Results, unitOver } from "./results.js";

const MOST_COUNTS = 2 ** 32 - 1;

export function histogram(
  { samplers, accumulators, units }: Setting,
  input: HistogramInput,
  name: string,
  component: Component,
): Measurer {
  const { patch } = samplers;
  const { field, bases, scales, update, sites } = samplers.inCells([component]);
  const { bins, range } = input;
  const [low, width] = [range[0], (range[1] - range[0]) / bins];

  // The first and the last count what is below and above the range.
  const counts = patch.runtime.device.allocate("uint", bins + 2);
  const batches = accumulators.batches(`histogram ${name}`, bins + 2);
  const signature = { values: readsField(field.type), counts: writesList("uint") };
  const launch = patch.kernel(`histogram ${name}`, signature, ({ values: [value], counts }) => {
    const place = math`(${value} - ${low / scales[0] - bases[0]}) * ${scales[0] / width} + 1`;
    counts.atomicAdd(convert(floor(clamp(place, 0, bins + 1)), "int"), 1);
  });
  const mostWaiting = Math.floor(MOST_COUNTS / Math.max(...sites.boxes.map(({ size }) => cellCount(size))));
  let waiting = 0;

  async function settle(): Promise<void> {
    if (waiting === 0) return;
    for (const each of allGather(patch.communicator, (await counts.download()).slice())) {
      for (const [bin, count] of each.entries()) batches.open[bin] += count;
    }
    counts.upload(counts.staging.fill(0));
    waiting = 0;
  }

  function results({ schedule }: Outcome): Results {
    const [folder, unit, of] = [`histograms/${name}`, unitOf(component.quantity, units), [component.name]];
    const outside = (bin: number): boolean => bin === 0 || bin === bins + 1;
    const { value, error } = batches.estimate(
      schedule,
      (bin) => 1 / (cellCount(sites.cells) * (outside(bin) ? 1 : width)),
    );
    const part = (first: number, count: number): { value: Float64Array; error: Float64Array } => ({
      value: value.slice(first, first + count),
      error: error.slice(first, first + count),
    });
    return {
      coordinates: [
        {
          path: `${folder}/centres`,
          unit,
          values: Float64Array.from({ length: bins }, (_, bin) => low + (bin + 0.5) * width),
        },
      ],
      measurements: [
        {
          path: `${folder}/probability_density`,
          of,
          unit: unitOver(unit),
          axes: [`${folder}/centres`],
          shape: [bins],
          ...part(1, bins),
        },
        { path: `${folder}/share_below`, of, unit: "1", axes: [], shape: [], ...part(0, 1) },
        { path: `${folder}/share_above`, of, unit: "1", axes: [], shape: [], ...part(bins + 1, 1) },
      ],
    };
  }

  return {
    async sample() {
      await update();
      launch({ values: field, counts });
      if (++waiting >= mostWaiting) await settle();
    },
    settle,
    results,
  };
}
