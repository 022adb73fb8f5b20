/** Continues each replica of an ensemble, provided that they stay alike enough to be merged. */
import { samplesBetween } from "../analysis/request.js";
import type { Common } from "../input/common.js";
import { readDocument } from "../input/document.js";
import type { Faults } from "../input/faults.js";
import type { Model } from "../models/model.js";
import { RunFolder } from "../output/folder.js";
import { joinShares, ONE_PROCESS, shareOf } from "../parallel/communicator.js";
import { onceMore } from "./afresh.js";
import type { Command } from "./command.js";
import { Continuation } from "./continuation.js";
import type { RunResult } from "./coordinator.js";
import { carryOutEnsemble, type Ensemble, replicaSeed } from "./ensemble.js";
import { findSource, type Source } from "./find-checkpoint.js";
import { prepare } from "./prepare.js";
import type { ResumeOptions } from "./resume.js";
import { checkVacant } from "./run.js";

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
  command: Command,
): Promise<RunResult> {
  const [{ world, onWarning, onOwnWarning, onMessage }, { resetStatistics }] = [command, options];
  const folder = options.out ? new RunFolder(options.out) : home;
  const found: (Pick<Source, "file" | "head"> | undefined)[] = [];
  for (const own of shareOf(world, replicas).map((replica) => home.replica(replica))) {
    found.push(
      own.stepsOf("checkpoints").length > 0 ? await findSource(own.path, ONE_PROCESS, onOwnWarning) : undefined,
    );
  }
  const sources = joinShares(world, found).map((each, replica) => each && { ...each, home: home.replica(replica) });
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
    if (!folder.is(home)) {
      checkVacant(folder, false, () => " with --out", input, faults);
    }
    if (faults.count > 0) return;
    const all = continuations(input);
    // What is wrong with one is likely wrong with all.
    for (const each of all) if (faults.count === 0) each?.check(faults, input, model);
    checkAlike(all, hindmost, input, model, faults);
  };
  const document = await world.fromLeader(() => readDocument(home.input, onWarning));
  const prepared = await prepare(home.input, document, options, { world, before, alsoCheck, replicas });
  const { input } = prepared;

  const all = continuations(input);
  const finished = await world.fromLeader(() => all.map((each) => each?.finished(input, {})));
  const starts = all.map(
    (each, replica) =>
      finished[replica] ??
      each?.beginning(input, { onWarning: onOwnWarning }) ??
      onceMore(folder.replica(replica), Boolean(input.statistics), onOwnWarning),
  );
  const left = starts.filter((start) => "makeWay" in start).length;
  const makeWay = (): void => {
    onMessage?.(
      left > 0
        ? `resuming ${left} of ${replicas} replicas`
        : "every replica is done; raise time.steps with --set to go on",
    );
    const afresh = resetStatistics || folder.hasOwnStatistics();
    const aside = folder.supersedeAfter(-1, !input.statistics ? "lacks" : afresh ? "starts" : "keeps");
    if (aside) onWarning?.(`the files that resuming would replace were moved to ${aside}`);
  };
  return carryOutEnsemble(prepared, folder, starts, makeWay, command);
}
