/**
 * One phase at equilibrium in a periodic box. Density, velocity and temperature are independent, and only density
 * depends on the wavevector: S = ρkT/(∂p/∂ρ + κρK²), with K² the symbol of the discrete Laplacian.
 * Chaudhri, Bell, Garcia and Donev (2014), equations 4.7 and 4.8.
 */
import type { MeasuredMean, Theory } from "../../analysis/theory.js";
import type { Grid } from "../../grid/grid.js";
import { gridOf } from "../../input/common.js";
import { Scales } from "../../input/units.js";
import { cellAt, cellCount, perAxis, type Triple, wholeBox } from "../../kernel/space.js";
import type { Input } from "./input.js";
import { Substance } from "./substance.js";
import type { FluidSurvey } from "./survey.js";

/** A covariance is a sum over all modes, which is not worth the wait on more. */
const MOST_MODES = 2 ** 22;

export function squaredWavenumber({ axes, spacing }: Grid, phases: Triple): number {
  return axes.reduce((sum: number, axis) => sum + ((2 * Math.sin(phases[axis] / 2)) / spacing[axis]) ** 2, 0);
}

export function isNoisyThroughout({ noise, scheme }: Input): boolean {
  return noise.enabled && noise.until === undefined && scheme.flow;
}

export function theoryOf(input: Input, found: FluidSurvey, mean: MeasuredMean): Theory {
  const [grid, substance] = [gridOf(input), new Substance(input, Scales.NONE)];
  const [density] = found.mean.densities;
  // The energy leaves out that of the gradients, and fluctuations take a share, so the fluid cools a little.
  const T = mean("temperature") ?? found.meanTemperature;
  const stiffness = substance.stiffness(density, T) as number;
  const still = [...input.gravity, ...found.mean.momentum].every((each) => each === 0);
  const stable = stiffness > 0 && (substance.stiffness(density, found.meanTemperature) as number) > 0;
  if (!(found.uniform && still && stable && grid.periodic.every(Boolean) && isNoisyThroughout(input))) return {};

  const kT = substance.boltzmann * T;
  function at(a: string, b: string, phases: Triple): number | undefined {
    const [[first, along], [second, other]] = [a, b].map((name) => name.split("."));
    if (![first, second].every((name) => ["density", "temperature", "velocity", "momentum"].includes(name)))
      return undefined;
    const uniform = phases.every((phase) => phase === 0);
    // No flux reaches a mode of the density whose phases are all 0 or π.
    const frozen = phases.every((phase) => Math.abs(Math.sin(phase)) < 1e-9);
    if (along !== other || (along === undefined && first !== second) || uniform) return 0;
    if (first === "density")
      return frozen ? 0 : (density * kT) / (stiffness + substance.kappa * density * squaredWavenumber(grid, phases));
    if (first === "temperature") return (kT * T) / (density * substance.cv);
    return (kT / density) * density ** [first, second].filter((name) => name === "momentum").length;
  }

  const covariances = new Map<string, number | undefined>();
  function covariance(a: string, b: string): number | undefined {
    const modes = cellCount(grid.cells);
    const typical = at(a, b, [1, 1, 1]);
    if (a !== "density" || b !== a)
      return typical === undefined ? undefined : (typical * (1 - 1 / modes)) / grid.cellVolume;
    if (modes > MOST_MODES) return undefined;
    let sum = 0;
    for (let mode = 0; mode < modes; mode++) {
      const numbers = cellAt(wholeBox(grid.cells), mode);
      sum += at(
        a,
        b,
        perAxis((axis) => (2 * Math.PI * numbers[axis]) / grid.cells[axis]),
      ) as number;
    }
    return sum / modes / grid.cellVolume;
  }

  return {
    covariance(a, b) {
      if (!covariances.has(`${a} ${b}`)) covariances.set(`${a} ${b}`, covariance(a, b));
      return covariances.get(`${a} ${b}`);
    },
    spectrum: (a, b, { phases, region }) =>
      cellCount(region.size) === cellCount(grid.cells) ? at(a, b, phases) : undefined,
  };
}
