/** What is measured of a gas before a run, in the input's units: in each initial cell, and beside each wall. */

import { conservedOf, type LocalState, normalised } from "../../fluid/fluid.js";
import { scanTree } from "../../fluid/limits.js";
import type { Grid } from "../../grid/grid.js";
import type { Scan, Spread } from "../../grid/scan.js";
import { wallsOf } from "../../input/common.js";
import { axesOf } from "../../input/profile.js";
import { AXES, dot, type Like, math, perAxis, sum } from "../../kernel/language/index.js";
import { type Gas, initialProfiles } from "./gas.js";
import { type Input, isReservoir } from "./input.js";
import { stabilityOf } from "./stability.js";

export function measures({ fluid, boltzmann }: Gas, grid: Grid, state: LocalState) {
  const { densities, velocity, temperature } = state;
  const coefficients = fluid.transport(densities, temperature);
  const { viscosity, conductivity } = coefficients;
  return {
    ...{ temperature, viscosity, conductivity, ...stabilityOf(fluid, grid, state, coefficients) },
    density: sum(densities),
    conserved: conservedOf(fluid, densities, velocity, temperature),
    pressure: fluid.equationOfState.pressure(densities, temperature),
    soundSpeed: fluid.equationOfState.soundSpeed(densities, temperature),
    molecules: math`${dot(fluid.gasConstants, densities)} * ${grid.cellVolume / boltzmann}`,
  };
}

export type Measures = ReturnType<typeof measures>;
export type Spreads = Like<Measures, Spread>;

export async function scanMeasures(scan: Scan, input: Input, gas: Gas, grid: Grid): Promise<Spreads> {
  return scanTree(scan, axesOf(initialProfiles(input)), (position) => measures(gas, grid, gas.initialAt(position)));
}

/** The gas beside each wall takes on what the wall holds, so that state must be stable too. */
export function statesAtWalls(input: Input, gas: Gas, found: Spreads): LocalState[] {
  return AXES.flatMap((axis) =>
    (wallsOf(input.boundary, axis) ?? []).map(({ side }, end) => {
      const beside = ({ layers }: Spread): number => layers[axis][end];
      const temperature = side.temperature ?? beside(found.temperature);
      const fractions = isReservoir(side) ? gas.massFractions(side) : normalised(found.conserved.densities.map(beside));
      const densities = gas.densitiesAt(beside(found.pressure), temperature, fractions);
      const free = (along: number): number => beside(found.conserved.momentum[along]) / beside(found.density);
      const slips = (along: number): boolean => side.kind === "slip" && along !== axis;
      return { densities, temperature, velocity: perAxis((b) => (slips(b) ? free(b) : (side.velocity?.[b] ?? 0))) };
    }),
  );
}
