import fc from "fast-check";
import { expect, test } from "vitest";
import { Accumulators } from "../../src/analysis/accumulators.js";
import { Binner } from "../../src/analysis/bins.js";
import { measurementAt } from "../../src/analysis/results.js";
import { Schedule } from "../../src/analysis/schedule.js";
import { ALONE } from "../../src/parallel/communicator.js";
import { ARGON, ATMOSPHERE, BOLTZMANN, gasInput, massOf } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";
import { deviation, expectNear, mean } from "../support/numbers.js";
import { simulate } from "../support/simulate.js";

const rootMeanSquare = (values) => Math.sqrt(mean(Array.from(values, (value) => value ** 2)));

test("the error of a mean allows for correlation in time, however small it is beside the mean", () => {
  const [series, samples, kept] = [400, 20_000, 0.9];
  const [accumulators, schedule] = [new Accumulators(), new Schedule()];
  const batches = accumulators.batches("series", series);
  const values = new Float64Array(series);
  let state = 12345;
  while (schedule.samples < samples) {
    for (let at = 0; at < series; at++) {
      state = (state * 48271) % 2147483647;
      values[at] = kept * values[at] + (state / 2147483647 - 0.5) * Math.sqrt(12);
      batches.open[at] += 7 + 1e-9 * values[at];
    }
    schedule.samples++;
    if (schedule.inBatch === schedule.batchLength || schedule.samples === samples) accumulators.closeBatches(schedule);
  }
  const { value, error } = batches.estimate(schedule);
  // Independent samples would give 4.4 times less.
  const exact = 1e-9 / (1 - kept) / Math.sqrt(samples);
  expectNear(rootMeanSquare(error) / exact, 1, 0.04);
  expectNear(deviation(value) / exact, 1, 4 / Math.sqrt(2 * series));
});

test("a schedule follows from its number of samples", () => {
  const stepwise = new Schedule();
  for (let samples = 1; samples < 5000; samples++) {
    stepwise.samples++;
    if (stepwise.inBatch === stepwise.batchLength) stepwise.close();
    if (samples % 7 === 1) expect(new Schedule(samples)).toEqual(stepwise);
  }
});

test("the mean of a bin does not depend on the order of its sites", () => {
  const terms = fc.array(fc.tuple(fc.double({ min: -1e9, max: 1e9, noNaN: true }), fc.nat()), {
    minLength: 1,
    maxLength: 200,
  });
  fc.assert(
    fc.property(terms, (given) => {
      const binner = new Binner(ALONE, [{ count: 1, bins: new Int32Array(given.length) }], given.length);
      const [first, second] = [given, given.toSorted((a, b) => a[1] - b[1])].map((list) =>
        Float64Array.from(list, ([value]) => value),
      );
      expect(binner.means(second)).toEqual(binner.means(first));
      expectNear(binner.means(first)[0][0], mean(first), 1e-13 * Math.max(1e-280, ...first.map(Math.abs)));
    }),
  );
});

test("in f32, variances and spectra of fluctuations of 1e-6 scatter about theory as their errors say", async (context) => {
  await needBackend(context, "cpu");
  const [cells, spacing] = [
    [16, 8, 1],
    [8e-6, 9e-6, 500],
  ];
  const statistics = {
    burn_in: 1000,
    every: 2,
    fields: ["temperature"],
    maps: true,
    spectrum: [{ fields: ["velocity.z"], full: true }],
  };
  const input = gasInput({ cells, spacing, dt: 3e-12, steps: 41_000, initial: { fluctuations: true }, statistics });
  const simulation = await simulate(input, { precision: "f32" });
  await simulation.advance(input.time.steps);
  const results = await simulation.results();
  const molecules = (ATMOSPHERE / (BOLTZMANN * 300)) * spacing.reduce((a, b) => a * b);
  const expected = {
    "maps/means/temperature": 300,
    "maps/variances/temperature": 300 ** 2 / (1.5 * molecules),
    "spectra/1/full/real/velocity.z,velocity.z": (BOLTZMANN * 300) ** 2 / (ATMOSPHERE * massOf(ARGON)),
  };
  for (const [path, theory] of Object.entries(expected)) {
    const { value, error } = measurementAt(results, path);
    // The first mode is conserved.
    const scores = value.map((each, at) => (each - theory) / error[at]).slice(1);
    expectNear(rootMeanSquare(scores), 1.05, 0.3, path);
    expect(mean(error) / theory, path).toBeLessThan(0.05);
  }
});
