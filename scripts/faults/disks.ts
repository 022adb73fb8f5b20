/** A disk that fills up, a folder that may not be written, and checkpoints that are damaged. */
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { partFile, type RunFolder } from "../../src/output/folder.js";
import { launcher, start } from "../launchers.js";
import { expectCode, hiddenIn, STEPS, type Trial } from "./trial.js";

const IN_OWN_NAMESPACE = ["unshare", "--map-root-user", "--mount"];
/** Runs the command with its folder on a small disk that only it sees, and keeps what it wrote. */
const ON_SMALL_DISK = `size=$1 folder=$2; shift 2
mount -t tmpfs -o "size=$size" disk "$folder" || exit 99
"$@"; code=$?
cp -a "$folder" "$folder.kept" && umount "$folder" && rmdir "$folder" && mv "$folder.kept" "$folder"; exit $code`;

const works = ([program, ...words]: string[]): boolean => spawnSync(program, words).status === 0;

/** Under MPI, if there is one, so that the ranks must also end together. */
export async function fullDisk(trial: Trial): Promise<string> {
  const [folder, tried] = [trial.newFolder(), trial.newFolder()];
  for (const { path } of [folder, tried]) mkdirSync(path);
  const small = (path: string): string[] => [
    ...IN_OWN_NAMESPACE,
    "sh",
    "-c",
    ON_SMALL_DISK,
    "sh",
    `${1500 + Math.floor(1000 * trial.random())}k`,
    path,
  ];
  const mounts = works([...small(tried.path), "true"]);
  // Where no disk may be mounted, a limit on the size of a file makes writes fail in the same way.
  const before = mounts
    ? [...small(folder.path), ...(launcher("MPICH", 2) ?? [])]
    : ["sh", "-c", 'ulimit -f 200; exec "$@"', "sh"];
  const said = /error: .*could not write .*: (no space left on device|file too large)/i;
  const { stderr } = expectCode(await start([...trial.words(folder), "--workers", "1"], before).ended, 1, said);
  if (mounts) assert.match(stderr, /The last checkpoint is /);
  assert.doesNotMatch(await trial.finish(folder), /damaged|cannot be read/);
  return `${said.exec(stderr)?.[1]}; resumed once there was room`;
}

async function halfDone(trial: Trial, before: string[] = []): Promise<RunFolder> {
  const folder = trial.newFolder();
  expectCode(await start([...trial.words(folder), "--set", "time.steps=24"], before).ended, 0);
  writeFileSync(folder.input, readFileSync(folder.input, "utf8").replace("steps = 24", `steps = ${STEPS}`));
  return folder;
}

export async function readOnlyFolder(trial: Trial): Promise<string> {
  const [folder, other] = [await halfDone(trial), trial.newFolder()];
  // Root heeds no permissions until it gives up that power.
  const heeding =
    process.getuid?.() === 0 ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] : [];
  const contents = (): Buffer[] => folder.contents().map((file) => readFileSync(file));
  const before = contents();
  chmodSync(folder.path, 0o555);
  try {
    expectCode(await start(trial.words(folder), heeding).ended, 2, /cannot be used for output: permission denied/);
    expectCode(await start([...trial.words(folder), "--out", other.path], heeding).ended, 0);
  } finally {
    chmodSync(folder.path, 0o755);
  }
  assert.deepEqual([contents(), hiddenIn(folder.path)], [before, []]);
  return "refused by name and left as it was; it resumed into another";
}

const DAMAGES: Record<string, (path: string, share: number) => void> = {
  truncated: (path, share) => truncateSync(path, Math.floor(share * readFileSync(path).length)),
  "bit-flipped": (path, share) => {
    const bytes = readFileSync(path);
    const bit = Math.floor(share * 8 * bytes.length);
    bytes[bit >> 3] ^= 1 << (bit & 7);
    writeFileSync(path, bytes);
  },
  missing: (path) => rmSync(path),
};

/** A flip may hit padding, or a stamp of time. The run must then end in the right bits all the same. */
export async function damagedCheckpoints(trial: Trial, count: number): Promise<string> {
  const underMpi = launcher("MPICH", 2);
  const whole = await halfDone(trial, underMpi);
  let noticed = 0;
  for (let round = 0; round < count; round++) {
    const [folder, kind] = [trial.newFolder(), ["bit-flipped", "truncated", "bit-flipped", "missing"][round % 4]];
    cpSync(whole.path, folder.path, { recursive: true });
    const rank = !underMpi ? 0 : kind === "missing" ? 1 : trial.pick([0, 1]);
    DAMAGES[kind](partFile(folder.fileAt("checkpoints", 24), rank), trial.random());
    const passedOver = /passing over .*step-000000024.h5/.test(await trial.finish(folder));
    assert.ok(passedOver || kind === "bit-flipped" || !underMpi, `a ${kind} checkpoint was not named`);
    noticed += Number(passedOver);
  }
  return `${count} damaged, of which ${noticed} were passed over and the rest harmless`;
}
