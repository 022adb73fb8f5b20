/** The benchmark's problem: hard spheres at rest in a periodic box, with noise. CGS units. */
import { stringify } from "smol-toml";
import type { Triple } from "../../src/kernel/space.js";

export const SPACING = 8e-6;
export const TIME_STEP = 1e-12;
export const TEMPERATURE = 300;

const ARGON = { name: "Ar", molar_mass: 39.948, diameter: 3.63e-8 };
export const GASES = {
  "4 species": {
    density: 4.83e-4,
    species: [
      { name: "He", molar_mass: 4.0026, diameter: 2.18e-8 },
      { name: "Ne", molar_mass: 20.1797, diameter: 2.58e-8 },
      ARGON,
      { name: "Kr", molar_mass: 83.8, diameter: 4.16e-8 },
    ],
  },
  "2 species": { density: 1.78e-3, species: [ARGON, { ...ARGON, name: "tagged" }] },
  "1 species": { density: 1.78e-3, species: [ARGON] },
};

export type GasName = keyof typeof GASES;

export function inputOf(gas: GasName, cells: Triple, steps: number): string {
  const { density, species } = GASES[gas];
  return stringify({
    model: "compressible",
    units: "cgs",
    seed: 1,
    domain: { cells, size: cells.map((count) => count * SPACING) },
    species,
    initial: { density, temperature: TEMPERATURE, mass_fractions: species.map(() => 1 / species.length) },
    time: { dt: TIME_STEP, steps },
  });
}
