/** The benchmark's problems: hard spheres, or liquid argon by van der Waals, at rest in a periodic box, with noise. CGS units. */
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

export type FluidName = GasName | "van der Waals";

const LIQUID = {
  model: "van-der-waals",
  fluid: { molar_mass: 39.948, attraction: 3.736e-36, excluded_volume: 5.315e-23, gradient_energy: 1.24e-5 },
  transport: { viscosity: 5.347e-4, conductivity: 5463 },
  initial: { density: 0.63, temperature: 145.85 },
};

const SAMPLED = ["density", "velocity", "temperature"];
/** Of every tenth step: moments with their covariances and profiles, a histogram, and spectra. */
const STATISTICS = {
  fields: SAMPLED,
  covariances: true,
  profiles: ["y"],
  histogram: [{ field: "temperature", range: [290, 310] }],
  spectrum: [{ fields: SAMPLED }],
};

function gasOf(gas: GasName): object {
  const { density, species } = GASES[gas];
  const initial = { density, temperature: TEMPERATURE, mass_fractions: species.map(() => 1 / species.length) };
  return { model: "compressible", species, initial };
}

export function inputOf(fluid: FluidName, cells: Triple, steps: number, sampled = false): string {
  return stringify({
    units: "cgs",
    seed: 1,
    domain: { cells, size: cells.map((count) => count * SPACING) },
    ...(fluid === "van der Waals" ? LIQUID : gasOf(fluid)),
    time: { dt: TIME_STEP, steps },
    ...(sampled && { statistics: STATISTICS }),
  });
}
