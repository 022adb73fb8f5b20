/** Checks an input, or runs it from its first step. */
import { existsSync } from "node:fs";
import type { Common } from "../input/common.js";
import { readDocument } from "../input/document.js";
import { causeOf, type Faults } from "../input/faults.js";
import { times } from "../kernel/space.js";
import { RunFolder } from "../output/folder.js";
import { type Beginning, carryOut, type RunResult, type StepOptions } from "./coordinator.js";
import { carryOutEnsemble } from "./ensemble.js";
import { type CheckOptions, outline, prepare, stabilityFigures } from "./prepare.js";
import { Threads } from "./threads.js";

export interface RunOptions extends CheckOptions, StepOptions {
  /** The folder for the results; by default `out`. */
  out?: string;
  /** Replace a run that the folder already holds. */
  force?: boolean;
  /** Run the input this many times with independent seeds, and merge the statistics. */
  replicas?: number;
}

export interface CheckReport {
  /** Names and values, for reading: what would run, its stability numbers, its patches and its memory. */
  figures: [string, string][];
  warnings: string[];
}

export const DEFAULT_FOLDER = "out";

/** Adds a fault unless a new run may be put in the folder. `remedy` is what else the user might do about a run there. */
export function checkVacant(
  folder: RunFolder,
  force: boolean,
  remedy: () => string,
  input: Common,
  faults: Faults,
): void {
  try {
    if (folder.hasOwnInput()) {
      faults.add("--out", `a run would overwrite ${folder.input}, which no run wrote; choose another folder`);
    } else if (input.statistics && folder.hasOwnStatistics()) {
      faults.add("--out", `a run would overwrite ${folder.statistics}, which no run wrote; choose another folder`);
    } else if (!force && folder.contents().length > 0) {
      faults.add("--out", `${folder.path} already holds a run; choose another folder${remedy()}`);
    }
  } catch (error) {
    faults.add("--out", `${folder.path} cannot be read: ${causeOf(error)}`);
  }
}

export function fromTheStart(folder: RunFolder): Beginning {
  return { firstStep: 0, origin: { step: 0, time: 0 }, makeWay: () => folder.clear() };
}

/** Validates an input file and runs nothing. Throws an InputError with every fault. */
export async function check(file: string, options: CheckOptions = {}): Promise<CheckReport> {
  const warnings: string[] = [];
  const prepared = await prepare(
    file,
    readDocument(file, (warning) => warnings.push(warning)),
    options,
  );
  const figures = [...outline(prepared), ...prepared.survey.figures, ...stabilityFigures(prepared)];
  return { figures, warnings: [...warnings, ...prepared.warnings] };
}

/** Runs an input file. Throws an InputError before anything is written, or a RunError. */
export async function run(file: string, options: RunOptions = {}): Promise<RunResult> {
  const folder = new RunFolder(options.out || DEFAULT_FOLDER);
  const remedy = (): string =>
    `${folder.stepsOf("checkpoints").length > 0 || existsSync(folder.ensemble) ? ", continue it with `fluctua resume`," : ""} or replace it with --force`;
  const alsoCheck = (faults: Faults, input: Common): void =>
    checkVacant(folder, options.force ?? false, remedy, input, faults);
  const document = readDocument(file, options.onWarning);
  const { replicas } = options;
  if (replicas !== undefined) {
    const checkAll = (faults: Faults, input: Common): void => {
      alsoCheck(faults, input);
      for (let replica = 0; replica < replicas && faults.sound("--out", "--replicas"); replica++) {
        checkVacant(folder.replica(replica), options.force ?? false, remedy, input, faults);
      }
    };
    const prepared = await prepare(file, document, options, { alsoCheck: checkAll, replicas });
    const starts = times(replicas, (replica) => fromTheStart(folder.replica(replica)));
    return carryOutEnsemble(prepared, folder, starts, () => folder.clear(), options);
  }
  return Threads.during(async (threads) =>
    carryOut(threads, await prepare(file, document, options, { alsoCheck }), folder, fromTheStart(folder), options),
  );
}
