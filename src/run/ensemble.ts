/** Replicas: runs of one input with independent seeds, side by side, and their merged statistics. */
import { createHash } from "node:crypto";
import { z } from "zod";
import { cellCount, times } from "../kernel/space.js";
import type { RunFolder } from "../output/folder.js";
import { FORMAT_VERSION } from "../output/layout.js";
import { writeJson } from "../output/whole-file.js";
import { joinShares, shareOf } from "../parallel/communicator.js";
import { STARTING } from "./afresh.js";
import { Claims } from "./claim.js";
import type { Command } from "./command.js";
import { announce, type Beginning, carryOut, type RunResult, type Summary, warnOfReport } from "./coordinator.js";
import { MOST_REPLICAS, type Prepared } from "./prepare.js";
import { report } from "./report.js";
import { Thread } from "./thread.js";
import { Threads } from "./threads.js";
import { RunError, SOLO } from "./world.js";

/** The contents of `ensemble.json`. */
export const ENSEMBLE = STARTING.extend({ replicas: z.number().int().min(1).max(MOST_REPLICAS) });

export type Ensemble = z.output<typeof ENSEMBLE>;

/** A hash, so that ensembles with neighbouring seeds share no replica. */
export function replicaSeed(seed: number, replica: number): number {
  return createHash("sha256").update(`${seed} ${replica}`).digest().readUIntLE(0, 6);
}

/** Where a replica starts; or its summary, if it has nothing left to do. */
export type ReplicaStart = Beginning | Summary;

/** A replica has no summary if the run stopped before its turn. */
function summaryOf(
  { input, resources }: Prepared,
  summaries: (Summary | undefined)[],
  starts: ReplicaStart[],
  ranks: number,
): Summary {
  const all = summaries.filter((each) => each !== undefined);
  const fresh = all.filter((each) => "makeWay" in starts[summaries.indexOf(each)]);
  const stepped = fresh.length > 0 ? fresh : all;
  const total = (value: (summary: Summary) => number): number => stepped.reduce((sum, each) => sum + value(each), 0);
  const seconds = total((each) => each.seconds_stepping) / Math.min(ranks * resources.atOnce, stepped.length);
  const steps = Math.min(
    ...starts.map((start, replica) => summaries[replica]?.steps ?? (start as Beginning).firstStep),
  );
  return {
    ...stepped[0],
    status: all.length === starts.length && steps === input.time.steps ? "done" : "stopped",
    steps,
    ...(ranks > 1 && { ranks }),
    seed: input.seed,
    replicas: starts.length,
    first_step: Math.min(steps, ...stepped.map((each) => each.first_step)),
    seconds_stepping: seconds,
    cell_updates_per_second:
      seconds > 0 ? (cellCount(input.domain.cells) * total((each) => each.steps - each.first_step)) / seconds : 0,
  };
}

async function merge(folder: RunFolder, replicas: number, onWarning?: (line: string) => void): Promise<void> {
  const thread = Thread.take("merger.js");
  const files = times(replicas, (replica) => folder.replica(replica).statistics);
  const leftOut = await thread
    .call<string[]>("default", { files, into: folder.statistics })
    .finally(() => thread.release(false));
  if (leftOut.length > 0)
    onWarning?.(`the replicas differ in ${leftOut[0]}, so ${folder.statistics} lacks what depends on it`);
}

/**
 * A replica that fails does not stop the others. Under MPI the ranks share out the replicas, and the progress is that of
 * the leader's. `makeWay` is for the ensemble's own folder.
 */
export async function carryOutEnsemble(
  prepared: Prepared,
  folder: RunFolder,
  starts: ReplicaStart[],
  makeWay: () => void,
  command: Command,
): Promise<RunResult> {
  const { input, device, resources } = prepared;
  const { world, onWarning, onOwnWarning, onProgress } = command;
  const [replicas, lastStep] = [starts.length, input.time.steps];
  await announce(prepared, folder, command, () => {
    makeWay();
    const { backend, precision } = device;
    writeJson(folder.ensemble, { format_version: FORMAT_VERSION, replicas, backend, precision });
  });

  const share = shareOf(world, replicas);
  const reached = starts.map((start) => ("makeWay" in start ? start.firstStep : lastStep));
  const meanStep = (): number => Math.floor(share.reduce((sum, replica) => sum + reached[replica], 0) / share.length);
  const firstStep = meanStep();
  const runOne = (replica: number, start: Beginning, slot: number): Promise<RunResult> => {
    const own = { ...prepared, input: { ...input, seed: replicaSeed(input.seed, replica) }, warnings: [] };
    const alone: Omit<Command, "claims"> = {
      ...command,
      world: SOLO,
      onMessage: undefined,
      onWarning: (line) => onOwnWarning?.(`replica ${replica + 1}: ${line}`),
      onProgress: ({ step, cells }) => {
        reached[replica] = step;
        onProgress?.({ step: meanStep(), firstStep, lastStep, cells: replicas * cells });
      },
    };
    return Claims.during(undefined, async (claims) => {
      await claims.tryFor(folder.replica(replica));
      return Threads.during((threads) =>
        carryOut(threads, own, folder.replica(replica), start, { ...alone, claims }, slot),
      );
    });
  };
  const ends: { summary?: Summary; failure?: string }[] = share.map(() => ({}));
  const waiting = share.entries();
  let begun = false;
  const work = async (slot: number): Promise<void> => {
    for (const [at, replica] of waiting) {
      const start = starts[replica];
      if (!("makeWay" in start)) ends[at].summary = start;
      // However short the wall time, a command gets somewhere.
      else if (!begun || !command.isStopping()) {
        begun = true;
        ends[at] = await runOne(replica, start, slot).catch(({ message }) => ({
          failure: `replica ${replica + 1}: ${message}`,
        }));
      }
    }
  };
  await Promise.all(times(resources.atOnce, work));

  const all = joinShares(world, ends);
  const failed = all.flatMap(({ failure }) => failure ?? []);
  if (failed.length > 0)
    throw new RunError(
      `${failed.length} of ${replicas} replicas failed, so none are merged. The first is\n${failed[0]}`,
    );
  const summary = summaryOf(
    prepared,
    all.map((each) => each.summary),
    starts,
    world.size,
  );
  await world.fromLeader(async () => {
    try {
      if (input.statistics && summary.status === "done") await merge(folder, replicas, onWarning);
      writeJson(folder.summary, summary);
    } catch (error) {
      throw new RunError((error as Error).message, { cause: error });
    }
    await report(folder.path).catch(warnOfReport(command));
  });
  return { folder: folder.path, summary };
}
