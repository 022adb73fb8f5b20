/** What a checkpoint says of its run, and reading its state back on any patch and in any precision. */
import type { Backend, Numbers } from "../kernel/devices/device.js";
import type { Box, Precision } from "../kernel/language/index.js";
import { ONE_PROCESS, shareOf, type Team } from "../parallel/communicator.js";
import { readBox, verifyDescription, verifyValues } from "./grid-file.js";
import { GridSet, withSet } from "./grid-set.js";
import { type Attributes, attributesOf, datasetAt, sliceOf, withFile } from "./hdf5.js";
import { type Encoding, FORMAT_VERSION, MEMORY, STATE_GROUP, STATISTICS_GROUP } from "./layout.js";

/** The time is that of `origin`, plus whole steps since. Adding up steps instead would depend on where runs ended. */
export interface Moment {
  step: number;
  time: number;
}

export interface CheckpointHead extends Moment {
  /** When the time step last changed. */
  origin: Moment;
  /** The time step since then. Format version 1 lacks it, and always has that of its input. */
  dt?: number;
  /** The resolved input, as TOML. */
  input: string;
  backend: Backend;
  precision: Precision;
  /** Present if it holds the accumulators of statistics. */
  samples?: number;
}

export function momentAttributes({ step, time }: Moment): Attributes {
  return { step: { whole: step }, time };
}

export function checkpointAttributes({
  origin,
  dt,
  input,
  backend,
  precision,
  samples,
  ...moment
}: CheckpointHead): Attributes {
  const since = { origin_step: { whole: origin.step }, origin_time: origin.time, ...(dt !== undefined && { dt }) };
  return {
    ...momentAttributes(moment),
    ...since,
    input,
    backend,
    precision,
    ...(samples !== undefined && { samples: { whole: samples } }),
  };
}

/** Of a file that a later release wrote, only the version is known. */
export type Inspection = CheckpointHead | { laterVersion: number };

export interface InspectionRequest {
  path: string;
  /** Whether to read all of it, and not only the attributes. */
  values: boolean;
  /** Of the processes that share out its files. */
  among?: Pick<Team, "rank" | "size">;
}

/** Throws the reason if it is damaged. */
export function inspectCheckpoint({ path, values, among = ONE_PROCESS }: InspectionRequest): Inspection {
  return withFile(path, "r", (file) => {
    const { format_version: version, origin_step, origin_time, ...rest } = attributesOf(file);
    if (typeof version === "number" && version > FORMAT_VERSION) return { laterVersion: version };
    if (version === undefined) throw new Error("its format_version is missing or unreadable");
    if (rest.input === undefined && rest.launch && file.get(STATE_GROUP))
      throw new Error("it is one rank's part; name the file without .r in its name");
    if (rest.input === undefined) throw new Error("it is another kind of file");
    verifyDescription(file, STATE_GROUP);
    const set = new GridSet(path, file);
    for (const rank of shareOf(among, set.files)) {
      set.withPart(rank, (part) => {
        if (part !== file) verifyDescription(part, STATE_GROUP);
        if (values) verifyValues(part, STATE_GROUP);
      });
    }
    return { ...rest, origin: { step: origin_step, time: origin_time } } as CheckpointHead;
  });
}

/** The values of a state field in a box, a component after another. They are exact if `wanted` is how they were stored. */
function readState(set: GridSet, name: string, box: Box, wanted: Encoding): Float64Array {
  const path = `/${STATE_GROUP}/${name}`;
  const { reference, scale } = attributesOf(datasetAt(set.file, path)) as unknown as Encoding;
  const stored = set.array(path).slice(sliceOf(box)) as Numbers;
  const [components, cells] = [scale.length, stored.length / scale.length];
  const values = new Float64Array(stored.length);
  for (let component = 0; component < components; component++) {
    const factor = scale[component] / wanted.scale[component];
    const offset = reference[component] * factor - wanted.reference[component];
    for (let cell = 0; cell < cells; cell++) {
      values[component * cells + cell] = stored[cell * components + component] * factor + offset;
    }
  }
  return values;
}

export function stateReader(path: string): (name: string, box: Box, wanted: Encoding) => Float64Array {
  return (name, box, wanted) => withSet(path, (set) => readState(set, name, box, wanted));
}

export function readMemory(path: string): Float64Array {
  return withFile(path, "r", (file) => datasetAt(file, `/${STATE_GROUP}/${MEMORY}`).value as Float64Array);
}

/** Has `use` read the accumulators of statistics: the whole of one, or a box of one that is spread over the patches. */
export function readAccumulators(path: string, use: (read: (name: string, box?: Box) => Float64Array) => void): void {
  withFile(path, "r", (file) =>
    use((name, box) => {
      const dataset = `/${STATISTICS_GROUP}/${name}`;
      if (box?.size.includes(0)) return new Float64Array();
      return (box ? readBox(file, dataset, box) : datasetAt(file, dataset).value) as Float64Array;
    }),
  );
}
