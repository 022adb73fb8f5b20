/** `npm run bench -- --scale`: ranks against threads, checkpoints of a large grid, and memory over a long run. Linux only. */
import { closeSync, fsyncSync, openSync, readFileSync, rmSync, statSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { short } from "../../src/cli/profile.js";
import { tableText } from "../../src/cli/table.js";
import type { Summary } from "../../src/index.js";
import { perAxis, type Triple } from "../../src/kernel/space.js";
import { RunFolder } from "../../src/output/folder.js";
import { launcher, procFile, start } from "../launchers.js";
import { type FluidName, inputOf } from "./gases.js";

export type Figure = [name: string, value: number, unit: string];

/** `look` gets the resident bytes fifty times a second. */
export async function command(
  words: string[],
  out: RunFolder,
  before: string[] = [],
  look?: (bytes: number) => void,
): Promise<Summary> {
  const started = start([...words, "--backend", "cpu", "--quiet"], before);
  while (look && started.isRunning()) {
    const kilobytes = /^VmRSS:\s*(\d+)/m.exec(procFile(started.pid, "status"))?.[1];
    if (kilobytes) look(1024 * Number(kilobytes));
    await setTimeout(20);
  }
  const { code, stderr } = await started.ended;
  if (code !== 0) throw new Error(stderr.trim() || `the run ended with ${code}`);
  return JSON.parse(readFileSync(out.summary, "utf8"));
}

function runWords(
  place: string,
  out: RunFolder,
  gas: FluidName,
  cells: Triple,
  steps: number,
  sampled = false,
): string[] {
  writeFileSync(join(place, "case.toml"), inputOf(gas, cells, steps, sampled));
  return ["run", join(place, "case.toml"), "--out", out.path, "--force"];
}

async function ranks(place: string, out: RunFolder, side: number, seconds: number, repeats: number): Promise<Figure[]> {
  const ways = [
    { name: "2 threads", before: [], workers: "2" },
    ...(["Open MPI", "MPICH"] as const).map((mpi) => ({
      name: `2 ranks of ${mpi}`,
      before: launcher(mpi, 2),
      workers: "1",
    })),
  ].filter(({ before }) => before);
  const words = (steps: number): string[] =>
    runWords(
      place,
      out,
      "4 species",
      perAxis(() => side),
      steps,
    );
  await command([...words(1), "--workers", "2"], out);
  const steps = Math.ceil((5 * seconds) / (await command([...words(5), "--workers", "2"], out)).seconds_stepping);
  const best = ways.map(() => 0);
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [at, { before, workers }] of ways.entries()) {
      const summary = await command([...words(steps), "--workers", workers], out, before);
      best[at] = Math.max(best[at], summary.cell_updates_per_second);
    }
  }
  return ways.map(({ name }, at) =>
    at ? [name, (100 * best[at]) / best[0], "% of that"] : [name, best[0] / 1e6, "M updates/s"],
  );
}

/** In MB/s, until the bytes are safe. */
function diskRate(path: string, bytes: number): number {
  const [block, began, descriptor] = [Buffer.alloc(2 ** 20, "some bytes"), performance.now(), openSync(path, "w")];
  for (let done = 0; done < bytes; done += block.length) writeSync(descriptor, block);
  fsyncSync(descriptor);
  closeSync(descriptor);
  const rate = bytes / 1000 / (performance.now() - began);
  rmSync(path);
  return rate;
}

async function checkpoints(place: string, out: RunFolder, side: number): Promise<Figure[]> {
  const words = [
    ...runWords(
      place,
      out,
      "1 species",
      perAxis(() => side),
      4,
    ),
    "--set",
    "output.checkpoint_every=2",
  ];
  let stepping = 0;
  // From when the first fields are whole until the first checkpoint begins, nothing is written.
  const look = (bytes: number): void => {
    if (!stepping && out.stepsOf("fields").length > 0) stepping = bytes;
  };
  rmSync(out.path, { recursive: true, force: true });
  const { profile } = await command([...words, "--workers", "1", "--profile"], out, [], look);
  const { checkpoint_seconds: seconds = [], peak_memory_bytes: peak = 0 } = profile ?? {};
  const [bytes, fieldBytes] = [out.fileAt("checkpoints", 4), out.fileAt("fields", 4)].map(
    (file) => statSync(file).size,
  );
  const resumed = await command(["resume", out.path, "--set", "time.steps=5", "--workers", "2", "--profile"], out);
  rmSync(out.path, { recursive: true });
  return [
    [`${side}³ cells: a fields file`, fieldBytes / 1e6, "MB"],
    ["a checkpoint", bytes / 1e6, "MB"],
    ...seconds.map((each, at): Figure => [`writing checkpoint ${at + 1}`, bytes / 1e6 / each, "MB/s"]),
    ["a plain write of as many bytes", diskRate(join(place, "plain"), bytes), "MB/s"],
    ["memory while stepping", stepping / 1e6, "MB"],
    ["more at the peak", 100 * (peak / stepping - 1), "%"],
    ["from launch to the first step of a resumed run", resumed.profile?.seconds_to_first_step ?? Number.NaN, "s"],
  ];
}

const LONG_RUN = 100_000;

async function longRun(place: string, out: RunFolder): Promise<Figure[]> {
  const often = ["output.fields_every=1000", "output.checkpoint_every=1000"].flatMap((each) => ["--set", each]);
  const words = runWords(place, out, "1 species", [16, 12, 8], LONG_RUN, true);
  const most = [0, 0, 0, 0, 0];
  const look = (bytes: number): void => {
    const fifth = Math.floor((most.length * (out.stepsOf("checkpoints").at(-1) ?? 0)) / LONG_RUN);
    if (fifth < most.length) most[fifth] = Math.max(most[fifth], bytes);
  };
  await command([...words, ...often, "--workers", "2"], out, [], look);
  return most.map((bytes, at) => [`most memory up to step ${((at + 1) * LONG_RUN) / most.length}`, bytes / 1e6, "MB"]);
}

export async function measureScale(
  place: string,
  side: number,
  largeSide: number,
  seconds: number,
  repeats: number,
): Promise<Figure[]> {
  const out = new RunFolder(join(place, "out"));
  return [
    ...(await ranks(place, out, side, seconds, repeats)),
    ...(await checkpoints(place, out, largeSide)),
    ...(await longRun(place, out)),
  ];
}

export const scaleTable = (figures: Figure[]): string =>
  tableText(figures.map(([name, value, unit]) => [name, `${short(value)} ${unit}`]));
