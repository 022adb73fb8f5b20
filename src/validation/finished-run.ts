/** Reads what a run left in its folder. It can be read until its case ends. */
import { coordinateAt, type Measurement, measurementAt, type Results } from "../analysis/results.js";
import { RunFolder } from "../output/folder.js";
import { datasetAt, withFile } from "../output/hdf5.js";
import { FIELDS_GROUP } from "../output/layout.js";
import { readStatistics } from "../output/statistics-file.js";
import type { RunResult, Summary } from "../run/coordinator.js";
import type { Estimate } from "./case.js";

export class FinishedRun {
  readonly summary: Summary;
  readonly folder: RunFolder;
  private read?: Results;

  constructor({ folder, summary }: RunResult) {
    this.folder = new RunFolder(folder);
    this.summary = summary;
  }

  get statistics(): Results {
    this.read ??= readStatistics(this.folder.statistics);
    return this.read;
  }

  /** By its path in `statistics.h5`. */
  measurement(path: string): Measurement {
    return measurementAt(this.statistics, path);
  }

  coordinate(path: string): Float64Array {
    return coordinateAt(this.statistics, path);
  }

  /** One entry of a measurement, with its error. */
  estimate(path: string, index: number = 0): Estimate {
    const { value, error } = this.measurement(path);
    return { value: value[index], error: error?.[index] };
  }

  /** A field, or one of its components, in every cell with x fastest. */
  field(name: string, { step = this.summary.steps, component = 0 } = {}): Float64Array {
    return withFile(this.folder.fileAt("fields", step), "r", (file) => {
      const { shape, value } = datasetAt(file, `${FIELDS_GROUP}/${name}`);
      const stride = shape?.[3] ?? 1;
      return Float64Array.from(value as ArrayLike<number>).filter((_, at) => at % stride === component);
    });
  }
}
