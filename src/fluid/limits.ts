/** What limits the time step of a fluid, and what is said of its initial state before a run. */
import type { Grid } from "../grid/grid.js";
import type { Scan, Spread } from "../grid/scan.js";
import { figure } from "../input/faults.js";
import { type Quantity, type UnitSystem, unitOf } from "../input/units.js";
import {
  type Axis,
  abs,
  add,
  div,
  type Like,
  mapEach,
  mul,
  type Real,
  sum,
  type Triple,
  valuesOf,
} from "../kernel/language/index.js";

/** The scheme is stable while Δt Σ (|v| + c)/Δx and Δt D Σ 4/Δx² stay below these. */
const STABLE = { acoustic: 1.25, diffusive: 2.5 };
/** Below this a cell's fluctuations are no longer small, and its density or temperature may turn negative. */
const FEW_MOLECULES = 100;

/** The greatest eigenvalue of minus the Laplacian. */
export function finestWave(grid: Grid): number {
  return sum(grid.axes.map((axis) => 4 / grid.spacing[axis] ** 2)) as number;
}

/** One over the longest stable step, for waves of a speed. */
export function waveRate(grid: Grid, speed: Real, velocity: Triple<Real>): Real {
  return div(sum(grid.axes.map((axis) => div(add(speed, abs(velocity[axis])), grid.spacing[axis]))), STABLE.acoustic);
}

export function diffusionRate(grid: Grid, diffusivity: Real): Real {
  return mul(finestWave(grid) / STABLE.diffusive, diffusivity);
}

/** What each value of a tree does over the grid. */
export async function scanTree<T>(
  scan: Scan,
  axes: Axis[],
  at: (position: Triple<Real>) => T,
): Promise<Like<T, Spread>> {
  const spreads = await scan(axes, (position) => valuesOf(at(position)));
  let next = 0;
  return mapEach(at([0, 0, 0]), () => spreads[next++] as unknown as Real) as unknown as Like<T, Spread>;
}

/** For each process: the longest step that is stable in every cell, and in the states beside the walls. */
export function stepLimitsOf(
  rates: Record<string, Spread>,
  atWalls: { rates: Record<string, Real> }[],
): { process: string; dt: number }[] {
  return Object.entries(rates).flatMap(([process, { greatest }]) => {
    const rate = Math.max(greatest.value, ...atWalls.map((wall) => wall.rates[process] as number));
    return rate > 0 ? [{ process, dt: 1 / rate }] : [];
  });
}

export function withUnit(text: string, quantity: Quantity, units: UnitSystem): string {
  return quantity === "number" || units === "reduced" ? text : `${text} ${unitOf(quantity, units)}`;
}

export function rangeText({ least, greatest }: Spread, quantity: Quantity, units: UnitSystem): string {
  return withUnit([...new Set([figure(least.value), figure(greatest.value)])].join(" to "), quantity, units);
}

export function fewMolecules({ least }: Spread): string[] {
  return least.value < FEW_MOLECULES
    ? [`a cell holds only ${figure(least.value)} molecules; noise may turn its state negative`]
    : [];
}
