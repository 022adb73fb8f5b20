/** Looks over the initial state, in the input's units: its means, its stability limits, and what `check` prints. */

import { rangeText, stepLimitsOf } from "../../fluid/limits.js";
import type { Typical } from "../../fluid/state.js";
import type { Grid, Sides } from "../../grid/grid.js";
import type { Scan, Spread } from "../../grid/scan.js";
import { gridOf } from "../../input/common.js";
import { type Faults, figure } from "../../input/faults.js";
import { ProfileCheck } from "../../input/profile.js";
import { type Quantity, Scales } from "../../input/units.js";
import { perAxis, polynomial, type Triple } from "../../kernel/language/index.js";
import type { Survey } from "../model.js";
import { Gas } from "./gas.js";
import { type Input, InputCheck } from "./input.js";
import { type Measures, measures, type Spreads, scanMeasures, statesAtWalls } from "./measures.js";
import { largestDeviation, warningsOf } from "./warnings.js";

export interface GasSurvey extends Survey, Typical {
  /** The initial pressure on each side of the box. */
  wallPressures: Triple<Sides<number>>;
}

function checkHeatCapacities(input: Input, faults: Faults, temperatures: number[]): void {
  for (const [index, { heat_capacity }] of input.species.entries()) {
    const at = (temperature: number): number => polynomial(temperature, [heat_capacity].flat()) as number;
    // The kinetic theory of conduction takes translation, 3/2, as the least that a molecule has.
    const least = input.transport.kind === "constant" ? Number.MIN_VALUE : 1.5 - 1e-9;
    const bad = temperatures.find((temperature) => !(at(temperature) >= least));
    if (bad === undefined) continue;
    const must = least < 1 ? "positive" : "at least 1.5";
    faults.add(`species[${index}].heat_capacity`, `must be ${must}, but is ${figure(at(bad))} at T = ${figure(bad)}`);
  }
}

function figuresOf(input: Input, found: Spreads): [string, string][] {
  const range = (spread: Spread, quantity: Quantity): string => rangeText(spread, quantity, input.units);
  return [
    ["species", input.species.map(({ name }) => name).join(", ")],
    ["molecules per cell", range(found.molecules, "number")],
    ["density", range(found.density, "density")],
    ["temperature", range(found.temperature, "temperature")],
    ["pressure", range(found.pressure, "pressure")],
    ["sound speed", range(found.soundSpeed, "velocity")],
    ["viscosity", range(found.viscosity, "viscosity")],
    ["conductivity", range(found.conductivity, "conductivity")],
  ];
}

function summarise(input: Input, grid: Grid, found: Spreads, atWalls: Measures[]): GasSurvey {
  const { conserved, density, molecules } = found;
  const stepLimits = stepLimitsOf(found.rates, atWalls);
  const nearMean = [density, conserved.energy].every(({ least, mean }) => least.value > mean / 4);
  return {
    stepLimits,
    figures: figuresOf(input, found),
    fluctuation: molecules.greatest.value ** -0.5,
    storedInSingle: nearMean ? Math.min(1, largestDeviation(input, found, atWalls)) : 1,
    warnings: warningsOf(input, found),
    mean: {
      densities: conserved.densities.map(({ mean }) => mean),
      momentum: perAxis((axis) => conserved.momentum[axis].mean),
      energy: conserved.energy.mean,
    },
    meanTemperature: found.temperature.mean,
    meanSoundSpeed: found.soundSpeed.mean,
    nearMean,
    wallPressures: perAxis((axis) => {
      const weight = (end: number): number =>
        (density.layers[axis][end] * input.gravity[axis] * grid.spacing[axis]) / 2;
      const [low, high] = found.pressure.layers[axis];
      return [low - weight(0), high + weight(1)];
    }),
  };
}

export async function survey(input: Input, faults: Faults, scan: Scan | undefined): Promise<GasSurvey | undefined> {
  await new InputCheck(input, faults, new ProfileCheck(faults, scan)).all();
  if (!scan || !faults.sound("units", "species", "transport", "initial")) return undefined;
  // The time step can still be judged beside faults in the rest.
  const sound = { ...input };
  if (!faults.sound("boundary")) sound.boundary = { x: "periodic", y: "periodic", z: "periodic" };
  if (!faults.sound("gravity")) sound.gravity = [0, 0, 0];
  if (!faults.sound("noise")) sound.noise = { enabled: false };

  const [grid, gas] = [gridOf(input), new Gas(input, Scales.NONE, 1)];
  const found = await scanMeasures(scan, input, gas, grid);
  const walls = statesAtWalls(sound, gas, found);
  const { least, greatest, mean } = found.temperature;
  checkHeatCapacities(input, faults, [
    least.value,
    greatest.value,
    mean,
    ...walls.map((each) => each.temperature as number),
  ]);
  if (!faults.sound("species")) return undefined;
  const spreads = [found.molecules, found.conserved.energy, found.soundSpeed, ...Object.values(found.rates)];
  if (!spreads.every((each) => Number.isFinite(each.mean)) || !(found.molecules.least.value > 0)) {
    faults.add("initial", `gives a gas beyond the range of numbers; are all values in ${input.units} units?`);
    return undefined;
  }
  const atWalls = walls.map((state) => measures(gas, grid, state));
  return summarise(sound, grid, found, atWalls);
}
