// Signals, the wall time, old checkpoints and the lock. Kills and faults of the disk are in scripts/faults.
import { closeSync, existsSync, openSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { digestOf } from "../../scripts/digest.js";
import { until } from "../../scripts/faults/trial.js";
import { start } from "../../scripts/launchers.js";
import { check, resume, run } from "../../src/index.js";
import { RunFolder } from "../../src/output/folder.js";
import { secondsOf } from "../../src/run/stopping.js";
import { gasInput, inputFile, scratch } from "../support/inputs.js";
import { runInput } from "../support/simulate.js";

const small = (changes) =>
  gasInput({ cells: [6, 5, 1], spacing: [8e-6, 9e-6, 1e-5], dt: 2e-12, steps: 12, ...changes });

async function endless() {
  const folder = new RunFolder(scratch());
  const started = start(["run", inputFile(small({ steps: 1e9 })), "--out", folder.path, "--backend", "js"]);
  await until(started, () => existsSync(folder.xdmf));
  return { folder, ...started };
}

test.for(["SIGTERM", "SIGINT", "SIGUSR1"])("%s ends a run with a checkpoint and 75", async (signal) => {
  const { folder, pid, ended } = await endless();
  // Twice, as through npx.
  for (const _ of [1, 2]) process.kill(pid, signal);
  expect(await ended).toMatchObject({
    code: 75,
    stderr: "",
    stdout: expect.stringContaining(`fluctua resume ${folder.path}`),
  });
  const { steps, status } = JSON.parse(readFileSync(folder.summary, "utf8"));
  expect([status, folder.stepsOf("checkpoints")]).toEqual(["stopped", [steps]]);
});

test("a run that is stopped again and again gets on, and leaves the files of an unbroken one", async () => {
  const input = small({ output: { fields_every: 4 }, statistics: { every: 1, fields: ["density"] } });
  const options = { backend: "js", workers: 2 };
  const out = await runInput(input, { ...options, signal: AbortSignal.abort() });
  expect((await resume(out, { ...options, wallTime: 1e-3 })).summary).toMatchObject({ status: "stopped", steps: 2 });
  expect((await resume(out, { ...options, wallTime: "1h" })).summary).toMatchObject({ status: "done", first_step: 2 });
  expect(digestOf(out)).toEqual(digestOf(await runInput(input, { backend: "js" })));
});

test("a wall time is read in units or as Slurm prints it, and anything else is refused", async () => {
  const texts = ["45", "2.5s", "90m", "90 min", "1h30m", "2H", "1d", "01:30:00", "1-12:00:05"];
  expect(texts.map(secondsOf)).toEqual([45, 2.5, 5400, 5400, 5400, 7200, 86400, 5400, 129605]);
  for (const wallTime of ["", "0", "-1", "h", "30:00", "1m1h", "1.2.3", "2 hours", Number.NaN])
    await expect(check(inputFile(small()), { backend: "js", wallTime })).rejects.toThrow(
      /^--wall-time: .* is no length of time/,
    );
  const [below60, two] = [fc.nat(59), (value) => String(value).padStart(2, "0")];
  fc.assert(
    fc.property(fc.nat(99), fc.nat(23), below60, below60, (d, h, m, s) => {
      const seconds = ((24 * d + h) * 60 + m) * 60 + s;
      expect([`${d}d${h}h${m}m${s}s`, `${d}-${two(h)}:${two(m)}:${two(s)}`].map(secondsOf)).toEqual([seconds, seconds]);
    }),
  );
});

test("the newest three checkpoints are kept, or as many as asked for, also while a viewer holds one open", async () => {
  const folder = new RunFolder(await runInput(small({ output: { checkpoint_every: 2 } }), { backend: "js" }));
  expect(folder.stepsOf("checkpoints")).toEqual([8, 10, 12]);
  const bytes = readFileSync(folder.fileAt("checkpoints", 8));
  const held = [folder.fileAt("checkpoints", 8), folder.xdmf].map((file) => openSync(file, "r"));
  await resume(folder.path, { set: ["time.steps=16", "output.keep_checkpoints=0"] });
  expect(folder.stepsOf("checkpoints")).toEqual([8, 10, 12, 14, 16]);
  await resume(folder.path, { set: ["time.steps=17", "output.keep_checkpoints=1"] });
  expect(folder.stepsOf("checkpoints")).toEqual([17]);
  expect(readFileSync(held[0])).toEqual(bytes);
  expect(readFileSync(held[1], "utf8")).toMatch(/<\/Xdmf>\n$/);
  held.forEach(closeSync);
});

test("a run from before there was keep_checkpoints keeps all of them", async () => {
  const out = scratch();
  await resume("test/run/released/version-1-f64.h5", {
    out,
    backend: "js",
    set: ["time.steps=9", "output.checkpoint_every=1"],
  });
  expect(new RunFolder(out).stepsOf("checkpoints")).toEqual([5, 6, 7, 8, 9]);
});

test("a living run keeps others out of its folder; a dead one does not, and starts again if it had no checkpoint", async () => {
  const { folder, pid, ended } = await endless();
  const inUse = `${folder.path}: is being written by another run (process ${pid} on `;
  await expect(run(inputFile(small()), { out: folder.path, force: true })).rejects.toThrow(inUse);
  await expect(resume(folder.path)).rejects.toThrow(inUse);
  process.kill(pid, "SIGKILL");
  await ended;
  const stray = join(folder.path, "checkpoints", "step-000000006.r1.h5");
  writeFileSync(stray, "one rank's part of a checkpoint that was never finished");

  const resuming = resume(folder.path, { set: ["time.steps=12"] });
  await expect(resume(folder.path)).rejects.toThrow("is being written by another run (in this program)");
  expect((await resuming).summary).toMatchObject({ status: "done", first_step: 0 });
  expect(digestOf(folder.path)).toEqual(digestOf(await runInput(small(), { backend: "js" })));
  expect([readdirSync(folder.path).filter((name) => name.startsWith(".")), existsSync(stray)]).toEqual([[], false]);
});

test("of two runs that start into one new folder at once, one is refused", async () => {
  const [file, out] = [inputFile(small()), join(scratch(), "new")];
  const ends = await Promise.all([1, 2].map(() => start(["run", file, "--out", out, "--backend", "js"]).ended));
  expect(ends.map(({ code }) => code).sort()).toEqual([0, 2]);
});
