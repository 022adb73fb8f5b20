// Inputs as plain objects, and the constants that theory is computed with, apart from the code under test.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { onTestFinished } from "vitest";

export const BOLTZMANN = 1.380649e-16;
export const AVOGADRO = 6.02214076e23;
export const ATMOSPHERE = 1.01325e6;

export const HELIUM = { name: "He", molar_mass: 4.0026, diameter: 2.18e-8 };
export const NEON = { name: "Ne", molar_mass: 20.1797, diameter: 2.58e-8 };
export const ARGON = { name: "Ar", molar_mass: 39.948, diameter: 3.63e-8 };
export const KRYPTON = { name: "Kr", molar_mass: 83.8, diameter: 4.16e-8 };

export const massOf = (species) => species.molar_mass / AVOGADRO;

/** A gas at 300 K and one atmosphere. Any other key replaces the default; `initial` adds to it. */
export function gasInput({ cells, spacing, dt, steps = 0, species = [ARGON], initial = {}, ...rest }) {
  const fractions = initial.mole_fractions ? {} : { mass_fractions: species.map(() => 1 / species.length) };
  return structuredClone({
    model: "compressible",
    units: "cgs",
    seed: 7,
    domain: { cells, size: cells.map((count, axis) => count * spacing[axis]) },
    species,
    initial: { pressure: ATMOSPHERE, temperature: 300, ...fractions, ...initial },
    time: { dt, steps },
    ...rest,
  });
}

/** Three species with noise and gravity, prime numbers of unequal cells, and another kind of wall on each side. */
export function busyInput(changes = {}) {
  return gasInput({
    cells: [11, 7, 5],
    spacing: [8e-6, 9e-6, 1.1e-5],
    dt: 2e-12,
    steps: 12,
    species: [HELIUM, NEON, KRYPTON],
    gravity: [1e11, -3e11, 2e11],
    boundary: {
      y: {
        low: { kind: "no-slip", temperature: 320, velocity: [2e3, 0, -1e3] },
        high: { kind: "no-slip", temperature: 290, mass_fractions: [0.25, 0.35, 0.4] },
      },
      z: { low: { kind: "slip" }, high: { kind: "slip", mole_fractions: [0.7, 0.2, 0.1] } },
    },
    initial: {
      temperature: "300 + 9 * sin(2 * pi * x / 8.8e-5) * cos(y / 2e-5)",
      velocity: [900, "300 * sin(z / 1e-5)", 0],
      mass_fractions: ["0.2 + 400 * y", 0.3, "0.5 - 400 * y"],
      fluctuations: true,
    },
    ...changes,
  });
}

/** A folder that lasts as long as the test. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "fluctua-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function inputFile(input) {
  const file = join(scratch(), "case.toml");
  writeFileSync(file, typeof input === "string" || input instanceof Uint8Array ? input : stringify(input));
  return file;
}

/** Argon near its critical point, by van der Waals. Any other key replaces the default. */
export function liquidInput({ cells, spacing = [4e-7, 4.5e-7, 5e-7], dt = 1e-12, steps = 0, ...rest }) {
  return structuredClone({
    model: "van-der-waals",
    units: "cgs",
    seed: 7,
    domain: { cells, size: cells.map((count, axis) => count * spacing[axis]) },
    fluid: { molar_mass: 39.948, attraction: 3.736e-36, excluded_volume: 5.315e-23, gradient_energy: 1.24e-5 },
    transport: { viscosity: 5.347e-4, conductivity: 5463 },
    initial: { density: 0.63, temperature: 145.85 },
    time: { dt, steps },
    ...rest,
  });
}

