/**
 * The liquid and the vapour that coexist at a temperature, and the flat interface between them:
 * σ = ∫ √(2κ Δω) dρ from vapour to liquid, with Δω = ρ(μ - μ_sat) - p + p_sat.
 */
import type { Substance } from "./substance.js";

export interface Coexistence {
  vapour: number;
  liquid: number;
  pressure: number;
  surfaceTension: number;
  /** The difference of the densities over the steepest gradient between them. */
  width: number;
}

const BISECTIONS = 100;
const QUADRATURE_POINTS = 2000;

/** Of a function that rises through zero between the two. */
function root(rising: (x: number) => number, low: number, high: number): number {
  let [below, above] = [low, high];
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (below + above) / 2;
    if (rising(middle) < 0) below = middle;
    else above = middle;
  }
  return (below + above) / 2;
}

/** Nothing at or above the critical temperature. */
export function coexistenceAt(substance: Substance, T: number): Coexistence | undefined {
  const { R, a, b, kappa, critical } = substance;
  if (!(T > 0 && T < critical.temperature)) return undefined;
  const p = (density: number): number => substance.pressure(density, T) as number;
  const stiffness = (density: number): number => substance.stiffness(density, T) as number;
  const mu = (density: number): number =>
    R * T * (Math.log(density / (1 - b * density)) + 1 / (1 - b * density)) - 2 * a * density;

  // Bisection holds at any temperature, where Newton's method needs to start near the critical point.
  const spinodal = [
    root((density) => -stiffness(density), 0, critical.density),
    root(stiffness, critical.density, 1 / b),
  ];
  const liquidBeside = (vapour: number): number => root((density) => p(density) - p(vapour), spinodal[1], 1 / b);
  const excess = (logarithm: number): number => mu(Math.exp(logarithm)) - mu(liquidBeside(Math.exp(logarithm)));
  const vapour = Math.exp(root(excess, Math.log(spinodal[0]) - 500, Math.log(spinodal[0])));
  const liquid = liquidBeside(vapour);

  const step = (liquid - vapour) / QUADRATURE_POINTS;
  const gradients = Array.from({ length: QUADRATURE_POINTS }, (_, point) => {
    const density = vapour + (point + 0.5) * step;
    return Math.sqrt(Math.max(0, (2 * (density * (mu(density) - mu(vapour)) - p(density) + p(vapour))) / kappa));
  });
  const surfaceTension = kappa * step * gradients.reduce((sum, each) => sum + each);
  return { vapour, liquid, pressure: p(vapour), surfaceTension, width: (liquid - vapour) / Math.max(...gradients) };
}
