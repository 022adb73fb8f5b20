import { expect, test } from "vitest";
import { measurementAt } from "../../../src/analysis/results.js";
import { check } from "../../../src/index.js";
import { Scales } from "../../../src/input/units.js";
import { coexistenceAt } from "../../../src/models/van-der-waals/coexistence.js";
import { Substance } from "../../../src/models/van-der-waals/substance.js";
import { prepare } from "../../../src/run/prepare.js";
import { BOLTZMANN, inputFile, liquidInput } from "../../support/inputs.js";
import { component, distance, expectNear, largest, mean, total } from "../../support/numbers.js";
import { fieldsAtEnd, runInput, simulate, stored } from "../../support/simulate.js";

const [JS, noise] = [{ backend: "js" }, { enabled: false }];
const line = (changes) => liquidInput({ cells: [16, 1, 1], spacing: [4e-7, 1e-4, 2e-4], ...changes });
const substanceOf = async (input) => new Substance((await prepare("test", input, JS)).input, Scales.NONE);

test("the phases coexist as in the classical tables, and tension vanishes as the 3/2 power", async () => {
  const substance = await substanceOf(line());
  const { density, temperature, pressure } = substance.critical;
  // In critical units.
  for (const [T, vapour, liquid, p] of [
    [0.9, 0.42574, 1.65727, 0.647],
    [0.5, 0.021747, 2.45849, 0.027789],
  ]) {
    const found = coexistenceAt(substance, T * temperature);
    expect(
      distance(
        [found.vapour / density / vapour, found.liquid / density / liquid, found.pressure / pressure / p],
        [1, 1, 1],
      ),
    ).toBeLessThan(1e-4);
  }
  const tension = (distanceFromCritical) =>
    coexistenceAt(substance, (1 - distanceFromCritical) * temperature).surfaceTension;
  expectNear(tension(4e-4) / tension(1e-4), 8, 0.01);
  expect(coexistenceAt(substance, temperature)).toBeUndefined();
});

test("the critical point gives the same fluid as a and b, in SI units too", async () => {
  const initial = (scale, length) => ({
    density: `${scale} * (0.5 + 0.05 * sin(x / ${1e-6 * length}))`,
    temperature: 146,
  });
  const cgs = line({ steps: 20, initial: initial(1, 1) });
  const { density, temperature } = (await substanceOf(cgs)).critical;
  const si = line({
    ...{ units: "si", steps: 20, spacing: [4e-9, 1e-6, 2e-6], initial: initial(1000, 0.01) },
    fluid: {
      molar_mass: 0.039948,
      critical_density: 1000 * density,
      critical_temperature: temperature,
      gradient_energy: 1.24e-16,
    },
    transport: { viscosity: 5.347e-5, conductivity: 0.05463 },
  });
  const [a, b] = [await fieldsAtEnd(cgs, JS), await fieldsAtEnd(si, JS)];
  expect(
    distance(
      b.velocity.map((value) => 100 * value),
      a.velocity,
    ),
  ).toBeLessThan(1e-9 * largest(a.velocity));
});

test("proportional transport has its given values at the critical density", async () => {
  const { density } = (await substanceOf(line())).critical;
  const k = (2 * Math.PI) / 6.4e-6;
  const initial = { density: 0.7, temperature: 160, velocity: [0, `1e-3 * sin(${k} * x)`, 0] };
  const transport = { kind: "proportional", viscosity: 4e-4, conductivity: 3000 };
  const { velocity } = await fieldsAtEnd(line({ steps: 500, noise, initial, transport }), JS);
  const rate = (4e-4 / density) * ((2 * Math.sin(k * 2e-7)) / 4e-7) ** 2;
  expectNear(velocity[1] / (1e-3 * Math.sin(k * 2e-7)), Math.exp(-rate * 5e-10), 1e-6);
});

test("a checkerboard dies just below the step limit, and grows above", async () => {
  const initial = { density: 0.3, temperature: "170 + 1e-6 * cos(pi * (x / 4e-7 - 0.5))" };
  const [{ dt }] = (await prepare("test", line({ initial, noise }), JS)).survey.stepLimits.toSorted(
    (a, b) => a.dt - b.dt,
  );
  const spread = async (share) => {
    const { temperature } = await fieldsAtEnd(
      line({ initial, noise, time: { dt: share * dt, steps: 40, allow_unstable: true } }),
      JS,
    );
    return Math.abs(temperature[0] - mean(temperature));
  };
  expect(await spread(0.999)).toBeLessThan(1e-6);
  expect(await spread(1.05)).toBeGreaterThan(1e-5);
});

test("the theory beside the statistics is that of one stable phase, and there is none for a quench", async () => {
  const statistics = {
    burn_in: 4000,
    every: 5,
    fields: ["density", "temperature", "momentum.y"],
    spectrum: [{ fields: ["density"] }],
  };
  const simulation = await simulate(line({ steps: 60_000, statistics }));
  await simulation.advance(60_000);
  const results = await simulation.results();
  for (const path of [
    "variances/density",
    "variances/temperature",
    "variances/momentum.y",
    "spectra/1/shells/density,density",
  ]) {
    const { value, error, theory } = measurementAt(results, path);
    for (const at of value.keys())
      expectNear(value[at], theory[at], 4 * error[at] + 0.02 * theory[at] + 1e-6 * theory[0], `${path} ${at}`);
  }
  const quench = await simulate(
    line({ steps: 5, initial: { density: 0.4, temperature: 145.85 }, statistics: { ...statistics, burn_in: 0 } }),
    JS,
  );
  await quench.advance(5);
  expect((await quench.results()).measurements.filter(({ theory }) => theory)).toEqual([]);
});

