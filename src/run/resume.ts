/** Continues a run from a checkpoint, on any patches, ranks, back end or precision. */
import { existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { Common } from "../input/common.js";
import { isTable, parseDocument, readDocument, type Table } from "../input/document.js";
import type { Faults } from "../input/faults.js";
import { RunFolder } from "../output/folder.js";
import { onceMore, readRecord, STARTING } from "./afresh.js";
import { asCommand, type Command, type StepOptions } from "./command.js";
import { Continuation } from "./continuation.js";
import { carryOut, type RunResult } from "./coordinator.js";
import { ENSEMBLE } from "./ensemble.js";
import { findSource } from "./find-checkpoint.js";
import { type CheckOptions, type Context, prepare } from "./prepare.js";
import { resumeEnsemble } from "./resume-ensemble.js";
import { checkVacant } from "./run.js";
import { Threads } from "./threads.js";

export interface ResumeOptions extends CheckOptions, StepOptions {
  /** A new folder in which to continue, leaving the run's own as it is. */
  out?: string;
  /** Start the statistics afresh, which also lets `[statistics]` change. */
  resetStatistics?: boolean;
}

/** Format version 1 had no such key, and whoever made those runs counts on having every checkpoint. */
function keepingAll(document: Table): Table {
  const { output = {} } = document;
  return isTable(output) ? { ...document, output: { keep_checkpoints: 0, ...output } } : document;
}

async function fromCheckpoint(path: string, options: ResumeOptions, command: Command): Promise<RunResult> {
  const { world, claims, onWarning } = command;
  const source = await findSource(path, world, onWarning);
  const { file, head, home } = source;
  const folder = options.out ? new RunFolder(options.out) : (home ?? new RunFolder(dirname(file)));
  const continuation = new Continuation(source, folder, options.resetStatistics);
  const { own, document } = await world.fromLeader(async () => {
    await claims.tryFor(folder);
    const own = home && existsSync(home.input) ? home.input : undefined;
    return { own, document: own ? readDocument(own, onWarning) : parseDocument(file, head.input) };
  });
  const { seed, output } = continuation.stored as Common;
  const before = { backend: head.backend, precision: head.precision, seed };
  const context = { world, before, alsoCheck: continuation.check.bind(continuation) };
  const given = output?.keep_checkpoints === undefined ? keepingAll(document) : document;
  const prepared = await prepare(own ?? file, given, options, context);
  const summary = await world.fromLeader(() => continuation.finished(prepared.input, command));
  if (summary) return { folder: folder.path, summary };
  const beginning = continuation.beginning(prepared.input, command);
  return Threads.during((threads) => carryOut(threads, prepared, folder, beginning, command));
}

async function startAgain(
  home: RunFolder,
  before: Context["before"],
  options: ResumeOptions,
  command: Command,
): Promise<RunResult> {
  const { world, onMessage, onWarning } = command;
  const folder = options.out ? new RunFolder(options.out) : home;
  const alsoCheck = (faults: Faults, input: Common): void => {
    if (!folder.is(home)) checkVacant(folder, false, () => " with --out", input, faults);
  };
  const document = await world.fromLeader(() => readDocument(home.input, onWarning));
  const prepared = await prepare(home.input, document, options, { world, before, alsoCheck });
  onMessage?.(`${home.path} did not reach its first checkpoint, so it starts again`);
  const beginning = onceMore(folder, Boolean(prepared.input.statistics), onWarning);
  return Threads.during((threads) => carryOut(threads, prepared, folder, beginning, command));
}

/**
 * Continues from the newest whole checkpoint in a run's folder, or from a checkpoint file, up to `time.steps`. In the
 * folder of an ensemble it does so for each replica. Throws an InputError before anything is written, or a RunError.
 */
export function resume(path: string, options: ResumeOptions = {}): Promise<RunResult> {
  return asCommand(options, async (command) => {
    const home = new RunFolder(path);
    const { ensemble, starting } = await command.world.fromLeader(async () => {
      if (options.out) await command.claims.tryFor(new RunFolder(options.out));
      else if (existsSync(path) && statSync(path).isDirectory()) await command.claims.tryFor(home);
      const died = existsSync(home.input) && home.stepsOf("checkpoints").length === 0;
      return { ensemble: readRecord(home.ensemble, ENSEMBLE), starting: died && readRecord(home.starting, STARTING) };
    });
    if (ensemble) return resumeEnsemble(home, ensemble, options, command);
    return starting ? startAgain(home, starting, options, command) : fromCheckpoint(path, options, command);
  });
}
