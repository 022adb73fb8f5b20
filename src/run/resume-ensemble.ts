/** Continues each replica of an ensemble, provided that they stay alike enough to be merged. */
import { resolve } from "node:path";
import { samplesBetween } from "../analysis/request.js";
import type { Common } from "../input/common.js";
import { readDocument } from "../input/document.js";
import type { Faults } from "../input/faults.js";
import type { Model } from "../models/model.js";
import { RunFolder } from "../output/folder.js";
import { Continuation } from "./continuation.js";
import type { Beginning, RunResult } from "./coordinator.js";
import { carryOutEnsemble, type Ensemble, replicaSeed } from "./ensemble.js";
import { findSource, type Source } from "./find-checkpoint.js";
import { prepare } from "./prepare.js";
import type { ResumeOptions } from "./resume.js";
import { checkVacant, fromTheStart } from "./run.js";

/** `hindmost` is the step of the replica that has come least far. Only there can all of them take a change. */
function checkAlike(
  found: (Continuation | undefined)[],
  hindmost: number,
  input: Common,
  model: Model,
  faults: Faults,
): void {
  for (const [replica, each] of found.entries()) {
    if (!each || faults.count > 0) continue;
    const { step } = each.source.head;
    if (step === hindmost && step < input.time.steps) continue;
    const where = step === hindmost ? "the last step" : `step ${step} and another only step ${hindmost}`;
    for (const key of each.carried.changes({ ...input, seed: replicaSeed(input.seed as number, replica) }, model))
      faults.add(key, `cannot change, since replica ${replica + 1} has reached ${where} with another value`);
  }
  const { statistics, time } = input;
  if (!statistics || faults.count > 0) return;
  const totals = found.map((each) => each?.carried.samplesAtEnd(input) ?? samplesBetween(statistics, 0, time.steps));
  const odd = totals.findIndex((total) => total !== totals[0]);
  if (odd >= 0) {
    faults.add(
      "statistics",
      `replica 1 would end with ${totals[0]} samples and replica ${odd + 1} with ${totals[odd]}; ` +
        "repeat a --reset-statistics that was cut short, or give it when all are at one step",
    );
  }
}

export async function resumeEnsemble(
  home: RunFolder,
  { replicas, ...before }: Ensemble,
  options: ResumeOptions,
): Promise<RunResult> {
  const { onWarning, onMessage, resetStatistics } = options;
  const folder = options.out ? new RunFolder(options.out) : home;
  const sources: (Source | undefined)[] = [];
  for (let replica = 0; replica < replicas; replica++) {
    const own = home.replica(replica);
    sources.push(own.stepsOf("checkpoints").length > 0 ? await findSource(own.path, onWarning) : undefined);
  }
  const hindmost = Math.min(...sources.map((source) => source?.head.step ?? 0));
  const continuations = ({ statistics }: Common): (Continuation | undefined)[] =>
    sources.map((source, replica) => {
      if (!source) return undefined;
      const { step, samples } = source.head;
      // A reset that was cut short has reached some replicas already.
      const isReset = statistics && step > hindmost && samples === samplesBetween(statistics, hindmost, step);
      return new Continuation(source, folder.replica(replica), resetStatistics && !isReset);
    });
  const alsoCheck = (faults: Faults, input: Common, model: Model): void => {
    if (resolve(folder.path) !== resolve(home.path)) {
      checkVacant(folder, false, () => " with --out", input, faults);
    }
    if (faults.count > 0) return;
    const found = continuations(input);
    // What is wrong with one is likely wrong with all.
    for (const each of found) if (faults.count === 0) each?.check(faults, input, model);
    checkAlike(found, hindmost, input, model, faults);
  };
  const prepared = await prepare(home.input, readDocument(home.input, onWarning), options, {
    before,
    alsoCheck,
    replicas,
  });
  const { input } = prepared;

  const setAside = (own: RunFolder, afresh: boolean): void => {
    const aside = own.supersedeAfter(-1, !input.statistics ? "lacks" : afresh ? "starts" : "keeps");
    if (aside) onWarning?.(`the files that resuming would replace were moved to ${aside}`);
  };
  const again = (own: RunFolder): Beginning => ({
    ...fromTheStart(own),
    makeWay() {
      setAside(own, true);
      own.clear();
    },
  });
  const starts = continuations(input).map(
    (each, replica) => each?.start(input, { onWarning }) ?? again(folder.replica(replica)),
  );
  const left = starts.filter((start) => "makeWay" in start).length;
  const makeWay = (): void => {
    onMessage?.(
      left > 0
        ? `resuming ${left} of ${replicas} replicas`
        : "every replica is done; raise time.steps with --set to go on",
    );
    setAside(folder, resetStatistics || folder.hasOwnStatistics());
  };
  return carryOutEnsemble(prepared, folder, starts, makeWay, options);
}
