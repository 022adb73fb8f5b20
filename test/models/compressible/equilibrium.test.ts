// Sampled variances. Each is held to four standard errors, plus the bias of a finite time step.
import { expect, test } from "vitest";
import { prepare } from "../../../src/run/prepare.js";
import { cellRange, varianceRatios } from "../../support/equilibrium.js";
import { ARGON, ATMOSPHERE, BOLTZMANN, gasInput, HELIUM } from "../../support/inputs.js";
import { needBackend } from "../../support/machine.js";
import { deviation, distance, expectNear } from "../../support/numbers.js";
import { fieldsAtEnd } from "../../support/simulate.js";

const STEP_BIAS = 0.01;
const species = [HELIUM, ARGON];
const thicknessFor = (molecules, area) => (molecules * BOLTZMANN * 300) / (ATMOSPHERE * area);

function expectUnity(ratios, names, largestError) {
  for (const [region, measured] of Object.entries(ratios)) {
    for (const name of names) {
      const { value, error } = measured[name];
      expect(error, `the error of ${name} in ${region}`).toBeLessThan(largestError);
      expectNear(value, 1, 4 * error + STEP_BIAS, `${name} in ${region}:`);
    }
  }
}

test.for([
  ["f64", 2e4],
  ["f32", 1e13],
])(
  "variances are right beside walls and between them, in %s with %d molecules per cell",
  async ([precision, molecules], context) => {
    await needBackend(context, "cpu");
    const open = { kind: "no-slip", temperature: 300, mass_fractions: [0.5, 0.5] };
    const input = gasInput({
      cells: [24, 5, 1],
      spacing: [7e-6, 9e-6, thicknessFor(molecules, 7e-6 * 9e-6)],
      dt: 2e-12,
      species,
      boundary: { y: { low: open, high: { kind: "slip" } } },
      initial: { fluctuations: true },
    });
    const regions = {
      "the reservoir row": cellRange(0, 24),
      "the middle": cellRange(24, 72),
      "the specular row": cellRange(96, 24),
    };
    const ratios = await varianceRatios(input, { skip: 2000, samples: 5000, every: 10, regions }, { precision });
    expectUnity(ratios, ["He", "Jx", "Jy", "Jz", "temperature"], 0.012);
  },
);

test("a step that damps the sound in large cells is warned of, and the advised one keeps the variances", async (context) => {
  await needBackend(context, "cpu");
  const at = (dt) =>
    gasInput({ cells: [7, 7, 7], spacing: [7e-3, 7.7e-3, 8.4e-3], dt, initial: { fluctuations: true } });
  const warningsAt = async (dt) => (await prepare("case.toml", at(dt), { backend: "cpu" })).warnings;
  const sampling = { skip: 2e4, every: 50, regions: { all: cellRange(0, 343) } };
  const ratiosAt = (dt, samples) => varianceRatios(at(dt), { ...sampling, samples }, { precision: "f32" });

  const long = 3.3e-8;
  const [warning] = await warningsAt(long);
  expect((await ratiosAt(long, 200)).all.energy.value).toBeLessThan(0.85);
  const advised = Number(/; (\S+) keeps/.exec(warning)[1]);
  expect(await warningsAt(advised)).toEqual([]);
  expectUnity(await ratiosAt(advised, 2000), ["density", "energy", "Jx", "temperature"], 0.015);
});

test.for([3e4, 1e17])(
  "initial.fluctuations has the equilibrium variances at %d molecules per cell",
  async (molecules) => {
    const input = gasInput({
      cells: [32, 32, 32],
      spacing: [7e-6, 9e-6, thicknessFor(molecules, 7e-6 * 9e-6)],
      dt: 1e-12,
      species,
      initial: { fluctuations: true },
    });
    const regions = { all: cellRange(0, 32 ** 3) };
    const { all } = await varianceRatios(input, { skip: 0, samples: 20, every: 0, regions }, { backend: "js" });
    for (const [name, { value }] of Object.entries(all)) expectNear(value, 1, 4 * Math.sqrt(2 / 32 ** 3), name);
  },
);

test.for(["cpu", "gpu"])(
  "f32 on %s follows f64 fluctuation by fluctuation at 1e13 molecules per cell",
  async (backend, context) => {
    await needBackend(context, backend);
    const input = gasInput({
      cells: [6, 5, 4],
      spacing: [6e-3, 7e-3, thicknessFor(1e13, 6e-3 * 7e-3)],
      dt: 1e-8,
      steps: 100,
      species: [HELIUM, { ...ARGON, heat_capacity: [1.5, 1e-3] }],
      boundary: { z: { kind: "slip", temperature: 300 } },
      initial: { velocity: [1234, -567, 0] },
    });
    const [single, double] = [await fieldsAtEnd(input, { backend, precision: "f32" }), await fieldsAtEnd(input)];
    for (const name of ["density", "temperature", "pressure", "energy"]) {
      expect(deviation(double[name]) / double[name][0], name).toBeLessThan(1e-6);
      expect(distance(single[name], double[name]), name).toBeLessThan(1e-3 * deviation(double[name]));
    }
  },
);
