/** Looks over the initial state, in the input's units: its means, its stability limits, and what `check` prints. */
import type { Grid, Sides } from "../../grid/grid.js";
import type { Scan, Spread } from "../../grid/scan.js";
import { gridOf, wallsOf } from "../../input/common.js";
import { type Faults, figure } from "../../input/faults.js";
import { axesOf, ProfileCheck } from "../../input/profile.js";
import { type Quantity, Scales, unitOf } from "../../input/units.js";
import {
  AXES,
  AXIS_NAMES,
  dot,
  type Like,
  mapEach,
  math,
  perAxis,
  polynomial,
  type Real,
  sum,
  type Triple,
  valuesOf,
} from "../../kernel/language/index.js";
import type { Survey } from "../model.js";
import { type Conserved, conservedOf, type LocalState, normalised } from "./fluid.js";
import { Gas, initialProfiles } from "./gas.js";
import { type Input, InputCheck } from "./input.js";
import { stabilityOf } from "./stability.js";

export interface GasSurvey extends Survey {
  mean: Like<Conserved, number>;
  meanTemperature: number;
  meanSoundSpeed: number;
  /** Whether every cell is near enough to the mean for its deviation from the mean to be the better thing to store. */
  nearMean: boolean;
  /** The initial pressure on each side of the box. */
  wallPressures: Triple<Sides<number>>;
}

/** Below this a cell's fluctuations are no longer small, and its density or temperature may turn negative. */
const FEW_MOLECULES = 100;
/** The damping of sound by the time step, over the physical. Variances in a cell fall by up to a third of it. */
const STEP_DAMPING = { warned: 0.1, advised: 0.02 };
/** The share of its pressure by which the weight of the gas may change it along a reservoir, without a warning. */
const EVEN_RESERVOIR = 0.01;

function measures({ fluid, boltzmann }: Gas, grid: Grid, state: LocalState) {
  const { densities, velocity, temperature } = state;
  const { viscosity, conductivity } = fluid.transport(densities, temperature);
  return {
    ...{ temperature, viscosity, conductivity, ...stabilityOf(fluid, grid, state) },
    density: sum(densities),
    conserved: conservedOf(fluid, densities, velocity, temperature),
    pressure: fluid.equationOfState.pressure(densities, temperature),
    soundSpeed: fluid.equationOfState.soundSpeed(densities, temperature),
    molecules: math`${dot(fluid.gasConstants, densities)} * ${grid.cellVolume / boltzmann}`,
  };
}

type Measures = ReturnType<typeof measures>;
type Spreads = Like<Measures, Spread>;

async function scanMeasures(scan: Scan, input: Input, gas: Gas, grid: Grid): Promise<Spreads> {
  const at = (position: Triple<Real>): Measures => measures(gas, grid, gas.initialAt(position));
  const spreads = await scan(axesOf(initialProfiles(input)), (position) => valuesOf(at(position)));
  let next = 0;
  return mapEach(at([0, 0, 0]), () => spreads[next++] as unknown as Real) as unknown as Spreads;
}

/** The gas beside each wall takes on what the wall holds, so that state must be stable too. */
function statesAtWalls(input: Input, gas: Gas, found: Spreads): LocalState[] {
  return AXES.flatMap((axis) =>
    (wallsOf(input.boundary, axis) ?? []).map(({ side }, end) => {
      const beside = ({ layers }: Spread): number => layers[axis][end];
      const temperature = side.temperature ?? beside(found.temperature);
      const reservoir = side.mass_fractions ?? side.mole_fractions;
      const fractions = reservoir ? gas.massFractions(side) : normalised(found.conserved.densities.map(beside));
      const densities = gas.densitiesAt(beside(found.pressure), temperature, fractions);
      const free = (along: number): number => beside(found.conserved.momentum[along]) / beside(found.density);
      const slips = (along: number): boolean => side.kind === "slip" && along !== axis;
      return { densities, temperature, velocity: perAxis((b) => (slips(b) ? free(b) : (side.velocity?.[b] ?? 0))) };
    }),
  );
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
  const range = ({ least, greatest }: Spread, quantity: Quantity): string => {
    const values = [...new Set([figure(least.value), figure(greatest.value)])].join(" to ");
    return quantity === "number" || input.units === "reduced" ? values : `${values} ${unitOf(quantity, input.units)}`;
  };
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

/** The weight of a column of the gas between the walls of each axis, over its pressure. */
function weightsOf({ boundary, gravity, domain }: Input, { density, pressure }: Spreads): Triple {
  return perAxis((axis) =>
    wallsOf(boundary, axis) ? (density.mean * Math.abs(gravity[axis]) * domain.size[axis]) / pressure.mean : 0,
  );
}

/** How far from its initial mean the state is, or may be taken by walls and gravity, as a share of that mean. */
function largestDeviation(input: Input, found: Spreads, atWalls: Measures[]): number {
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

function warningsOf(input: Input, found: Spreads): string[] {
  const [{ noise, initial, time }, { molecules, stepDamping, rates }] = [input, found];
  const warnings: string[] = [];
  if ((noise.enabled || initial.fluctuations) && molecules.least.value < FEW_MOLECULES) {
    warnings.push(`a cell holds only ${figure(molecules.least.value)} molecules; noise may turn its state negative`);
  }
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
    if (heavy && wallsOf(input.boundary, axis)?.some(({ side }) => side.mass_fractions ?? side.mole_fractions)) {
      const harm = "so the composition beside it will vary with height";
      warnings.push(`gravity acts along a reservoir of boundary.${AXIS_NAMES[axis]}, which has one pressure, ${harm}`);
    }
  }
  return warnings;
}

function summarise(input: Input, grid: Grid, found: Spreads, atWalls: Measures[]): GasSurvey {
  const { conserved, density, molecules } = found;
  const stepLimits = Object.entries(found.rates).flatMap(([process, { greatest }]) => {
    const rate = Math.max(greatest.value, ...atWalls.map(({ rates }) => rates[process] as number));
    return rate > 0 ? [{ process, dt: 1 / rate }] : [];
  });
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
