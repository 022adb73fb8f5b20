import { describe, expect, test } from "vitest";
import { cellAt, times, wholeBox } from "../../../src/kernel/space.js";
import { RunFolder } from "../../../src/output/folder.js";
import { readStatistics } from "../../../src/output/statistics-file.js";
import { ARGON, ATMOSPHERE, BOLTZMANN, gasInput, HELIUM, KRYPTON, massOf } from "../../support/inputs.js";
import { needBackend } from "../../support/machine.js";
import { expectNear, largest, total } from "../../support/numbers.js";
import { runInput, simulate } from "../../support/simulate.js";
import { modeOf, theoryFor } from "./theory-of.js";

const WARMING = { ...ARGON, heat_capacity: [1.5, 4e-3] };

// So few cells that the conserved and frozen modes are a large share of them. The gas moves at half the speed of sound.
test.for([
  ["a periodic box", "periodic"],
  [
    "a box between an adiabatic reservoir and a moving wall",
    {
      low: { kind: "slip", mass_fractions: [0.5, 0.5] },
      high: { kind: "no-slip", velocity: [3e4, 0, 1e4] },
    },
  ],
  ["a box between isothermal slip walls", { kind: "slip", temperature: 300 }],
])("covariances and spectra are those sampled in %s", async ([, y], context) => {
  await needBackend(context, "cpu");
  const fields = ["density", "momentum.x", "velocity.z", "energy", "temperature", "pressure"];
  fields.push("species_densities.He", "mass_fractions.He", "mole_fractions.Ar");
  const few = { fields: ["density", "energy"], cross: true, full: true };
  const input = gasInput({
    cells: [2, 3, 1],
    spacing: [4e-5, 5e-5, 1e-4],
    dt: 3e-11,
    steps: 6e4,
    species: [HELIUM, WARMING],
    boundary: { y },
    initial: { velocity: [3e4, 0, 1e4] },
    statistics: { burn_in: 1000, every: 20, fields, covariances: true, spectrum: [few, { ...few, region: { x: 1 } }] },
  });
  const { measurements } = readStatistics(new RunFolder(await runInput(input, { backend: "cpu" })).statistics);
  const withTheory = measurements.filter(({ path }) => !/^means|imaginary/.test(path));
  expect(withTheory).toHaveLength(45 + 12);
  const variance = (field) => measurements.find(({ path }) => path === `variances/${field}`).value[0];
  for (const { path, of, value, error, theory } of withTheory) {
    const scale = Math.sqrt(variance(of[0]) * variance(of.at(-1))) * (path.startsWith("spectra") ? 2e-13 : 1);
    for (const at of value.keys()) {
      expect(error[at] / scale, `the error of ${path}`).toBeLessThan(path.startsWith("spectra") ? 0.15 : 0.06);
      expectNear(value[at] / scale, theory[at] / scale, (4 * error[at]) / scale + 0.005, `${path}[${at}]`);
    }
  }
});

// Onsager: a fluctuation relaxes as a small disturbance does. A wave in T or in v alone is what correlates with each.
test.for([
  ["temperature", 0.003, ["temperature", "density", "pressure", "energy", "mass_fractions.He"]],
  ["velocity.x", 0.3, ["velocity.x", "momentum.y", "velocity.z"]],
])("time correlations with %s are how the scheme relaxes a wave of it", async ([source, size, fields]) => {
  const [cells, spacing, numbers, dt] = [[5, 4, 3], [3e-5, 4e-5, 5e-5], [1, -1, 1], 5e-12];
  const species = [HELIUM, WARMING, KRYPTON];
  const input = gasInput({ cells, spacing, dt, species, transport: { bulk_viscosity: 1e-4 } });
  const mode = modeOf(input, numbers);
  const wave = `${size} * cos(${["x", "y", "z"].map((x, a) => `${mode.phases[a] / spacing[a]} * ${x}`).join(" + ")})`;
  const density = ATMOSPHERE / (BOLTZMANN * 300) / total(species.map((each) => 1 / 3 / massOf(each)));
  const disturbed = source === "temperature" ? { temperature: `300 + ${wave}` } : { velocity: [wave, 0, 0] };
  const initial = { density, temperature: 300, mass_fractions: input.initial.mass_fractions, ...disturbed };
  const simulation = await simulate({ ...input, initial, noise: { enabled: false } }, { backend: "js" });

  const phaseAt = (cell) => total(cellAt(wholeBox(cells), cell).map((index, a) => (index + 0.5) * mode.phases[a]));
  const responses = fields.map(() => []);
  const steps = [0, 40, 80, 120, 300];
  for (const [index, step] of steps.entries()) {
    await simulation.advance(step - (steps[index - 1] ?? 0));
    const state = await simulation.fields();
    for (const [f, field] of fields.entries()) {
      const [name, part] = field.split(".");
      const at = (cell) => state[name][part ? 3 * cell + Math.max(0, "xyz".indexOf(part)) : cell];
      responses[f].push(total(times(60, (cell) => at(cell) * Math.cos(phaseAt(cell)))) / (30 * size));
    }
  }
  const theory = await theoryFor(input);
  for (const [f, field] of fields.entries()) {
    const expected = theory.correlation(
      field,
      source,
      mode,
      Float64Array.from(steps, (step) => step * dt),
    );
    const scale = largest(responses[f]);
    for (const [at, response] of responses[f].entries()) {
      expectNear(expected[at] / theory.spectrum(source, source, mode) / scale, response / scale, 1e-4, field);
    }
  }
});

describe("there is no theory", () => {
  const box = (changes) =>
    gasInput({ cells: [4, 4, 1], spacing: [1e-5, 1e-5, 1e-5], dt: 1e-12, species: [HELIUM, ARGON], ...changes });
  const open = (mass_fractions, more) => ({ kind: "slip", temperature: 300, mass_fractions, ...more });

  test.for([
    ["without noise", { noise: { enabled: false } }],
    ["with noise that stops", { noise: { until: 1e-9 } }],
    ["under gravity", { gravity: [0, 1e9, 0] }],
    ["for an uneven start", { initial: { temperature: "300 + 1e5 * x" } }],
    ["beside a hot wall", { boundary: { y: { kind: "slip", temperature: 310 } } }],
    [
      "between walls that barely differ",
      { boundary: { y: { low: open([0.5, 0.5]), high: open([0.5, 0.5], { temperature: 300.001 }) } } },
    ],
    ["for a gas that a wall brakes", { boundary: { y: { kind: "no-slip" } }, initial: { velocity: [100, 0, 0] } }],
    ["for a gas that hits a wall", { boundary: { y: { kind: "slip" } }, initial: { velocity: [0, 100, 0] } }],
    [
      "between reservoirs at two pressures",
      { boundary: { y: { low: open([0.5, 0.5]), high: open([0.5, 0.5], { pressure: 2e6 }) } } },
    ],
  ])("%s", async ([, changes]) => {
    expect(await theoryFor(box(changes))).toEqual({});
  });

  test("in time for a wave between walls, or for one that the gas carries along", async () => {
    const correlation = async (changes, numbers) =>
      (await theoryFor(box(changes))).correlation("density", "density", modeOf(box(), numbers), Float64Array.of(0));
    const moving = { initial: { velocity: [100, 0, 0] } };
    expect(await correlation({ boundary: { y: { kind: "slip" } } }, [1, 0, 0])).toBeUndefined();
    expect(await correlation(moving, [1, 0, 0])).toBeUndefined();
    expect(await correlation(moving, [0, 1, 0])).toHaveLength(1);
  });
});
