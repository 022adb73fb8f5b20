/** The gases of the cases, in cgs, and their variances by appendix A of the paper. */
import type { Table } from "../../input/document.js";
import type { Triple } from "../../kernel/space.js";
import { total } from "../numbers.js";

export const PAPER = "Balakrishnan et al. (2014)";

export const BOLTZMANN = 1.380649e-16;
const AVOGADRO = 6.02214076e23;
export const [PRESSURE, TEMPERATURE] = [1.01325e6, 300];

export interface Species {
  name: string;
  molar_mass: number;
  diameter: number;
}

/** Table I. */
export const HELIUM = { name: "He", molar_mass: 4.0026, diameter: 2.18e-8 };
export const ARGON = { name: "Ar", molar_mass: 39.948, diameter: 3.63e-8 };
export const NOBLE_GASES: Species[] = [
  HELIUM,
  { name: "Ne", molar_mass: 20.1797, diameter: 2.58e-8 },
  ARGON,
  { name: "Kr", molar_mass: 83.8, diameter: 4.16e-8 },
];

export const massOf = ({ molar_mass }: Species): number => molar_mass / AVOGADRO;

/** Equal masses of each species. */
export function atRest(species: Species[], cells: Triple, spacing: Triple): Table {
  return {
    model: "compressible",
    units: "cgs",
    seed: 7,
    domain: { cells, size: cells.map((count, axis) => count * spacing[axis]) },
    species,
    initial: { pressure: PRESSURE, temperature: TEMPERATURE, mass_fractions: species.map(() => 1 / species.length) },
  };
}

export interface Quantity {
  symbol: string;
  mean: number;
  /** Times the volume of a cell. */
  variance: number;
}

/** Of such a gas, by the names that statistics have. */
export function equilibriumOf(species: Species[]): Record<string, Quantity> {
  const kT = BOLTZMANN * TEMPERATURE;
  const [n, masses] = [PRESSURE / kT, species.map(massOf)];
  const partial = n / total(masses.map((mass) => 1 / mass));
  const density = partial * species.length;
  return {
    density: { symbol: "ρ", mean: density, variance: partial * total(masses) },
    temperature: { symbol: "T", mean: TEMPERATURE, variance: TEMPERATURE ** 2 / (1.5 * n) },
    energy: { symbol: "ρE", mean: 1.5 * PRESSURE, variance: (1.5 ** 2 + 1.5) * n * kT ** 2 },
    ...Object.fromEntries([
      ...["x", "y", "z"].flatMap((axis) => [
        [`momentum.${axis}`, { symbol: `J_${axis}`, mean: 0, variance: density * kT }],
        [`velocity.${axis}`, { symbol: `v_${axis}`, mean: 0, variance: kT / density }],
      ]),
      ...species.map(({ name }, i) => [
        `species_densities.${name}`,
        { symbol: `ρ_${name}`, mean: partial, variance: masses[i] * partial },
      ]),
    ]),
  };
}
