/** The paper's argon (its Table I), per mass and in CGS units, apart from the model's own formulas. */
import type { Table } from "../../input/document.js";
import { example } from "../laboratory.js";

export const BOLTZMANN = 1.380649e-16;
export const ARGON = {
  R: 2.081321e6,
  a: 8.490213e8,
  b: 0.8012336,
  kappa: 1.24e-5,
  viscosity: 5.347e-4,
  conductivity: 5463,
};
/** Five degrees below the critical point, and the paper's cell. */
export const TEMPERATURE = 145.85;
export const SPACING = 4.6875e-7;

export const PAPER = "Chaudhri et al. (2014)";

/** ∂p/∂ρ at constant temperature. At 5/3 of the temperature it is the square of the speed of sound. */
export function stiffness(density: number, temperature: number): number {
  return (ARGON.R * temperature) / (1 - ARGON.b * density) ** 2 - 2 * ARGON.a * density;
}

/** K² of the three-point Laplacian, for a phase per cell. */
export function squaredWavenumber(phase: number, spacing: number): number {
  return ((2 * Math.sin(phase / 2)) / spacing) ** 2;
}

/** An example with some of its tables replaced, and no fields files but the first and the last. */
export function variant(name: string, changes: Table): Table {
  return { ...example(`van-der-waals/${name}`), output: {}, ...changes };
}
