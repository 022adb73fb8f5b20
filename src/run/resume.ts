/** Continues a run from a checkpoint, on any patches, back end or precision. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Common } from "../input/common.js";
import { parseDocument, readDocument } from "../input/document.js";
import type { Faults } from "../input/faults.js";
import type { Model } from "../models/model.js";
import { RunFolder } from "../output/folder.js";
import { CarryOver } from "./carry-over.js";
import { carryOut, type RunResult, type StepOptions, type Summary } from "./coordinator.js";
import { findSource } from "./find-checkpoint.js";
import { type CheckOptions, prepare } from "./prepare.js";
import { checkVacant } from "./run.js";
import { Threads } from "./threads.js";

export interface ResumeOptions extends CheckOptions, StepOptions {
  /** A new folder in which to continue, leaving the run's own as it is. */
  out?: string;
  /** Start the statistics afresh, which also lets `[statistics]` change. */
  resetStatistics?: boolean;
}

/** The folder's summary, if it is that of a run that finished at this step. */
function summaryAt(folder: RunFolder, step: number): Summary | undefined {
  try {
    const summary: Summary = JSON.parse(readFileSync(folder.summary, "utf8"));
    return summary.status === "done" && summary.steps === step && existsSync(folder.xdmf) ? summary : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Continues from the newest whole checkpoint in a run's folder, or from a checkpoint file, up to `time.steps`.
 * Throws an InputError before anything is written, or a RunError.
 */
export async function resume(path: string, options: ResumeOptions = {}): Promise<RunResult> {
  const { file, head, home } = await findSource(path, options.onWarning);
  const folder = options.out ? new RunFolder(options.out) : (home ?? new RunFolder(dirname(file)));
  const atHome = home !== undefined && resolve(home.path) === resolve(folder.path);
  const stored = parseDocument(file, head.input);
  const { seed } = stored as Common;
  const carried = new CarryOver(head, stored, options.resetStatistics ?? false);
  const own = home && existsSync(home.input) ? home.input : undefined;

  const alsoCheck = (faults: Faults, input: Common, model: Model): void => {
    carried.check(input, model, faults);
    if (!atHome) checkVacant(folder, false, () => " with --out", faults);
  };
  const before = { backend: head.backend, precision: head.precision, seed };
  const document = own ? readDocument(own, options.onWarning) : parseDocument(file, head.input);
  const prepared = await prepare(own ?? file, document, options, { before, alsoCheck });

  const from = `step ${head.step} of ${prepared.input.time.steps}, from ${file}`;
  const finished = atHome && prepared.input.time.steps === head.step ? summaryAt(folder, head.step) : undefined;
  if (finished) {
    options.onMessage?.(`nothing is left to do at ${from}; raise time.steps with --set`);
    return { folder: folder.path, summary: finished };
  }
  const makeWay = (): void => {
    options.onMessage?.(`resuming at ${from}`);
    const aside = folder.supersedeAfter(head.step, !carried.keepsStatistics);
    if (aside) options.onWarning?.(`the files that resuming at step ${head.step} would replace were moved to ${aside}`);
  };
  const beginning = { ...carried.beginningOf(prepared.input), checkpoint: resolve(file), makeWay };
  return Threads.during((threads) => carryOut(threads, prepared, folder, beginning, options));
}