test("heights and domain sizes are those of a known pattern", async () => {
  const [length, amplitude] = [16 * 4e-7, 3e-7];
  const middle = (0.27143 + 0.57179) / 2;
  const ramp = `${middle} + 2e4 * (y - 3.6e-6 - ${amplitude} * cos(4 * pi * x / ${length}))`;
  const spectrum = [{ fields: ["liquid_share.y"], average: ["y"], subtract_mean: false }];
  const given = { cells: [16, 16, 1], dt: 1e-20, steps: 1, noise: { enabled: true } };
  const sampled = async (changes) => {
    const simulation = await simulate(liquidInput({ ...given, spacing: [4e-7, 4.5e-7, 1], ...changes }), JS);
    await simulation.advance(1);
    return simulation.results();
  };
  const rippled = await sampled({
    ...{ boundary: { y: { kind: "slip" } }, initial: { density: ramp, temperature: 145.85 } },
    ...{ statistics: { every: 1, spectrum }, analysis: { slab_normal: "y" } },
  });
  const { value, theory } = measurementAt(rippled, "observables/interface_height_spectrum/1");
  expectNear(value[1] / (amplitude / 2) ** 2, 1, 1e-4);
  expectNear((theory[1] * 0.5685 * ((2 * Math.sin(Math.PI / 8)) / 4e-7) ** 2 * length) / (BOLTZMANN * 145.85), 1, 1e-3);

  const striped = await sampled({
    spacing: [4e-7, 4e-7, 1],
    initial: { density: `0.4 + 0.1 * sin(2 * pi * x / ${length})`, temperature: 145.85 },
    statistics: { every: 1, history_every: 1, spectrum: [{ fields: ["density"] }] },
  });
  // The first shell has the wavevectors (1, 0) and (1, 1).
  expectNear(
    measurementAt(striped, "observables/domain_size").value[0] / (length / Math.PI / (1 + Math.SQRT2)),
    1,
    1e-9,
  );
});

test("check prints the coexistence, and warns of an interface that the cells cannot hold", async () => {
  const { figures, warnings } = await check(inputFile(line({ initial: { density: 0.4, temperature: 130 } })), JS);
  expect(figures.map(([name]) => name)).toEqual(
    expect.arrayContaining(["coexistence at 130 K", "surface tension", "stability, sound and capillarity"]),
  );
  expect(warnings).toEqual([expect.stringMatching(/^an interface will be only 1\.\d+ cells wide/)]);
});

test.for([
  ["initial.density=1.3", "initial.density", "close packing, 1.248"],
  ['initial.temperature="100 - 1e8 * x"', "initial.temperature", "must be positive"],
  ["fluid.critical_density=0.4", "fluid.critical_density", "is one too many"],
  ["fluid={molar_mass=40,gradient_energy=1e-5,critical_density=0.4}", "fluid.critical_temperature", "missing"],
  ["fluid.gradient_energy=0", "fluid.gradient_energy", "must be positive"],
  ['boundary.x={kind="no-slip",velocity=[1,0,0]}', "boundary.x.velocity", "own plane"],
  ['analysis.slab_normal="y"', "analysis.slab_normal", "only one cell"],
  ["analysis.growth_times=[2,1]", "analysis.growth_times", "must rise"],
  ['analysis.slab_normal="x"', "analysis.slab_normal", "needs statistics"],
  ["analysis.growth_times=[1,2]", "analysis.growth_times", "needs statistics"],
  ["time.dt=1e-10", "time.dt", "past the stability limit"],
])("%s is refused", async ([setting, key, cause]) => {
  const { faults } = await prepare("test", line(), { ...JS, set: [setting] }).catch((error) => error);
  expect(faults).toEqual([{ key, cause: expect.stringContaining(cause) }]);
});

test("a wall may not move beside a fluid that is held still", async () => {
  const set = ["scheme.flow=false", 'boundary.x={kind="no-slip",velocity=[0,1,0]}'];
  await expect(prepare("test", line(), { ...JS, set })).rejects.toThrow(/boundary\.x\.velocity: must be zero/);
});

test("a drop against a slip wall gains neither energy nor momentum along the wall", async () => {
  const density = "0.42 + 0.14 * tanh((1.8e-6 - sqrt((x - 2e-6)^2 + (y - 0.6e-6)^2)) / 6.6e-7)";
  const given = { cells: [12, 11, 1], steps: 60, noise, boundary: { y: { kind: "slip" } } };
  const out = await runInput(liquidInput({ ...given, initial: { density, temperature: 145.85 } }), JS);
  const [first, last] = [0, 60].map((step) => stored(out, "fields", step));
  const along = component(last.momentum, 0, 3);
  expect(Math.abs(total(along))).toBeLessThan(1e-11 * largest(along));
  expectNear(total(last.energy) / total(first.energy), 1, 1e-13);
});

test("a cell that is packed too densely stops the run", async () => {
  const initial = { density: 1.2, temperature: 10, velocity: ["-3e4 * sin(2 * pi * x / 6.4e-6)", 0, 0] };
  const simulation = await simulate(line({ initial, noise, time: { dt: 4e-12, steps: 9, allow_unstable: true } }), JS);
  await expect(simulation.advance(9)).rejects.toThrow(/close packing/);
});
