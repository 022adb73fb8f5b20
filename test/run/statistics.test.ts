// Statistics through files: on any patches, across restarts, and over replicas.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { measurementAt } from "../../src/analysis/results.js";
import { resume, run } from "../../src/index.js";
import { RunFolder } from "../../src/output/folder.js";
import { replicaSeed } from "../../src/run/ensemble.js";
import { ALL_STATISTICS as ALL, gasInput, inputFile, scratch } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";
import { deviation, distance, expectSameBits, largest, mean } from "../support/numbers.js";
import { runInput, statisticsOf, stored } from "../support/simulate.js";

const { fields } = ALL;
const sampled = (steps, statistics = ALL) =>
  gasInput({
    cells: [6, 5, 1],
    spacing: [8e-6, 9e-6, 1e-5],
    dt: 2e-12,
    steps,
    boundary: { y: { kind: "slip" } },
    statistics,
  });
const JS = { backend: "js" };
const plainOf = ({ statistics: _, ...plain }) => plain;

test("statistics have the same bits on any patches and across restarts, and leave the run as it is", async () => {
  const whole = await runInput(sampled(50), JS);
  const split = await runInput(sampled(23), { ...JS, patches: [2, 1, 1] });
  await resume(split, { ...JS, patches: [1, 4, 1], set: ["time.steps=50", "output.checkpoint_every=7"] });
  expect(statisticsOf(whole)).toMatchObject({ step: 50, samples: 24, replicas: 1 });
  expect(statisticsOf(split)).toEqual(statisticsOf(whole));
  expectSameBits(stored(whole), stored(await runInput(plainOf(sampled(50)), JS)));
});

test("they go on from the GPU in another precision, as if on one device", async (context) => {
  await needBackend(context, "gpu");
  const moved = await runInput(sampled(23), { backend: "gpu" });
  await resume(moved, { ...JS, set: ["time.steps=50"] });
  const [found, expected] = [statisticsOf(moved), statisticsOf(await runInput(sampled(50), JS))];
  for (const { path, value } of expected.measurements.filter(
    (each) => !/^histograms|means\/velocity/.test(each.path),
  )) {
    expect(distance(measurementAt(found, path).value, value), path).toBeLessThanOrEqual(1e-4 * largest(value));
  }
});

test("a change to them needs a reset, which keeps the earlier results aside", async () => {
  const out = await runInput(sampled(20, { fields }), JS);
  const [before, set] = [statisticsOf(out), ["time.steps=40", "statistics.every=4"]];
  await expect(resume(out, { set })).rejects.toThrow(
    /statistics\.every: cannot change .* has 10\. .* --reset-statistics/,
  );
  await expect(resume(out, { set: ["time.steps=25"], resetStatistics: true })).rejects.toThrow(
    /time\.steps: is 25, which leaves no sample/,
  );
  await resume(out, { ...JS, set, resetStatistics: true });
  expect(statisticsOf(join(out, "superseded", "1"))).toEqual(before);
  expect(statisticsOf(out)).toEqual(statisticsOf(await runInput(sampled(40, { fields, every: 4, burn_in: 20 }), JS)));
});

test("a user's own statistics.h5 is never replaced", async () => {
  const plain = plainOf(sampled(10));
  const folder = new RunFolder(await runInput(plain, JS));
  writeFileSync(folder.statistics, "mine");
  await expect(run(inputFile(sampled(20)), { out: folder.path, force: true })).rejects.toThrow(
    /statistics\.h5, which no run wrote/,
  );
  await run(inputFile(plain), { ...JS, out: folder.path, force: true });
  await resume(folder.path, { ...JS, set: ["time.steps=20", 'statistics.fields=["density"]'] });
  expect(readFileSync(join(folder.path, "superseded", "1", "statistics.h5"), "utf8")).toBe("mine");
  expect(statisticsOf(folder.path).samples).toBe(1);
});

