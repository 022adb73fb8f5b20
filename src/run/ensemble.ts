/** Replicas: runs of one input with independent seeds, side by side, and their merged statistics. */
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { Piscina } from "piscina";
import { z } from "zod";
import { causeOf, refuse } from "../input/faults.js";
import { packageFile } from "../kernel/package-files.js";
import { cellCount, times } from "../kernel/space.js";
import type { RunFolder } from "../output/folder.js";
import { FORMAT_VERSION } from "../output/layout.js";
import { writeText } from "../output/whole-file.js";
import { BACKENDS } from "./backends.js";
import {
  announce,
  type Beginning,
  carryOut,
  RunError,
  type RunResult,
  type StepOptions,
  type Summary,
  warnOfReport,
} from "./coordinator.js";
import { MOST_REPLICAS, type Prepared } from "./prepare.js";
import { report } from "./report.js";
import { Threads } from "./threads.js";

/** The contents of `ensemble.json`: what a replica that has no checkpoint yet must be started with. */
const ENSEMBLE = z.object({
  format_version: z.number(),
  replicas: z.number().int().min(1).max(MOST_REPLICAS),
  backend: z.enum(BACKENDS),
  precision: z.enum(["f32", "f64"]),
});

export type Ensemble = z.output<typeof ENSEMBLE>;

/** Nothing if the folder is not that of an ensemble. */
export function readEnsemble({ ensemble }: RunFolder): Ensemble | undefined {
  if (!existsSync(ensemble)) return undefined;
  let parsed: ReturnType<typeof ENSEMBLE.safeParse>;
  try {
    parsed = ENSEMBLE.safeParse(JSON.parse(readFileSync(ensemble, "utf8").replace(/^\uFEFF/, "")));
  } catch (error) {
    return refuse(ensemble, `cannot be read: ${causeOf(error)}`);
  }
  const { data: found, error } = parsed;
  if (error) return refuse(ensemble, error.issues[0].message, error.issues[0].path.join(".") || undefined);
  if (found.format_version <= FORMAT_VERSION) return found;
  return refuse(
    ensemble,
    `is ${found.format_version}, but this release reads up to ${FORMAT_VERSION}; update Fluctua`,
    "format_version",
  );
}

/** A hash, so that ensembles with neighbouring seeds share no replica. */
export function replicaSeed(seed: number, replica: number): number {
  return createHash("sha256").update(`${seed} ${replica}`).digest().readUIntLE(0, 6);
}

/** Where a replica starts; or its summary, if it has nothing left to do. */
export type ReplicaStart = Beginning | Summary;

function summaryOf({ input, resources }: Prepared, summaries: Summary[], starts: ReplicaStart[]): Summary {
  const fresh = summaries.filter((_, replica) => "makeWay" in starts[replica]);
  const stepped = fresh.length > 0 ? fresh : summaries;
  const total = (value: (summary: Summary) => number): number => stepped.reduce((sum, each) => sum + value(each), 0);
  const seconds = total((each) => each.seconds_stepping) / Math.min(resources.atOnce, stepped.length);
  return {
    ...stepped[0],
    seed: input.seed,
    replicas: summaries.length,
    first_step: Math.min(input.time.steps, ...stepped.map((each) => each.first_step)),
    seconds_stepping: seconds,
    cell_updates_per_second:
      seconds > 0 ? (cellCount(input.domain.cells) * total((each) => each.steps - each.first_step)) / seconds : 0,
  };
}

async function merge(folder: RunFolder, replicas: number, onWarning?: (line: string) => void): Promise<void> {
  const pool = new Piscina({
    maxThreads: 1,
    filename: packageFile("dist", "workers", "merger.js"),
    atomics: "disabled",
  });
  const files = times(replicas, (replica) => folder.replica(replica).statistics);
  const leftOut: string[] = await pool.run({ files, into: folder.statistics }).finally(() => pool.destroy());
  if (leftOut.length > 0)
    onWarning?.(`the replicas differ in ${leftOut[0]}, so ${folder.statistics} lacks what depends on it`);
}

/** A replica that fails does not stop the others. `makeWay` is for the ensemble's own folder. */
export async function carryOutEnsemble(
  prepared: Prepared,
  folder: RunFolder,
  starts: ReplicaStart[],
  makeWay: () => void,
  options: StepOptions,
): Promise<RunResult> {
  const { input, device, resources } = prepared;
  const { profile, onWarning, onProgress } = options;
  const [replicas, lastStep] = [starts.length, input.time.steps];
  announce(prepared, folder, options, () => {
    makeWay();
    const { backend, precision } = device;
    writeText(
      folder.ensemble,
      `${JSON.stringify({ format_version: FORMAT_VERSION, replicas, backend, precision }, null, 2)}\n`,
    );
  });

  const reached = starts.map((start) => ("makeWay" in start ? start.firstStep : lastStep));
  const meanStep = (): number => Math.floor(reached.reduce((a, b) => a + b) / replicas);
  const firstStep = meanStep();
  const [summaries, failures]: [Summary[], string[]] = [[], []];
  const runOne = async (replica: number, start: Beginning): Promise<Summary> => {
    const own = { ...prepared, input: { ...input, seed: replicaSeed(input.seed, replica) }, warnings: [] };
    const listeners: StepOptions = {
      profile,
      onWarning: (line) => onWarning?.(`replica ${replica + 1}: ${line}`),
      onProgress: ({ step, cells }) => {
        reached[replica] = step;
        onProgress?.({ step: meanStep(), firstStep, lastStep, cells: replicas * cells });
      },
    };
    return (await Threads.during((threads) => carryOut(threads, own, folder.replica(replica), start, listeners)))
      .summary;
  };
  const waiting = starts.entries();
  const work = async (): Promise<void> => {
    for (const [replica, start] of waiting) {
      try {
        summaries[replica] = "makeWay" in start ? await runOne(replica, start) : start;
      } catch (error) {
        failures[replica] = `replica ${replica + 1}: ${(error as Error).message}`;
      }
    }
  };
  await Promise.all(times(resources.atOnce, work));

  const failed = failures.filter(Boolean);
  if (failed.length > 0)
    throw new RunError(
      `${failed.length} of ${replicas} replicas failed, so none are merged. The first is\n${failed[0]}`,
    );
  const summary = summaryOf(prepared, summaries, starts);
  try {
    if (input.statistics) await merge(folder, replicas, onWarning);
    writeText(folder.summary, `${JSON.stringify(summary, null, 2)}\n`);
  } catch (error) {
    throw new RunError((error as Error).message, { cause: error });
  }
  await report(folder.path).catch(warnOfReport(options));
  return { folder: folder.path, summary };
}
