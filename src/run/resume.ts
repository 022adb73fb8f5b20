/** Continues a run from a checkpoint, on any patches, back end or precision. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Common } from "../input/common.js";
import { isTable, parseDocument, readDocument, type Table } from "../input/document.js";
import { Faults } from "../input/faults.js";
import { validate } from "../input/validate.js";
import type { Model } from "../models/model.js";
import { RunFolder } from "../output/folder.js";
import { carryOut, type RunResult, type StepOptions, type Summary } from "./coordinator.js";
import { findSource } from "./find-checkpoint.js";
import { type CheckOptions, prepare } from "./prepare.js";
import { checkVacant } from "./run.js";
import { Threads } from "./threads.js";

export interface ResumeOptions extends CheckOptions, StepOptions {
  /** A new folder in which to continue, leaving the run's own as it is. */
  out?: string;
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
    const aside = folder.supersedeAfter(head.step);
    if (aside) options.onWarning?.(`the files that resuming at step ${head.step} would replace were moved to ${aside}`);
  };
  const origin = prepared.input.time.dt === time.dt ? head.origin : { step: head.step, time: head.time };
  const beginning = { firstStep: head.step, origin, checkpoint: resolve(file), makeWay };
  return Threads.during((threads) => carryOut(threads, prepared, folder, beginning, options));
}