/** With noise, gravity, steep gradients and another kind of wall on each side. */
export function busyLiquid(changes = {}) {
  return liquidInput({
    cells: [11, 7, 5],
    steps: 12,
    gravity: [1e12, -3e12, 2e12],
    transport: { kind: "proportional", viscosity: 5e-4, bulk_viscosity: 3e-4, conductivity: 5000 },
    boundary: {
      y: { low: { kind: "no-slip", temperature: 150, velocity: [200, 0, -100] }, high: { kind: "no-slip" } },
      z: { low: { kind: "slip" }, high: { kind: "slip", temperature: 140 } },
    },
    initial: {
      density: "0.42 + 0.08 * sin(2 * pi * x / 4.4e-6) * cos(y / 1e-6) + 1e4 * z",
      temperature: "146 + 2 * cos(z / 1e-6)",
      velocity: [90, "30 * sin(z / 1e-6)", 0],
    },
    ...changes,
  });
}

const fields = ["temperature", "velocity.x"];
/** One of every kind, for a grid of at least 6 x 5 cells that is periodic along x. */
export const ALL_STATISTICS = {
  ...{ burn_in: 3, every: 2, fields, covariances: true, profiles: ["x"], maps: true, history_every: 9 },
  histogram: [{ field: "temperature", range: [297, 303], bins: 4 }],
  spectrum: [
    { fields, cross: true, full: true },
    { fields, average: ["y"] },
  ],
  correlation: [
    {
      fields,
      modes: [
        [1, 2, 0],
        [-2, 4, 0],
      ],
      lags: 3,
    },
    {
      fields,
      cells: [
        [5, 4, 0],
        [0, 0, 0],
      ],
      lags: 3,
    },
  ],
};

/** An incompressible liquid in reduced units, with no noise. A table given adds to the default one. */
export function flowInput({ cells, spacing = [0.7, 0.9, 0.8], dt = 0.05, steps = 0, fluid, noise, ...rest }) {
  return structuredClone({
    ...{ model: "incompressible", units: "reduced", seed: 7, time: { dt, steps } },
    domain: { cells, size: cells.map((count, axis) => count * spacing[axis]) },
    fluid: { density: 1.3, viscosity: 0.9, temperature: 0.02, ...fluid },
    noise: { enabled: false, ...noise },
    ...rest,
  });
}

/** With noise, buoyancy and a Soret flux between two walls, one of which moves: all solved directly, about a background. */
export function busyFlow(changes = {}) {
  return flowInput({
    ...{ cells: [11, 7, 5], steps: 12, gravity: [0, -3, 2], noise: { enabled: true } },
    fluid: { temperature: "0.02 + 0.001 * y", force: [0, "0.3 * sin(z + t)", "0.2 * cos(y - z)"] },
    solute: { diffusivity: 0.4, molar_mass: 0.01, expansion: 0.3, soret: 90 },
    boundary: {
      y: { low: { kind: "no-slip", velocity: [0, 0, "0.2 * cos(t)"], concentration: 0.5 }, high: { kind: "slip" } },
    },
    initial: { concentration: "0.3 + 0.04 * y", velocity: [0, "0.1 * sin(z)", 0.1], fluctuations: true },
    ...changes,
  });
}

/** With uneven coefficients, and fluid that enters through one wall and leaves through another: solved by GMRES. */
export function busyStokes(changes = {}) {
  const through = { velocity: [0, "0.2 * t * (1 + sin(z))", 0] };
  return flowInput({
    ...{ model: "stokes", cells: [11, 7, 5], steps: 12, noise: { enabled: true }, solver: { fixed_iterations: 3 } },
    fluid: { density: "1.3 + 0.5 * sin(x + y)", viscosity: "2 + cos(z - y)" },
    problem: { inertia: 0.4, force: [0, "sin(x + z)", "0.3 * t * y"] },
    boundary: {
      y: { low: { kind: "no-slip", ...through }, high: { kind: "slip", ...through } },
      z: { kind: "no-slip" },
    },
    ...changes,
  });
}

export function busyBurgers(changes = {}) {
  const input = flowInput({
    ...{ model: "burgers", cells: [385, 1, 1], steps: 12, noise: { enabled: true } },
    boundary: { x: { low: { velocity: 0.3 }, high: { velocity: -0.1 } } },
    initial: { velocity: "0.2 * sin(x / 3)", fluctuations: true },
    ...changes,
  });
  return { ...input, fluid: { viscosity: 0.9, structure_factor: 0.02 } };
}
