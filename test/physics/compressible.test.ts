// The quick cases of Balakrishnan, Garcia, Donev and Bell (2014), shrunk. docs/compressible.md gives their sources.
import { readFileSync } from "node:fs";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { times } from "../../src/kernel/space.js";
import { cellRange, varianceRatios } from "../support/equilibrium.js";
import { ARGON, ATMOSPHERE, BOLTZMANN, gasInput, HELIUM, KRYPTON, massOf, NEON } from "../support/inputs.js";
import { blockMean, expectNear, mean, total } from "../support/numbers.js";
import { simulate } from "../support/simulate.js";

function check(name, { value, error }, expected, tolerance) {
  const spread = error === undefined ? "" : ` ± ${error.toFixed(4)}`;
  console.log(
    `${name}: ${Number(value.toPrecision(4))}${spread}, against ${Number(expected.toPrecision(4))} within ${tolerance}`,
  );
  expectNear(value, expected, tolerance, name);
}

function example(name, cells) {
  const input = parse(readFileSync(`inputs/compressible/${name}.toml`, "utf8"));
  return { ...input, domain: { ...input.domain, cells }, noise: { enabled: false } };
}

test("the shear spectrum is that of the stochastic Runge-Kutta scheme at a long step", async () => {
  const [cells, dx, dt, viscosity] = [32, 2e-6, 8e-12, 2e-4];
  const transport = { kind: "constant", viscosity, conductivity: 500 };
  const simulation = await simulate(gasInput({ cells: [cells, 1, 1], spacing: [dx, 1e-4, 1e-4], dt, transport }));
  const density = (ATMOSPHERE * massOf(ARGON)) / (BOLTZMANN * 300);
  const modes = [8, 12, 16].map((mode) => ({ mode, phase: (2 * Math.PI * mode) / cells, series: [] }));
  await simulation.advance(1000);
  for (let sample = 0; sample < 5e5; sample++) {
    await simulation.advance(2);
    const { velocity } = await simulation.fields();
    for (const { phase, series } of modes) {
      const part = (wave, axis) => total(times(cells, (cell) => velocity[3 * cell + axis] * wave(phase * cell))) ** 2;
      const power = mean([1, 2].map((axis) => part(Math.cos, axis) + part(Math.sin, axis)));
      series.push((power * dx * 1e-8 * density) / (cells * BOLTZMANN * 300));
    }
  }
  const [root2, root3] = [Math.SQRT2, Math.sqrt(3)];
  const beta = [(2 * root2 + root3) / 5, (3 * root3 - 4 * root2) / 5, (root2 - 2 * root3) / 10];
  for (const { mode, phase, series } of modes) {
    const z = (4 * (viscosity / density) * dt * Math.sin(phase / 2) ** 2) / dx ** 2;
    const [kept, a] = [1 - z + z ** 2 / 2 - z ** 3 / 6, 1 - z / 2 + z ** 2 / 6];
    const b = (beta[0] * (1 - z) ** 2 + beta[1] * (1 - z) + 4 * beta[2]) / 6;
    check(`shear mode ${mode}`, blockMean(series), (2 * z * (a ** 2 + b ** 2)) / (1 - kept ** 2), 0.007);
  }
});

test("four noble gases have their equilibrium variances", async () => {
  const input = gasInput({
    cells: [8, 8, 8],
    spacing: [8e-6, 8e-6, 8e-6],
    dt: 2e-12,
    species: [HELIUM, NEON, ARGON, KRYPTON],
  });
  const { all } = await varianceRatios(input, {
    skip: 1e4,
    samples: 1e4,
    every: 10,
    regions: { all: cellRange(0, 512) },
  });
  const expected = { density: 0.984, He: 1.001, Kr: 0.99, Jx: 0.998, energy: 1.002, temperature: 1.003 };
  for (const [name, ratio] of Object.entries(expected)) check(`noble gases, ${name}`, all[name], ratio, 0.015);
});

test.for([
  ["specular", "f64", { kind: "slip" }],
  ["adiabatic no-slip", "f64", { kind: "no-slip" }],
  ["isothermal", "f64", { kind: "no-slip", temperature: 300 }],
  ["reservoir", "f64", { kind: "no-slip", temperature: 300, mass_fractions: [0.5, 0.5] }],
  ["reservoir", "f32", { kind: "no-slip", temperature: 300, mass_fractions: [0.5, 0.5] }],
])("the cells beside %s walls have their equilibrium variances in %s", async ([kind, precision, y]) => {
  const input = gasInput({
    cells: [16, 8, 1],
    spacing: [8e-6, 8e-6, 8e-6],
    dt: 2e-12,
    species: [HELIUM, ARGON],
    boundary: { y },
  });
  const regions = { wall: [...cellRange(0, 16), ...cellRange(112, 16)] };
  const { wall } = await varianceRatios(input, { skip: 2e4, samples: 2e4, every: 10, regions }, { precision });
  for (const name of ["He", "Jx", "Jy", "temperature"])
    check(`${kind} wall in ${precision}, ${name}`, wall[name], 1, 0.03);
});

test("nitrogen diffuses against its gradient, and comes back", async () => {
  const input = example("reverse-diffusion", [1, 1, 64]);
  const simulation = await simulate(input);
  const history = [];
  for (let sample = 1; sample <= 400; sample++) {
    await simulation.advance(250);
    const { mass_fractions } = await simulation.fields();
    const moles = (cell) => input.species.map(({ molar_mass }, i) => mass_fractions[3 * cell + i] / molar_mass);
    history.push({
      time: sample * 1e-10,
      value: mean(cellRange(32, 32).map((cell) => moles(cell)[2] / total(moles(cell)))),
    });
  }
  const [peak] = history.toSorted((a, b) => b.value - a.value);
  check("time of the peak over 8e-9 s", { value: peak.time / 8e-9 }, 1, 0.15);
  check("peak mole fraction", peak, 0.5376, 0.002);
  check("mole fraction at 4e-8 s", history.at(-1), 0.505, 0.002);
  expect(history[0].value).toBeLessThan(0.51);
});

test("diffusion makes a stable layering top-heavy", async () => {
  const simulation = await simulate(example("rayleigh-taylor", [1, 1, 200]));
  const before = (await simulation.fields()).density.slice();
  await simulation.advance(5000);
  const { density } = await simulation.fields();
  for (const [cell, ratio] of [
    [91, 0.924],
    [111, 1.085],
  ])
    check(`density in cell ${cell}`, { value: density[cell] / before[cell] }, ratio, 0.005);
});
