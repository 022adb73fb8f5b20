/** Carries out a prepared run in its folder, from the initial state or from a checkpoint. */
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { causeOf, refuse } from "../input/faults.js";
import { cellCount } from "../kernel/space.js";
import type { Model } from "../models/model.js";
import { MODELS } from "../models/registry.js";
import { type RunFolder, SERIES, type Series } from "../output/folder.js";
import { FORMAT_VERSION } from "../output/layout.js";
import { writeText } from "../output/whole-file.js";
import { countsOf } from "../parallel/partition.js";
import type { Job, PatchResult } from "./job.js";
import { checkpointLayout, fieldsLayout } from "./layouts.js";
import { outline, type Prepared, resolvedText } from "./prepare.js";
import { type Profile, profileOf } from "./profile.js";
import type { Threads } from "./threads.js";

export interface Progress {
  step: number;
  firstStep: number;
  lastStep: number;
  cells: number;
}

/** How a run speaks. Without these it is silent. */
export interface Listeners {
  onMessage?(line: string): void;
  onWarning?(line: string): void;
  /** Called several times a second once stepping has begun. */
  onProgress?(progress: Progress): void;
}

export interface StepOptions extends Listeners {
  /** Measure where the time goes, and put that in the summary. */
  profile?: boolean;
}

/** The contents of `summary.json`. */
export interface Summary {
  format_version: number;
  status: "done" | "failed";
  model: string;
  backend: string;
  precision: string;
  patches: number;
  patch_layout: number[];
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
  /** If it was asked for, and a step was taken. */
  profile?: Profile;
}

export interface RunResult {
  folder: string;
  summary: Summary;
}

/** A run that began and could not finish. What it had written is whole. */
export class RunError extends Error {
  override readonly name = "RunError";
}

export interface Beginning extends Pick<Job, "firstStep" | "origin" | "dt" | "samples" | "checkpoint"> {
  /** Makes way in the folder. It is called once everything has been checked. */
  makeWay(): void;
}

const PROGRESS_MILLISECONDS = 100;

function summaryOf(job: Job, { step, time, seconds, fault, profiles }: PatchResult): Summary {
  const { input, device, firstStep } = job;
  const reached = fault ? Math.max(firstStep, fault.step - 1) : step;
  return {
    format_version: FORMAT_VERSION,
    status: fault ? "failed" : "done",
    model: input.model,
    backend: device.backend,
    precision: device.precision,
    patches: cellCount(countsOf(job.partition)),
    patch_layout: countsOf(job.partition),
    cells: input.domain.cells,
    seed: input.seed,
    first_step: firstStep,
    steps: reached,
    time,
    seconds_stepping: seconds,
    cell_updates_per_second: seconds > 0 ? (cellCount(input.domain.cells) * (step - firstStep)) / seconds : 0,
    ...(profiles && { profile: profileOf(profiles, step - firstStep) }),
  };
}

/** A run is not lost for want of its report. */
export function warnOfReport({ onWarning }: Listeners): (error: unknown) => void {
  return (error) => onWarning?.(`there is no new report: ${causeOf(error)}`);
}

/** Says what will run, and makes the folder that of this run. Returns the resolved input. */
export function announce(
  prepared: Prepared,
  folder: RunFolder,
  { onMessage, onWarning }: Listeners,
  makeWay: () => void,
): string {
  for (const warning of prepared.warnings) onWarning?.(warning);
  for (const [name, value] of outline(prepared)) onMessage?.(`${name}: ${value}`);
  const inputText = resolvedText(prepared.input);
  try {
    mkdirSync(folder.path, { recursive: true });
    makeWay();
    rmSync(folder.summary, { force: true });
    writeText(folder.input, inputText);
  } catch (error) {
    refuse(folder.path, `cannot be used for output: ${causeOf(error)}`);
  }
  return inputText;
}

export async function carryOut(
  threads: Threads,
  prepared: Prepared,
  folder: RunFolder,
  { makeWay, ...beginning }: Beginning,
  options: StepOptions,
): Promise<RunResult> {
  const { input, survey, device, resources } = prepared;
  const inputText = announce(prepared, folder, options, () => {
    folder.open();
    makeWay();
  });
  const { profile = false, onWarning, onProgress } = options;
  const equations = (MODELS.get(input.model) as Model).equations(input, survey, device.precision);
  const { firstStep } = beginning;
  const lacks = (series: Series): boolean =>
    firstStep === input.time.steps
      ? !folder.stepsOf(series).includes(firstStep) ||
        (series === "checkpoints" && Boolean(input.statistics) && !existsSync(folder.statistics))
      : series === "fields" && folder.stepsOf(series).length === 0;
  const job: Job = {
    ...{ input, survey, device, inputText, profile, ...beginning },
    steadyBytes: resources.steadyBytes,
    partition: resources.partition,
    folder: resolve(folder.path),
    layouts: {
      fields: fieldsLayout(input, survey, equations, device.precision),
      checkpoints: checkpointLayout(input, equations, device.precision),
    },
    writesFirst: SERIES.filter(lacks),
  };

  const progress = new Float64Array(new SharedArrayBuffer(8)).fill(Number.NaN);
  const report = (step: number): void => {
    if (step >= 0) onProgress?.({ step, firstStep, lastStep: input.time.steps, cells: cellCount(input.domain.cells) });
  };
  const timer = setInterval(() => report(progress[0]), PROGRESS_MILLISECONDS);
  try {
    const result = await threads.run(job, progress, onWarning);
    const summary = summaryOf(job, result);
    writeText(folder.summary, `${JSON.stringify(summary, null, 2)}\n`);
    await threads.writer.report(folder).catch(warnOfReport(options));
    if (result.fault) {
      const { step, cell, failure } = result.fault;
      throw new Error(`step ${step}, cell (${cell.join(", ")}): ${failure}\nLikely cause: ${equations.likelyCause}.`);
    }
    report(result.step);
    return { folder: folder.path, summary };
  } catch (error) {
    const kept = folder.stepsOf("checkpoints").at(-1);
    const remedy = kept === undefined ? "" : `\nThe last checkpoint is ${folder.fileAt("checkpoints", kept)}.`;
    throw new RunError(`${(error as Error).message}${remedy}`, { cause: error });
  } finally {
    clearInterval(timer);
  }
}
