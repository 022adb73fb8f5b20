/** Where a valid input may still give poor results. */

import type { Conserved } from "../../fluid/fluid.js";
import { fewMolecules } from "../../fluid/limits.js";
import type { Spread } from "../../grid/scan.js";
import { wallsOf } from "../../input/common.js";
import { figure } from "../../input/faults.js";
import { AXES, AXIS_NAMES, type Like, perAxis, type Real, type Triple } from "../../kernel/language/index.js";
import { type Input, isReservoir } from "./input.js";
import type { Measures, Spreads } from "./measures.js";

/** The damping of sound by the time step, over the physical. Variances in a cell fall by up to a third of it. */
const STEP_DAMPING = { warned: 0.1, advised: 0.02 };
/** The share of its pressure by which the weight of the gas may change it along a reservoir, without a warning. */
const EVEN_RESERVOIR = 0.01;

/** The weight of a column of the gas between the walls of each axis, over its pressure. */
function weightsOf({ boundary, gravity, domain }: Input, { density, pressure }: Spreads): Triple {
  return perAxis((axis) =>
    wallsOf(boundary, axis) ? (density.mean * Math.abs(gravity[axis]) * domain.size[axis]) / pressure.mean : 0,
  );
}

/** How far from its initial mean the state is, or may be taken by walls and gravity, as a share of that mean. */
export function largestDeviation(input: Input, found: Spreads, atWalls: Measures[]): number {
  const { conserved, density, soundSpeed } = found;
  const of = (pick: <T>(state: Like<Conserved, T>) => T): number => {
    const { least, greatest, mean } = pick<Spread>(conserved);
    const values = [least.value, greatest.value, ...atWalls.map((wall) => pick<Real>(wall.conserved) as number)];
    return Math.max(...values.map((value) => Math.abs(value - mean)));
  };
  return Math.max(
    ...conserved.densities.map((_, i) => of(({ densities }) => densities[i]) / density.mean),
    ...AXES.map((axis) => of(({ momentum }) => momentum[axis]) / (density.mean * soundSpeed.mean)),
    of(({ energy }) => energy) / conserved.energy.mean,
    ...weightsOf(input, found).map((weight) => weight / 2),
  );
}

export function warningsOf(input: Input, found: Spreads): string[] {
  const [{ noise, initial, time }, { molecules, stepDamping, rates }] = [input, found];
  const warnings = noise.enabled || initial.fluctuations ? fewMolecules(molecules) : [];
  const damping = stepDamping.greatest.value * time?.dt ** 3;
  const stable = Object.values(rates).every(({ greatest }) => greatest.value * time?.dt <= 1);
  // A gas with no viscosity or conduction has no noise in its sound.
  if (noise.enabled && stable && damping > STEP_DAMPING.warned && Number.isFinite(damping)) {
    const advised = figure(Math.cbrt(STEP_DAMPING.advised / stepDamping.greatest.value));
    const harm = `damps short sound waves ${figure(damping)} times as much as the gas does, so variances will be low`;
    warnings.push(`time.dt = ${time.dt} ${harm}; ${advised} keeps them to about 1%`);
  }
  for (const axis of AXES) {
    const heavy = weightsOf(input, found).some((weight, along) => along !== axis && weight > EVEN_RESERVOIR);
    if (heavy && wallsOf(input.boundary, axis)?.some(({ side }) => isReservoir(side))) {
      const harm = "so the composition beside it will vary with height";
      warnings.push(`gravity acts along a reservoir of boundary.${AXIS_NAMES[axis]}, which has one pressure, ${harm}`);
    }
  }
  return warnings;
}