test("replicas are runs with their own seeds, merged with the errors between them, and they resume", async () => {
  const input = (steps) => sampled(steps, { fields, every: 2, maps: true, history_every: 10 });
  const folder = new RunFolder(await runInput(input(10), { ...JS, replicas: 3, workers: 2 }));
  // As if the job had died before the last began.
  rmSync(folder.replica(2).path, { recursive: true });
  const { summary } = await resume(folder.path, { ...JS, set: ["time.steps=30"] });
  expect(summary).toMatchObject({ replicas: 3, seed: 7, first_step: 0, steps: 30 });

  const each = [0, 1, 2].map((replica) => statisticsOf(folder.replica(replica).path));
  expect(each[1]).toEqual(statisticsOf(await runInput({ ...input(30), seed: replicaSeed(7, 1) }, JS)));
  const merged = statisticsOf(folder.path);
  expect(merged).toMatchObject({ replicas: 3, samples: 15, step: 30 });
  for (const path of ["variances/temperature", "maps/means/velocity.x", "history/means/temperature"]) {
    const { value, error } = measurementAt(merged, path);
    const last = each.map((results) => measurementAt(results, path).value.at(-1));
    expect(value.at(-1) / mean(last)).toBeCloseTo(1, 12);
    expect(error.at(-1) / (deviation(last) / Math.SQRT2)).toBeCloseTo(1, 6);
  }

  await expect(run(inputFile(input(10)), { out: folder.path })).rejects.toThrow(/already holds a run.*resume/);
  await expect(resume(folder.path, { replicas: 4 })).rejects.toThrow(/--replicas: applies only to a new run/);
  await expect(resume(folder.path, { set: ["statistics.every=3"] })).rejects.toThrow(/--reset-statistics/);
  writeFileSync(folder.ensemble, "{}");
  await expect(resume(folder.path)).rejects.toThrow(/ensemble\.json: format_version: /);
  await run(inputFile(input(2)), { ...JS, out: folder.path, force: true });
  expect([folder.ensemble, folder.replica(1).input].map(existsSync)).toEqual([false, false]);
});

test("resuming an ensemble loses nothing, and keeps its replicas alike", async () => {
  const folder = new RunFolder(await runInput(sampled(10, { fields, every: 2 }), { ...JS, replicas: 2 }));
  const [merged, second] = [folder, folder.replica(1)].map(({ path }) => statisticsOf(path));
  for (const [setting, key] of [
    ["seed=77", "seed"],
    ["time.dt=1e-12", "time.dt"],
  ])
    await expect(resume(folder.path, { set: [setting] })).rejects.toThrow(`${key}: cannot change, since replica 1`);

  const own = readFileSync(folder.input, "utf8").replace(/^#.*/, "# mine");
  writeFileSync(folder.input, own);
  rmSync(join(folder.replica(1).path, "checkpoints"), { recursive: true });
  rmSync(folder.replica(0).statistics);
  await resume(folder.path, JS);
  expect(readFileSync(join(folder.path, "superseded", "1", "input.toml"), "utf8")).toBe(own);
  const aside = new RunFolder(join(folder.replica(1).path, "superseded", "1"));
  expect([aside.stepsOf("fields"), statisticsOf(aside.path)]).toEqual([[0, 10], second]);
  expect(statisticsOf(folder.path)).toEqual(merged);

  // As if a reset had been cut short after the first replica.
  const set = ["time.steps=16"];
  await resume(folder.replica(0).path, { ...JS, set, resetStatistics: true });
  await expect(resume(folder.path, { set })).rejects.toThrow(/would end with 3 samples and replica 2 with 8/);
  await resume(folder.path, { ...JS, set, resetStatistics: true });
  expect(statisticsOf(folder.path).samples).toBe(3);
  expect(statisticsOf(join(folder.path, "superseded", "2"))).toEqual(merged);
});

test("a reset must leave as many samples as there are lags", async () => {
  const out = await runInput(sampled(20), JS);
  await expect(resume(out, { set: ["time.steps=24"], resetStatistics: true })).rejects.toThrow(
    /correlation\[0\]\.lags: is 3, but the run will have only 2 samples/,
  );
});

test("a replica that fails leaves the others to finish", async () => {
  const folder = new RunFolder(scratch());
  const block = () =>
    setTimeout(() => mkdirSync(join(folder.replica(0).fileAt("checkpoints", 10), "in-the-way"), { recursive: true }));
  const running = run(inputFile(sampled(10, { fields })), {
    ...JS,
    out: folder.path,
    replicas: 2,
    workers: 1,
    onMessage: block,
  });
  await expect(running).rejects.toThrow(/^1 of 2 replicas failed.*\nreplica 1: could not write/);
  expect([folder.replica(1).summary, folder.statistics].map(existsSync)).toEqual([true, false]);
  await expect(run(inputFile(sampled(10)), { out: scratch(), replicas: 0 })).rejects.toThrow(
    /--replicas: must be at least 1/,
  );
});
