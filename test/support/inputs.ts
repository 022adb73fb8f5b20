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
