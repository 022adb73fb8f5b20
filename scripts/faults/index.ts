/** `npm run faults`: breaks runs in every way that a cluster does, and holds each to the bits of an unbroken one. Linux only. */
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { program } from "commander";
import { findBackend } from "../../src/run/backends.js";
import { start } from "../launchers.js";
import { useSoftwareGpu } from "../software-gpu.js";
import { damagedCheckpoints, fullDisk, readOnlyFolder } from "./disks.js";
import { killedRank, randomKills } from "./kills.js";
import { expectCode, Trial } from "./trial.js";

async function lostDevice(trial: Trial): Promise<string | undefined> {
  if (!(await findBackend("gpu").catch(() => undefined))) return undefined;
  const folder = trial.newFolder();
  const environment = {
    NODE_OPTIONS: `--import=${new URL("lose-device.js", import.meta.url)}`,
    SUBMITS_UNTIL_LOSS: String(60 + Math.floor(40 * trial.random())),
  };
  const { stderr } = expectCode(
    await start([...trial.words(folder, "gpu"), "--workers", "1"], [], environment).ended,
    1,
  );
  assert.match(stderr, /^error: card \d+ \(.*\) was lost .*\nThe last checkpoint is /m);
  await trial.finish(folder, "gpu");
  return stderr.trim().split("\n").at(-2);
}

const { kills, damages, seed } = program
  .name("npm run faults --")
  .argument("[fault...]", "only those whose names hold one of these words")
  .option("--kills <count>", "of whole jobs", Number, 200)
  .option("--damages <count>", "to checkpoints", Number, 24)
  .option("--seed <number>", "of the moments and places", Number, 1)
  .parse()
  .opts();

const FAULTS: Record<string, (trial: Trial) => Promise<string | undefined>> = {
  "kills at random": (trial) => randomKills(trial, kills),
  "a rank killed under Open MPI": (trial) => killedRank(trial, "Open MPI"),
  "a rank killed under MPICH": (trial) => killedRank(trial, "MPICH"),
  "a full disk": fullDisk,
  "a read-only folder": readOnlyFolder,
  "damaged checkpoints": (trial) => damagedCheckpoints(trial, damages),
  "a lost device": lostDevice,
};

useSoftwareGpu();
const place = mkdtempSync(join(tmpdir(), "fluctua-faults-"));
const trial = new Trial(place, seed);
for (const [name, act] of Object.entries(FAULTS)) {
  if (program.args.length > 0 && !program.args.some((word) => name.includes(word))) continue;
  try {
    const outcome = await act(trial);
    assert.ok(
      outcome !== undefined || !process.env.CI,
      "this machine lacks what it needs, and CI must try every fault",
    );
    console.log(
      outcome === undefined ? `*** SKIPPED: ${name}: this machine lacks what it needs ***` : `ok: ${name}: ${outcome}`,
    );
  } catch (error) {
    console.log(`FAILED: ${name}: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}
if (process.exitCode) console.log(`the runs are kept in ${place}`);
else rmSync(place, { recursive: true });
