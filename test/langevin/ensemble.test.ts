import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { runEnsemble, StepError } from "../../src/langevin/index.js";
import { scratch } from "../support/inputs.js";
import { expectNear } from "../support/numbers.js";
import oscillator from "./oscillator.js";

const MODULE = new URL("./oscillator.js", import.meta.url);
const OPTIONS = { scheme: "exponential", dt: 0.1, seed: 3, walkers: 301, steps: 40, every: 3, lags: 2 };
const parameters = { variance: 0.6 };

test("moments, correlations and their errors are those of theory, for weak noise on a large mean", async () => {
  const [variance, centre, walkers, samples] = [6e-17, 2.5, 400, 100];
  const result = await runEnsemble(oscillator({ variance, centre }), { ...OPTIONS, walkers, steps: 3 * samples });
  const exact = (lag, i, j) => {
    const turn = 1.5 * 0.3 * lag;
    return variance * Math.exp(-0.8 * 0.3 * Math.abs(lag)) * (i === j ? Math.cos(turn) : (j - i) * Math.sin(turn));
  };
  for (const { value, error } of result.mean) expectNear(value, centre, 4 * error);
  expect(result.correlation).toHaveLength(3);
  for (const [lag, rows] of result.correlation.entries()) {
    for (const [i, row] of rows.entries()) {
      for (const [j, { value, error }] of row.entries()) expectNear(value, exact(lag, i, j), 4 * error);
    }
  }
  const overLags = (of) =>
    Array.from({ length: 2 * samples - 1 }, (_, at) => at + 1 - samples).reduce(
      (sum, lag) => sum + (of(exact(lag, 0, 0)) * (1 - Math.abs(lag) / samples)) / (samples * walkers),
      0,
    );
  // An error from 256 groups is itself uncertain by 5%.
  expectNear(result.mean[0].error / Math.sqrt(overLags((c) => c)), 1, 0.2);
  expectNear(result.covariance[0][0].error / Math.sqrt(overLags((c) => 2 * c * c)), 1, 0.2);
});

test("threads and stops change no bit", async () => {
  const alone = await runEnsemble(oscillator(parameters), OPTIONS);
  const begun = await runEnsemble(MODULE, { ...OPTIONS, parameters, workers: 1, steps: 17 });
  const rest = { ...OPTIONS, steps: 23, from: begun };
  const onThreads = await runEnsemble("test/langevin/oscillator.js", { ...rest, parameters, workers: 3 });
  expect(onThreads).toEqual(await runEnsemble(oscillator(parameters), rest));
  expect([onThreads.states, onThreads.step]).toEqual([alone.states, 40]);
  expect(new Set(alone.states).size).toBe(2 * 301);
});

test("a thread's failure names the lowest walker that fails", async () => {
  const options = { ...OPTIONS, workers: 2, parameters: { ...parameters, broken: [140, 160] } };
  const error = await runEnsemble(MODULE, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(StepError);
  expect(error).toMatchObject({ step: 0, walker: 140 });
});

test.for([
  [{}, { workers: 2 }, "options.workers: callbacks cannot cross threads"],
  [{}, { steps: 8 }, "options.steps: must be at least skip + every × (lags + 1) = 9, not 8"],
  [{}, { walkers: 0.5 }, "options.walkers: must be a whole number of at least 1, not 0.5"],
  [{}, { from: { step: 1, states: new Float64Array(4) } }, "options.from.states: must be a Float64Array of 301 × 2"],
  [{ initial: [1] }, {}, "system.initial: must be a function or 2 finite numbers"],
  [{ observables: [() => Number.NaN] }, {}, "step 3, walker 0: observables[0] is NaN"],
  ["absent.js", {}, "system: cannot load file:"],
])("a bad ensemble is refused, %#", async ([system, changes, message]) => {
  const given = typeof system === "string" ? system : { ...oscillator(parameters), ...system };
  await expect(runEnsemble(given, { ...OPTIONS, ...changes })).rejects.toThrow(message);
});

test("the example of the page prints what the page says", async () => {
  const [page, folder] = [readFileSync("docs/langevin.md", "utf8"), scratch()];
  for (const [, code, name] of page.matchAll(/```js\n(\/\/ (\S+)\n.+?)```/gs)) writeFileSync(join(folder, name), code);
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(process.cwd(), join(folder, "node_modules", "fluctua"), "junction");
  const { stdout } = await promisify(execFile)(process.execPath, ["main.mjs"], { cwd: folder });
  expect(stdout).toBe(/```text\n([^`]+)```/.exec(page)[1]);
  const [value, error] = stdout.match(/[\d.]+/g).map(Number);
  expectNear(value, 0.5 / 2, 4 * error);
});
