/**
 * Means, variances and covariances: over the grid, over each layer along an axis, and in every cell. Fluctuations are
 * taken about each cell's own mean over time, so a steady gradient adds no variance.
 */
import type { StatisticsInput } from "../input/statistics.js";
import { unitOf } from "../input/units.js";
import { AXES, AXIS_NAMES, type Axis, cellCount } from "../kernel/space.js";
import type { Binning } from "./bins.js";
import { type Component, pairsOf } from "./components.js";
import type { Measurer, Outcome, Setting } from "./measurer.js";
import { type Coordinate, type Measurement, pathName, type Results, unitTimes } from "./results.js";
import { overSites } from "./samples.js";
import { sampledBy, Tally } from "./tally.js";
import { type Layer, theoryOver } from "./theory.js";

const positionsPath = (axis: Axis): string => `grid/${AXIS_NAMES[axis]}`;

export function moments(setting: Setting, input: StatisticsInput, components: Component[]): Measurer {
  const { samplers, units } = setting;
  const { grid } = samplers.patch;
  const samples = samplers.inCells(components);
  const { own, boxes } = samples.sites;
  const profiled = AXES.filter((axis) => input.profiles?.includes(AXIS_NAMES[axis]));
  /** The whole grid, then the layers along each axis. */
  const resolutions = [undefined, ...profiled];
  const binnings = resolutions.map((axis): Binning => {
    const bins = new Int32Array(cellCount(own.size));
    return axis === undefined
      ? { count: 1, bins }
      : { count: grid.cells[axis], bins: overSites(bins, own, (cell) => cell[axis]) };
  });
  const pairs = pairsOf(components.length, input.covariances);
  const products = pairs.map(([a, b]): [number, number, number][] => [[a, b, 1]]);
  const plan = { name: "moments", samples, products, binnings, withMeans: true, centred: true, keepsSites: input.maps };
  const tally = new Tally(setting, plan);

  const outputs = [
    ...components.map((each) => ({ folder: "means", factors: [each] })),
    ...pairs.map(([a, b]) => ({
      folder: a === b ? "variances" : "covariances",
      factors: [components[a], components[b]],
    })),
  ].map(({ folder, factors }) => {
    const of = [...new Set(factors.map(({ name }) => name))];
    const unit = unitTimes(...factors.map(({ quantity }) => unitOf(quantity, units)));
    return { path: `${folder}/${pathName(of)}`, of, unit, factors: factors.map(({ name }) => name) };
  });
  const placed = ({ path, of, unit }: (typeof outputs)[number], axis?: Axis): Omit<Measurement, "value"> =>
    axis === undefined
      ? { path, of, unit, axes: [], shape: [] }
      : {
          path: `profiles/${AXIS_NAMES[axis]}/${path}`,
          of,
          unit,
          axes: [positionsPath(axis)],
          shape: [grid.cells[axis]],
        };
  const coordinates = (input.maps ? AXES : profiled).map(
    (axis): Coordinate => ({
      path: positionsPath(axis),
      unit: unitOf("length", units),
      values: Float64Array.from({ length: grid.cells[axis] }, (_, index) => (index + 0.5) * grid.spacing[axis]),
    }),
  );

  function results({ schedule, theory }: Outcome): Results {
    const measurements = outputs.flatMap((output, index): Measurement[] => {
      const [a, b] = output.factors;
      const expected = (layer?: Layer): number | undefined =>
        b === undefined ? theory.mean?.(a, layer) : theory.covariance?.(a, b, layer);
      const binned = resolutions.map((axis, binning) => ({
        ...placed(output, axis),
        ...tally.binned[index][binning].estimate(schedule),
        theory: theoryOver(binnings[binning].count, (index) =>
          expected(axis === undefined ? undefined : { axis, index }),
        ),
      }));
      if (!input.maps) return binned;
      const map = {
        path: `maps/${output.path}`,
        axes: AXES.toReversed().map(positionsPath),
        shape: grid.cells.toReversed(),
        boxes,
      };
      return [...binned, { ...placed(output), ...map, ...tally.atSites[index].estimate(schedule) }];
    });
    return { coordinates, measurements };
  }

  const recorded = (): Results => ({
    coordinates,
    measurements: outputs
      .slice(0, components.length)
      .flatMap((output) => resolutions.map((axis) => ({ ...placed(output, axis), value: new Float64Array() }))),
  });
  return { ...sampledBy(tally), results, record: () => tally.now(), recorded };
}
