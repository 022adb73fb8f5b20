/** SIGKILL at random moments: of a whole job, and of one rank. */
import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import type { RunFolder } from "../../src/output/folder.js";
import { family, launcher, type MpiName, procFile, ranksOf, type Started, start } from "../launchers.js";
import { expectCode, hiddenIn, STEPS, type Trial, until } from "./trial.js";

const MPIS: MpiName[] = ["Open MPI", "MPICH"];

function kill(pid: number): void {
  try {
    process.kill(pid, "SIGKILL");
  } catch {
    // It has just ended by itself.
  }
}

const draftsIn = ({ path }: RunFolder): string[] => hiddenIn(path).filter((name) => name.endsWith(".draft"));

/** Half the time any moment of a run's life, and else one in the midst of some file. */
async function randomMoment(trial: Trial, folder: RunFolder, started: Started): Promise<void> {
  const [share, anyMoment, seen] = [trial.random(), trial.random() < 0.5, new Set(draftsIn(folder))];
  const [deadline, files] = [performance.now() + share * trial.milliseconds, seen.size + 1 + Math.floor(8 * share)];
  await until(started, () => {
    for (const name of draftsIn(folder)) seen.add(name);
    return anyMoment ? performance.now() > deadline : seen.size >= files;
  });
}

/** A run that gets to its end is compared with an unbroken one, and the kills go on with a new run. */
export async function randomKills(trial: Trial, count: number): Promise<string> {
  await trial.reference();
  const underMpi = MPIS.map((name) => launcher(name, 2)).filter((each) => each !== undefined);
  const tally = { kills: 0, writing: 0, underMpi: 0, runs: 1 };
  let folder = trial.newFolder();
  while (tally.kills < count) {
    const [before, earlier] = [trial.pick([[], [], [], ...underMpi]), draftsIn(folder)];
    const started = start([...trial.words(folder), "--workers", trial.pick(["1", "1", "2"])], before);
    await randomMoment(trial, folder, started);
    if (started.isRunning()) family(started.pid).forEach(kill);
    const ended = await started.ended;
    if (ended.code === "SIGKILL") {
      tally.kills++;
      tally.underMpi += Number(before.length > 0);
      tally.writing += Number(draftsIn(folder).some((name) => !earlier.includes(name)));
      assert.doesNotMatch(ended.stderr, /damaged|cannot be read/);
      continue;
    }
    expectCode(ended, 0);
    await trial.expectUnbroken(folder);
    folder = trial.newFolder();
    tally.runs++;
  }
  await trial.finish(folder);
  const { kills, writing, runs } = tally;
  return `${kills} kills, ${writing} while a file was being written and ${tally.underMpi} under MPI, over ${runs} run(s)`;
}

/** Nothing if that MPI is not installed. */
export async function killedRank(trial: Trial, name: MpiName): Promise<string | undefined> {
  const [before, folder] = [launcher(name, 2), trial.newFolder()];
  if (!before) return undefined;
  const started = start([...trial.words(folder), "--workers", "1"], before);
  await until(started, () => folder.stepsOf("checkpoints").length > 0);
  const ranks = ranksOf(started.pid);
  assert.equal(ranks.length, 2);
  kill(trial.pick(ranks));
  const { code } = await started.ended;
  assert.ok(code !== 0 && code !== 75, `the launcher ended with ${code}`);
  for (let waited = 0; ranks.some((pid) => procFile(pid, "cmdline")); waited++) {
    assert.ok(waited < 100, "a rank outlived the job");
    await setTimeout(100);
  }
  const reached = folder.stepsOf("checkpoints").at(-1);
  await trial.finish(folder);
  return `the job ended with ${code}, after step ${reached} of ${STEPS}`;
}
