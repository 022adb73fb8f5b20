/** Continues a run from a checkpoint, on any patches, back end or precision. */
import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Common } from "../input/common.js";
import { isTable, parseDocument, readDocument, type Table } from "../input/document.js";
import { causeOf, Faults, InputError, refuse } from "../input/faults.js";
import { validate } from "../input/validate.js";
import type { Model } from "../models/model.js";
import type { CheckpointHead } from "../output/checkpoint.js";
import { RunFolder } from "../output/folder.js";
import { carryOut, type Listeners, type RunResult, type Summary } from "./coordinator.js";
import { type CheckOptions, prepare } from "./prepare.js";
import { checkVacant } from "./run.js";

export interface ResumeOptions extends CheckOptions, Listeners {
  /** A new folder in which to continue, leaving the run's own as it is. */
  out?: string;
}

interface Source {
  file: string;
  head: CheckpointHead;
  /** The folder of its run, unless it was taken out of that. */
  home?: RunFolder;
}

async function findSource(path: string, onWarning?: (line: string) => void): Promise<Source> {
  // Loaded on demand, as HDF5 would slow the start of every other command.
  const { verifiedCheckpoint } = await import("../output/checkpoint.js");
  const attempt = (file: string, ifDamaged: (cause: string) => void): CheckpointHead | undefined => {
    try {
      return verifiedCheckpoint(file);
    } catch (error) {
      if (error instanceof InputError) throw error;
      return void ifDamaged(causeOf(error));
    }
  };

  if (!existsSync(path)) refuse(path, "no such folder or file");
  if (!statSync(path).isDirectory()) {
    const head = attempt(path, (cause) => refuse(path, `is not a whole checkpoint: ${cause}`)) as CheckpointHead;
    const inRun = basename(dirname(resolve(path))) === "checkpoints";
    return { file: path, head, home: inRun ? new RunFolder(dirname(dirname(resolve(path)))) : undefined };
  }
  const home = new RunFolder(path);
  const files = home.stepsOf("checkpoints").map((step) => home.fileAt("checkpoints", step));
  for (const file of files.toReversed()) {
    const head = attempt(file, (cause) => onWarning?.(`passing over ${file}, which is damaged: ${cause}`));
    if (head) return { file, head, home };
  }
  return refuse(path, files.length > 0 ? "has no whole checkpoint to resume from" : "has no checkpoint to resume from");
}

/** The folder's summary, if it is that of a run that finished at this step. */
function summaryAt(folder: RunFolder, step: number): Summary | undefined {
  try {
    const summary: Summary = JSON.parse(readFileSync(folder.summary, "utf8"));
    return summary.status === "done" && summary.steps === step ? summary : undefined;
  } catch {
    return undefined;
  }
}

/** The innermost keys at which two values differ. */
function differences(before: unknown, after: unknown, key: string): { key: string; before: unknown }[] {
  if (isDeepStrictEqual(before, after)) return [];
  if (isTable(before) && isTable(after)) {
    const names = new Set([...Object.keys(before), ...Object.keys(after)]);
    return [...names].flatMap((name) => differences(before[name], after[name], `${key}.${name}`));
  }
  const tables = Array.isArray(before) && Array.isArray(after) && before.length === after.length && isTable(before[0]);
  return tables
    ? before.flatMap((entry, index) => differences(entry, after[index], `${key}[${index}]`))
    : [{ key, before }];
}

function checkUnchanged(stored: Table, input: Common, model: Model, faults: Faults): void {
  // Through today's schema, which fills in any key that did not exist when the checkpoint was written.
  const before: Table = validate(model.schema, stored, new Faults(""));
  for (const name of ["model", "units", "domain", ...model.fixedOnResume]) {
    for (const change of differences(before[name], (input as Table)[name], name)) {
      const was = change.before === undefined ? "did not give it" : `has ${JSON.stringify(change.before).slice(0, 80)}`;
      if (faults.sound(change.key))
        faults.add(change.key, `cannot change when a run is resumed; the checkpoint ${was}`);
    }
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
  const { seed, time } = stored as Common;
  const own = home && existsSync(home.input) ? home.input : undefined;

  const alsoCheck = (faults: Faults, input: Common, model: Model): void => {
    checkUnchanged(stored, input, model, faults);
    if (faults.sound("time.steps") && input.time.steps < head.step) {
      faults.add("time.steps", `is ${input.time.steps}, but the checkpoint is already at step ${head.step}`);
    }
    if (!atHome) checkVacant(folder, false, " with --out", faults);
  };
  const before = { backend: head.backend, precision: head.precision, seed };
  const document = own ? readDocument(own) : parseDocument(file, head.input);
  const prepared = await prepare(own ?? file, document, options, { before, alsoCheck });

  const from = `step ${head.step} of ${prepared.input.time.steps}, from ${file}`;
  const finished = atHome && prepared.input.time.steps === head.step ? summaryAt(folder, head.step) : undefined;
  if (finished) {
    options.onMessage?.(`nothing is left to do at ${from}; raise time.steps with --set`);
    return { folder: folder.path, summary: finished };
  }
  const makeWay = (): void => {
    options.onMessage?.(`resuming at ${from}`);
    const aside = folder.supersedeAfter(head.step);
    if (aside) options.onWarning?.(`the files after step ${head.step} were moved to ${aside}`);
  };
  const origin = prepared.input.time.dt === time.dt ? head.origin : { step: head.step, time: head.time };
  return carryOut(prepared, folder, { firstStep: head.step, origin, checkpoint: resolve(file), makeWay }, options);
}
