/** Continues a run from a checkpoint, on any patches, back end or precision. */
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Common } from "../input/common.js";
import { parseDocument, readDocument } from "../input/document.js";
import { RunFolder } from "../output/folder.js";
import { Continuation } from "./continuation.js";
import { carryOut, type RunResult, type StepOptions } from "./coordinator.js";
import { readEnsemble } from "./ensemble.js";
import { findSource } from "./find-checkpoint.js";
import { type CheckOptions, prepare } from "./prepare.js";
import { resumeEnsemble } from "./resume-ensemble.js";
import { Threads } from "./threads.js";

export interface ResumeOptions extends CheckOptions, StepOptions {
  /** A new folder in which to continue, leaving the run's own as it is. */
  out?: string;
  /** Start the statistics afresh, which also lets `[statistics]` change. */
  resetStatistics?: boolean;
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
