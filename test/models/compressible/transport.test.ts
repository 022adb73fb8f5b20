import fc from "fast-check";
import { expect, test } from "vitest";
import { Scales } from "../../../src/input/units.js";
import { Gas } from "../../../src/models/compressible/gas.js";
import { schema } from "../../../src/models/compressible/input.js";
import { ARGON, ATMOSPHERE, BOLTZMANN, gasInput, HELIUM, KRYPTON, massOf, NEON } from "../../support/inputs.js";
import { expectNear, largest, total } from "../../support/numbers.js";

function gasOf(species, transport = {}) {
  const document = gasInput({ cells: [1, 1, 1], spacing: [1, 1, 1], dt: 1, species, transport });
  return new Gas(schema.parse({ boundary: {}, noise: {}, output: {}, ...document }), Scales.NONE, 300);
}

function coefficients(species, massFractions, T = 300, transport = {}) {
  const gas = gasOf(species, transport);
  const densities = gas.densitiesAt(ATMOSPHERE, T, massFractions);
  return { ...gas.fluid.transport(densities, T), density: total(densities) };
}

const expectRelative = (measured, expected, tolerance) => expectNear(measured / expected, 1, tolerance);
const NOBLE = [HELIUM, NEON, ARGON, KRYPTON];

test("pure hard spheres have the Chapman-Enskog viscosity and conductivity", () => {
  const [m, T] = [massOf(ARGON), 412];
  const { viscosity, conductivity } = coefficients([ARGON], [1], T);
  expectRelative(viscosity, (5 * Math.sqrt((m * BOLTZMANN * T) / Math.PI)) / (16 * ARGON.diameter ** 2), 1e-13);
  expectRelative(conductivity, (15 * BOLTZMANN * viscosity) / (4 * m), 1e-13);
});

test("the noble gas mixture has the coefficients of an independent calculation", () => {
  const { viscosity, conductivity, thermalRatios, diffusion, density } = coefficients(NOBLE, [0.25, 0.25, 0.25, 0.25]);
  expectRelative(viscosity, 2.35391e-4, 1e-4);
  expectRelative(conductivity, 8628.3, 1e-4);
  for (const [i, ratio] of [-0.1834, 0.30583, 0.71994, 1.05943].entries())
    expectRelative(thermalRatios[i], ratio, 1e-4);
  for (const [i, value] of [0.56359, 0.85776, 0.98399, 1.43279].entries())
    expectRelative(diffusion[i][i] / density, value, 1e-4);
});

test("a very light trace species has the thermal diffusion ratio -5/13", () => {
  const light = { name: "light", molar_mass: 1e-9, diameter: 2e-8 };
  expectNear(coefficients([light, ARGON], [0, 1]).thermalRatios[0], -5 / 13, 1e-4);
});

test("a binary mixture obeys Fick's law with its pair's coefficient", () => {
  const [Y, [m1, m2]] = [[0.3, 0.7], [HELIUM, ARGON].map(massOf)];
  const kT = BOLTZMANN * 300;
  const area = ((HELIUM.diameter + ARGON.diameter) / 2) ** 2;
  const hardSphere = (3 / (8 * area * (ATMOSPHERE / kT))) * Math.sqrt((kT * (m1 + m2)) / (2 * Math.PI * m1 * m2));
  const constant = { kind: "constant", viscosity: 1, conductivity: 1, diffusion: 0.37 };
  const slope = 1 / (m1 * m2 * (Y[0] / m1 + Y[1] / m2) ** 2);
  for (const [transport, expected] of [
    [{}, hardSphere],
    [constant, 0.37],
  ]) {
    const { diffusion, density } = coefficients([HELIUM, ARGON], Y, 300, transport);
    expectRelative(((diffusion[0][0] - diffusion[0][1]) * slope) / density, expected, 1e-12);
  }
});

test("Lennard-Jones nitrogen has the measured viscosity and conductivity at 300 K and 600 K", () => {
  const nitrogen = { name: "N2", molar_mass: 28.014, diameter: 3.621e-8, well_depth: 97.53, heat_capacity: 2.5 };
  // 17.9 and 29.6 µPa s; 26.0 and 44.8 mW/(m K). The fixed ratios of collision integrals are good to a few per cent.
  for (const [T, viscosity, conductivity] of [
    [300, 1.79e-4, 2600],
    [600, 2.96e-4, 4480],
  ]) {
    expectRelative(coefficients([nitrogen], [1], T).viscosity, viscosity, 0.03);
    expectRelative(coefficients([nitrogen], [1], T).conductivity, conductivity, 0.05);
  }
});

test("for any composition, absent species included, diffusion conserves mass and is symmetric", () => {
  const weights = fc.array(fc.oneof(fc.constant(0), fc.double({ min: 1e-6, max: 1, noNaN: true })), {
    minLength: 4,
    maxLength: 4,
  });
  const property = fc.property(weights.filter(total), fc.boolean(), (given, soft) => {
    const species = soft ? NOBLE.map((each, i) => ({ ...each, well_depth: 10 + 55 * i })) : NOBLE;
    const Y = given.map((weight) => weight / total(given));
    const { diffusion: C, thermalRatios, viscosity, conductivity } = coefficients(species, Y, 340);
    const moles = Y.map((fraction, i) => fraction / species[i].molar_mass);
    const tolerance = 1e-12 * largest(C.flat());
    expect(Math.min(viscosity, conductivity)).toBeGreaterThan(0);
    expectNear(total(moles.map((n, i) => n * thermalRatios[i])) / total(moles), 0, 1e-13);
    for (const i of Y.keys()) {
      expectNear(total(C.map((row) => row[i])), 0, tolerance);
      expectNear(total(C[i].map((entry, j) => entry * Y[j])), 0, tolerance);
      for (const j of Y.keys()) expectNear(C[i][j] * Y[j], C[j][i] * Y[i], tolerance);
    }
  });
  fc.assert(property);
});

test("the temperature is found from the energy when the heat capacity is a polynomial", () => {
  const { equationOfState } = gasOf([{ ...ARGON, heat_capacity: [1.5, 6e-3, -1.2e-6] }, HELIUM]).fluid;
  const densities = [1.4e-3, 1e-5];
  for (const T of [40, 300, 900, 2400]) {
    const perMolecule = [1.5 * T + 3e-3 * T ** 2 - 0.4e-6 * T ** 3, 1.5 * T];
    const energy = total([ARGON, HELIUM].map((each, i) => (densities[i] / massOf(each)) * BOLTZMANN * perMolecule[i]));
    expectRelative(equationOfState.temperature(densities, energy), T, 1e-13);
  }
});
