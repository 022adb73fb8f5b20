/** Checks an input, or runs it from its first step. */
import { existsSync } from "node:fs";
import type { Common } from "../input/common.js";
import { readDocument } from "../input/document.js";
import { causeOf, type Faults } from "../input/faults.js";
import { times } from "../kernel/space.js";
import { RunFolder } from "../output/folder.js";
import { fromTheStart } from "./afresh.js";
import { asCommand, type Command, type StepOptions } from "./command.js";
import { carryOut, type RunResult } from "./coordinator.js";
import { carryOutEnsemble } from "./ensemble.js";
import { type CheckOptions, outline, type Prepared, prepare, stabilityFigures } from "./prepare.js";
import { Threads } from "./threads.js";
import { worldOf } from "./world.js";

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

/** Validates an input file and runs nothing. Throws an InputError with every fault. */
export async function check(file: string, options: CheckOptions = {}): Promise<CheckReport> {
  const [world, warnings] = [worldOf(options), [] as string[]];
  const prepared = await world.together(async () => {
    const document = await world.fromLeader(() => readDocument(file, (warning) => warnings.push(warning)));
    return prepare(file, document, options, { world });
  });
  const figures = [...outline(prepared), ...prepared.survey.figures, ...stabilityFigures(prepared)];
  return { figures, warnings: [...warnings, ...prepared.warnings] };
}

async function runAs(command: Command, file: string, options: RunOptions): Promise<RunResult> {
  const [{ world, claims }, { replicas, force = false }] = [command, options];
  const folder = new RunFolder(options.out || DEFAULT_FOLDER);
  const remedy = (): string => {
    const mayResume = folder.stepsOf("checkpoints").length > 0 || [folder.ensemble, folder.starting].some(existsSync);
    return `${mayResume ? ", continue it with `fluctua resume`," : ""} or replace it with --force`;
  };
  const alsoCheck = (faults: Faults, input: Common): void => {
    checkVacant(folder, force, remedy, input, faults);
    for (let replica = 0; replica < (replicas ?? 0) && faults.sound("--out", "--replicas"); replica++) {
      checkVacant(folder.replica(replica), force, remedy, input, faults);
    }
  };
  const document = await world.fromLeader(async () => {
    await claims.tryFor(folder);
    return readDocument(file, command.onWarning);
  });
  const prepared = (): Promise<Prepared> => prepare(file, document, options, { world, alsoCheck, replicas });
  if (replicas === undefined)
    return Threads.during(async (threads) =>
      carryOut(threads, await prepared(), folder, fromTheStart(folder), command),
    );
  const ready = await prepared();
  const starts = times(replicas, (replica) => fromTheStart(folder.replica(replica)));
  return carryOutEnsemble(ready, folder, starts, () => folder.clear(), command);
}

/** Runs an input file. Throws an InputError before anything is written, or a RunError. */
export function run(file: string, options: RunOptions = {}): Promise<RunResult> {
  return asCommand(options, (command) => runAs(command, file, options));
}
