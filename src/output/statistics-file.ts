/**
 * `statistics.h5`. A measurement is a group with the datasets `value`, `error` and `theory`, as far as it has them, and
 * the attributes `of`, `unit` and `axes`; a coordinate is a dataset with a `unit`.
 */
import { type Coordinate, type Measurement, PARTS, type Part, type Results } from "../analysis/results.js";
import type { Box } from "../kernel/space.js";
import { attributesOf, childrenOf, datasetAt, type File, isGroup, setAttributes, withFile } from "./hdf5.js";
import { FORMAT_VERSION } from "./layout.js";
import { type Tree, type TreeDataset, writeTree } from "./tree-file.js";
import { writeWhole } from "./whole-file.js";

export interface StatisticsHead {
  step: number;
  time: number;
  /** Of one replica. */
  samples: number;
  /** Above 1, the errors are those between replicas. */
  replicas: number;
}

export interface StatisticsFile extends StatisticsHead, Results {}

/** `slabsOf` gives the values of a measurement that has `boxes`, which are not in its own arrays. */
export function writeStatistics(
  path: string,
  { step, time, samples, replicas, coordinates, measurements }: StatisticsFile,
  slabsOf?: (measurement: Measurement, part: Part) => (slab: Box) => Float64Array,
): void {
  const datasetsOf = (each: Measurement): TreeDataset[] =>
    PARTS.flatMap((part) => {
      const values = each[part] && each.boxes && slabsOf ? slabsOf(each, part) : each[part];
      return values ? [{ path: `${each.path}/${part}`, shape: each.shape, values }] : [];
    });
  const tree: Tree = {
    groups: Object.fromEntries(
      measurements.map(({ path, of, unit, axes }) => [
        path,
        { unit, ...(of.length > 0 && { of }), ...(axes.length > 0 && { axes }) },
      ]),
    ),
    datasets: [
      ...coordinates.map(({ path, unit, values }) => ({ path, shape: [values.length], attributes: { unit }, values })),
      ...measurements.flatMap(datasetsOf),
    ],
  };
  const wholes = Object.entries({ format_version: FORMAT_VERSION, step, samples, replicas }).map(([name, whole]) => [
    name,
    { whole },
  ]);
  writeWhole(path, (draft) =>
    withFile(draft, "w", (file) => {
      setAttributes(file, { ...Object.fromEntries(wholes), time });
      writeTree(file, tree);
    }),
  );
}

function valuesAt(file: File, path: string): Float64Array {
  const { value } = datasetAt(file, path);
  return typeof value === "number" ? Float64Array.of(value) : (value as Float64Array);
}

/** A measurement of more than `mostValues` comes with empty arrays: read those in slabs. */
export function readStatistics(path: string, mostValues: number = Infinity): StatisticsFile {
  return withFile(path, "r", (file) => {
    const { format_version, ...head } = attributesOf(file);
    if (typeof format_version !== "number" || head.samples === undefined) throw new Error("it is another kind of file");
    if (format_version > FORMAT_VERSION) {
      throw new Error(`its format_version is ${format_version}, but this release reads up to ${FORMAT_VERSION}`);
    }
    const [coordinates, measurements]: [Coordinate[], Measurement[]] = [[], []];
    const walk = (prefix: string): void => {
      for (const [name, entry] of childrenOf(file, prefix)) {
        const path = prefix + name;
        const { unit, of = [], axes = [] } = attributesOf(entry) as Partial<Measurement>;
        if (unit === undefined) walk(`${path}/`);
        else if (!isGroup(entry)) coordinates.push({ path, unit, values: valuesAt(file, path) });
        else {
          const shape = datasetAt(file, `${path}/value`).shape ?? [];
          const fits = shape.reduce((a, b) => a * b, 1) <= mostValues;
          const parts = PARTS.filter((part) => entry.keys().includes(part));
          const arrays = parts.map((part) => [part, fits ? valuesAt(file, `${path}/${part}`) : new Float64Array()]);
          measurements.push({ path, of, unit, axes, shape, ...Object.fromEntries(arrays) });
        }
      }
    };
    walk("");
    return { ...(head as unknown as StatisticsHead), coordinates, measurements };
  });
}
