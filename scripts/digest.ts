/** What two runs must share to have the same bits, on whatever ranks each was written. */
import { existsSync, readFileSync } from "node:fs";
import { sha256 } from "../src/kernel/devices/cache.js";
import type { Numbers } from "../src/kernel/devices/device.js";
import { RunFolder, type Series } from "../src/output/folder.js";
import { type Range, withSet } from "../src/output/grid-set.js";
import { attributesOf, CHECKSUM, childrenOf } from "../src/output/hdf5.js";
import { FIELDS_GROUP, MEMORY, STATE_GROUP, STATISTICS_GROUP } from "../src/output/layout.js";
import { readStatistics } from "../src/output/statistics-file.js";

function digestOfStep(path: string, group: string): string {
  return withSet(path, (set) => {
    const arrays = childrenOf(set.file, group).map(([name, own]) => {
      if (name === MEMORY) return attributesOf(own)[CHECKSUM];
      const array = set.array(`${group}/${name}`);
      const { buffer, byteOffset, byteLength } = array.slice(
        (array.shape ?? []).map((count): Range => [0, count]),
      ) as Numbers;
      return sha256(new Uint8Array(buffer, byteOffset, byteLength));
    });
    const accumulators = childrenOf(set.file, STATISTICS_GROUP).map(([, each]) => attributesOf(each)[CHECKSUM]);
    return sha256(`${attributesOf(set.file).time} ${arrays} ${accumulators}`);
  });
}

/** Of every frame, the last checkpoint, the statistics, and the times that ParaView is given. It reads each array whole. */
export function digestOf(path: string): Record<string, string> {
  const folder = new RunFolder(path);
  const of = (series: Series, steps: number[], group: string): string[][] =>
    steps.map((step) => [`${series} ${step}`, digestOfStep(folder.fileAt(series, step), group)]);
  return Object.fromEntries([
    ...of("fields", folder.stepsOf("fields"), FIELDS_GROUP),
    ...of("checkpoints", folder.stepsOf("checkpoints").slice(-1), STATE_GROUP),
    ...(existsSync(folder.statistics)
      ? [["statistics", sha256(JSON.stringify(readStatistics(folder.statistics)))]]
      : []),
    ["times", `${readFileSync(folder.xdmf, "utf8").match(/<Time .*?>/g)}`],
  ]);
}
