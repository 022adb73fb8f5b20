/** The statistics of an ensemble: the mean over replicas, with the standard error that their spread gives. */
import type { Measurement } from "../analysis/results.js";
import { causeOf } from "../input/faults.js";
import { readStatistics, type StatisticsFile, writeStatistics } from "./statistics-file.js";

/** Welford's update, for the `count`-th values. */
function include(mean: Float64Array, values: Float64Array, count: number, squares?: Float64Array): void {
  for (let at = 0; at < mean.length; at++) {
    const distance = values[at] - mean[at];
    mean[at] += distance / count;
    if (squares) squares[at] += distance * (values[at] - mean[at]);
  }
}

function read(path: string): StatisticsFile {
  try {
    return readStatistics(path);
  } catch (error) {
    throw new Error(`${path} cannot be read: ${causeOf(error)}`);
  }
}

/** Returns the paths that are left out because the replicas do not all have them, or not in one shape. */
export function mergeStatistics({ files, into }: { files: string[]; into: string }): string[] {
  const merged = read(files[0]);
  const squares = new Map(merged.measurements.map((each) => [each, new Float64Array(each.value.length)]));
  const unlike = new Set<string>();
  for (let count = 2; count <= files.length; count++) {
    const next = read(files[count - 1]);
    merged.time += (next.time - merged.time) / count;
    merged.samples = Math.min(merged.samples, next.samples);
    // With an automatic time step, each replica reaches a step at its own time.
    for (const { path, values } of merged.coordinates) {
      const other = next.coordinates.find((each) => each.path === path)?.values;
      if (other?.length === values.length) include(values, other, count);
      else unlike.add(path);
    }
    const others = new Map(next.measurements.map((each) => [each.path, each]));
    for (const each of merged.measurements) {
      const other = others.get(each.path);
      if (other?.value.length !== each.value.length) unlike.add(each.path);
      else include(each.value, other.value, count, squares.get(each));
      if (each.theory && other?.theory?.length === each.theory.length) include(each.theory, other.theory, count);
      else each.theory = undefined;
    }
  }
  const replicas = files.length;
  const withError = (each: Measurement): Measurement =>
    replicas === 1
      ? each
      : { ...each, error: squares.get(each)?.map((sum) => Math.sqrt(sum / (replicas * (replicas - 1)))) };
  const coordinates = merged.coordinates.filter(({ path }) => !unlike.has(path));
  const measurements = merged.measurements.filter(
    ({ path, axes }) => ![path, ...axes].some((each) => unlike.has(each)),
  );
  writeStatistics(into, { ...merged, replicas, coordinates, measurements: measurements.map(withError) });
  return [...unlike];
}
