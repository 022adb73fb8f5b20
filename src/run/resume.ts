/** Continues a run from a checkpoint, on any patches, back end or precision. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Common } from "../input/common.js";
import { parseDocument, readDocument, type Table } from "../input/document.js";
import type { Faults } from "../input/faults.js";
import type { Model } from "../models/model.js";
import { RunFolder } from "../output/folder.js";
import { CarryOver } from "./carry-over.js";
import {
  type Beginning,
  carryOut,
  type Listeners,
  type RunResult,
  type StepOptions,
  type Summary,
} from "./coordinator.js";
import { carryOutEnsemble, type Ensemble, readEnsemble } from "./ensemble.js";
import { findSource, type Source } from "./find-checkpoint.js";
import { type CheckOptions, prepare } from "./prepare.js";
import { checkVacant, fromTheStart } from "./run.js";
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

/** What a folder goes on from. */
class Continuation {
  private readonly carried: CarryOver;
  private readonly atHome: boolean;
  readonly stored: Table;

  constructor(
    readonly source: Source,
    private readonly folder: RunFolder,
    resetStatistics = false,
  ) {
    this.stored = parseDocument(source.file, source.head.input);
    this.carried = new CarryOver(source.head, this.stored, resetStatistics);
    this.atHome = source.home !== undefined && resolve(source.home.path) === resolve(folder.path);
  }

  check(faults: Faults, input: Common, model: Model): void {
    this.carried.check(input, model, faults);
    if (!this.atHome) checkVacant(this.folder, false, () => " with --out", input, faults);
  }

  /** The summary of the run instead, if nothing is left to do. */
  start(input: Common, { onMessage, onWarning }: Listeners): Beginning | Summary {
    const { source, folder, carried } = this;
    const { file, head } = source;
    const from = `step ${head.step} of ${input.time.steps}, from ${file}`;
    const finished = this.atHome && input.time.steps === head.step ? summaryAt(folder, head.step) : undefined;
    if (finished) {
      onMessage?.(`nothing is left to do at ${from}; raise time.steps with --set`);
      return finished;
    }
    const makeWay = (): void => {
      onMessage?.(`resuming at ${from}`);
      const aside = folder.supersedeAfter(
        head.step,
        carried.keepsStatistics ? "keeps" : input.statistics ? "starts" : "lacks",
      );
      if (aside) onWarning?.(`the files that resuming at step ${head.step} would replace were moved to ${aside}`);
    };
    return { ...carried.beginningOf(input), checkpoint: resolve(file), makeWay };
  }
}

async function resumeEnsemble(
  home: RunFolder,
  { replicas, ...before }: Ensemble,
  options: ResumeOptions,
): Promise<RunResult> {
  const { onWarning, onMessage } = options;
  const folder = options.out ? new RunFolder(options.out) : home;
  const found: (Continuation | undefined)[] = [];
  for (let replica = 0; replica < replicas; replica++) {
    const own = home.replica(replica);
    const source = own.stepsOf("checkpoints").length > 0 ? await findSource(own.path, onWarning) : undefined;
    found.push(source && new Continuation(source, folder.replica(replica), options.resetStatistics));
  }
  const alsoCheck = (faults: Faults, input: Common, model: Model): void => {
    if (resolve(folder.path) !== resolve(home.path)) checkVacant(folder, false, () => " with --out", input, faults);
    // What is wrong with one is likely wrong with all.
    for (const each of found) if (faults.count === 0) each?.check(faults, input, model);
  };
  const prepared = await prepare(home.input, readDocument(home.input, onWarning), options, {
    before,
    alsoCheck,
    replicas,
  });
  const starts = found.map(
    (each, replica) => each?.start(prepared.input, { onWarning }) ?? fromTheStart(folder.replica(replica)),
  );
  const left = starts.filter((start) => "makeWay" in start).length;
  const makeWay = (): void => {
    onMessage?.(
      left > 0
        ? `resuming ${left} of ${replicas} replicas`
        : "every replica is done; raise time.steps with --set to go on",
    );
    if (prepared.input.statistics && folder.hasOwnStatistics()) folder.supersedeAfter(0, "starts");
  };
  return carryOutEnsemble(prepared, folder, starts, makeWay, options);
}

/**
 * Continues from the newest whole checkpoint in a run's folder, or from a checkpoint file, up to `time.steps`. In the
 * folder of an ensemble it does so for each replica. Throws an InputError before anything is written, or a RunError.
 */
export async function resume(path: string, options: ResumeOptions = {}): Promise<RunResult> {
  const ensemble = readEnsemble(new RunFolder(path));
  if (ensemble) return resumeEnsemble(new RunFolder(path), ensemble, options);

  const source = await findSource(path, options.onWarning);
  const { file, head, home } = source;
  const folder = options.out ? new RunFolder(options.out) : (home ?? new RunFolder(dirname(file)));
  const continuation = new Continuation(source, folder, options.resetStatistics);
  const own = home && existsSync(home.input) ? home.input : undefined;
  const before = { backend: head.backend, precision: head.precision, seed: (continuation.stored as Common).seed };
  const document = own ? readDocument(own, options.onWarning) : parseDocument(file, head.input);
  const alsoCheck = continuation.check.bind(continuation);
  const prepared = await prepare(own ?? file, document, options, { before, alsoCheck });
  const start = continuation.start(prepared.input, options);
  if (!("makeWay" in start)) return { folder: folder.path, summary: start };
  return Threads.during((threads) => carryOut(threads, prepared, folder, start, options));
}
