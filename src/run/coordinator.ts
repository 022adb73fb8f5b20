/** Carries out a prepared run in its folder, from the initial state or from a checkpoint. */
import { randomUUID } from "node:crypto";
import { existsSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { SolveTally } from "../grid/patch.js";
import type { Common } from "../input/common.js";
import { causeOf, InputError, refuse } from "../input/faults.js";
import { cellCount } from "../kernel/space.js";
import type { Model } from "../models/model.js";
import { MODELS } from "../models/registry.js";
import { type RunFolder, SERIES } from "../output/folder.js";
import { FORMAT_VERSION } from "../output/layout.js";
import { writeJson, writeText } from "../output/whole-file.js";
import { countsOf } from "../parallel/partition.js";
import { cardsOfPatches } from "./across-ranks.js";
import type { Command, Listeners } from "./command.js";
import type { Job, Outcome } from "./job.js";
import { checkpointLayout, fieldsLayout } from "./layouts.js";
import { outline, type Prepared, resolvedText } from "./prepare.js";
import { type Profile, profileOf } from "./profile.js";
import { Seating } from "./seating.js";
import { type Threads, writeReportOn } from "./threads.js";
import { RunError } from "./world.js";

/** The contents of `summary.json`. */
export interface Summary {
  format_version: number;
  /** A run is "stopped" by a signal or its wall time, with a checkpoint. */
  status: "done" | "stopped" | "failed";
  model: string;
  backend: string;
  precision: string;
  patches: number;
  patch_layout: number[];
  /** Under MPI. */
  ranks?: number;
  cells: number[];
  seed: number;
  /** Of an ensemble, whose other figures are then over all its replicas. */
  replicas?: number;
  /** The step at which it began, and the one that it reached. */
  first_step: number;
  steps: number;
  time: number;
  seconds_stepping: number;
  cell_updates_per_second: number;
  /** Of each iterative solver that it used, by name. */
  solvers?: Record<string, SolveTally>;
  /** If it was asked for, and a step was taken. */
  profile?: Profile;
}

export interface RunResult {
  folder: string;
  summary: Summary;
}

export interface Beginning extends Pick<Job, "firstStep" | "origin" | "dt" | "samples" | "checkpoint"> {
  /** Makes way in the folder. It is called once everything has been checked. */
  makeWay(): void;
}

const POLL_MILLISECONDS = 100;
const SHARING_SECONDS = 60;

function summaryOf(job: Job, { step, time, seconds, fault, profiles, solves, checkpointSeconds }: Outcome): Summary {
  const { input, device, firstStep } = job;
  const reached = fault ? Math.max(firstStep, fault.step - 1) : step;
  return {
    format_version: FORMAT_VERSION,
    status: fault ? "failed" : step < input.time.steps ? "stopped" : "done",
    model: input.model,
    backend: device.backend,
    precision: device.precision,
    patches: cellCount(countsOf(job.partition)),
    patch_layout: countsOf(job.partition),
    ...(job.mpi && { ranks: cellCount(countsOf(job.ranks)) }),
    cells: input.domain.cells,
    seed: input.seed,
    first_step: firstStep,
    steps: reached,
    time,
    seconds_stepping: seconds,
    cell_updates_per_second: seconds > 0 ? (cellCount(input.domain.cells) * (step - firstStep)) / seconds : 0,
    ...(Object.keys(solves).length > 0 && { solvers: solves }),
    ...(profiles && { profile: profileOf(profiles, step - firstStep, checkpointSeconds) }),
  };
}

/** A run is not lost for want of its report. */
export function warnOfReport({ onWarning }: Listeners): (error: unknown) => void {
  return (error) => onWarning?.(`there is no new report: ${causeOf(error)}`);
}

/** Says what will run, and has the leader make the folder that of this run. */
export async function announce(
  prepared: Prepared,
  folder: RunFolder,
  command: Command,
  makeWay: () => void,
): Promise<void> {
  const { world, claims, onMessage, onWarning } = command;
  for (const warning of prepared.warnings) onWarning?.(warning);
  for (const [name, value] of outline(prepared)) onMessage?.(`${name}: ${value}`);
  await world.fromLeader(async () => {
    try {
      await claims.make(folder);
      makeWay();
      rmSync(folder.summary, { force: true });
      writeText(folder.input, resolvedText(prepared.input));
    } catch (error) {
      if (error instanceof InputError) throw error;
      refuse(folder.path, `cannot be used for output: ${causeOf(error)}`);
    }
  });
  // A network file system may take a moment to show a new file to other nodes.
  for (let waited = 0; !existsSync(folder.input); waited += POLL_MILLISECONDS) {
    if (waited > 1000 * SHARING_SECONDS) refuse(folder.path, "is not on a file system that all ranks share");
    await setTimeout(POLL_MILLISECONDS);
  }
}

/** What a run that begins at a step must write there. A checkpoint that exists is never written again. */
function lackingAt(step: number, folder: RunFolder, { time, statistics }: Common): Job["writesFirst"] {
  if (step < time.steps) return folder.stepsOf("fields").length === 0 ? ["fields"] : [];
  const lacking = SERIES.filter((series) => !folder.stepsOf(series).includes(step));
  const onlyStatistics = statistics && !lacking.includes("checkpoints") && !existsSync(folder.statistics);
  return onlyStatistics ? [...lacking, "statistics"] : lacking;
}

function withRemedy({ message }: Error, folder: RunFolder): string {
  try {
    const kept = folder.stepsOf("checkpoints").at(-1);
    return kept === undefined ? message : `${message}\nThe last checkpoint is ${folder.fileAt("checkpoints", kept)}.`;
  } catch {
    // The folder may be what has failed.
    return message;
  }
}

/** A replica has a `slot` among those that run at a time, and no report of its own. */
export async function carryOut(
  threads: Threads,
  prepared: Prepared,
  folder: RunFolder,
  { makeWay, ...beginning }: Beginning,
  command: Command,
  slot?: number,
): Promise<RunResult> {
  const { input, survey, device, resources } = prepared;
  const { world, profile, onWarning, onProgress } = command;
  const { backend, precision } = device;
  await announce(prepared, folder, command, () => {
    folder.open();
    makeWay();
    if (!beginning.checkpoint) writeJson(folder.starting, { format_version: FORMAT_VERSION, backend, precision });
  });
  const equations = (MODELS.get(input.model) as Model).equations(input, survey, precision);
  const { firstStep } = beginning;
  const { partition, ranks, spins, steadyBytes } = resources;
  const job: Job = {
    ...{ input, survey, device, profile, partition, ranks, spins, steadyBytes, ...beginning },
    inputText: resolvedText(input),
    process: world.rank,
    mpi: world.mpi?.access,
    cards: cardsOfPatches(device, new Seating(resources).patches[world.rank].length, slot, resources.atOnce),
    folder: resolve(folder.path),
    layouts: {
      fields: fieldsLayout(input, survey, equations, precision),
      checkpoints: checkpointLayout(input, equations, precision),
    },
    ...(await world.fromLeader(() => ({ launch: randomUUID(), writesFirst: lackingAt(firstStep, folder, input) }))),
  };

  const progress = new Float64Array(new SharedArrayBuffer(8)).fill(Number.NaN);
  const stop = new Int32Array(new SharedArrayBuffer(4));
  const look = (step: number): void => {
    if (command.isStopping()) Atomics.store(stop, 0, 1);
    if (step >= 0) onProgress?.({ step, firstStep, lastStep: input.time.steps, cells: cellCount(input.domain.cells) });
  };
  const onFailure = (error: Error): void => void (world.size > 1 && world.abort(withRemedy(error, folder)));
  const timer = setInterval(() => look(progress[0]), POLL_MILLISECONDS);
  try {
    look(Number.NaN);
    const outcome = await threads.run(job, { progress, stop }, { onWarning, onFailure }).catch(async (error) => {
      onFailure(error);
      await world.aborted;
      throw error;
    });
    const summary = summaryOf(job, outcome);
    await world.fromLeader(async () => {
      writeJson(folder.summary, summary);
      if (slot === undefined) await writeReportOn(threads.writer, folder).catch(warnOfReport(command));
    });
    if (outcome.fault) {
      const { step, cell, failure } = outcome.fault;
      if (!cell) throw new Error(`step ${step}: ${failure}`);
      throw new Error(`step ${step}, cell (${cell.join(", ")}): ${failure}\nLikely cause: ${equations.likelyCause}.`);
    }
    look(outcome.step);
    return { folder: folder.path, summary };
  } catch (error) {
    throw world.isCommon(error) ? error : new RunError(withRemedy(error as Error, folder), { cause: error });
  } finally {
    clearInterval(timer);
  }
}
