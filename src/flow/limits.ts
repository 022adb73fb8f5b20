/** What limits the time step of an incompressible flow. */
import type { Scales } from "../input/units.js";
import { math, type Real } from "../kernel/language/index.js";

/**
 * One over the longest step for centred advection. A stage of second order amplifies a wave by up to C⁴/2 in a step that
 * crosses C cells, which diffusion must undo; and if that is strong enough, it alone keeps the step stable.
 * `crossing` is Σ|v|/Δx, `square` is |v|², and `h` the longest side of a cell.
 */
export function advectionRate(crossing: Real, square: Real, h: number, diffusivity: number): Real {
  if (diffusivity === Infinity) return 0;
  const weak = math`${crossing} * max(${crossing} * ${h ** 2 / (4 * diffusivity)}, 1) ^ (1 / 3)`;
  return math`min(${weak}, ${square} / ${2 * diffusivity})`;
}

/** The limits that were found before the run, as rates in internal units. */
export function fixedRates(limits: { process: string; dt: number }[], scales: Scales): Record<string, Real> {
  return Object.fromEntries(limits.map(({ process, dt }) => [process, scales.of("time") / dt]));
}
