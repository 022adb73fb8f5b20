/** Tells which theory holds for an input, if any. All is in the input's units. */
import type { Theory } from "../../../analysis/theory.js";
import { gridOf, wallsOf } from "../../../input/common.js";
import { axesOf } from "../../../input/profile.js";
import { Scales } from "../../../input/units.js";
import { AXES, type Axis } from "../../../kernel/space.js";
import { Gas, initialProfiles } from "../gas.js";
import { type Input, isReservoir, type Side } from "../input.js";
import type { GasSurvey } from "../survey.js";
import { sum, type Vector } from "./dense.js";
import { equilibriumTheory } from "./equilibrium.js";
import { giantTheory } from "./giant.js";
import { UniformGas } from "./uniform-gas.js";

/**
 * The gas settles to what its walls hold, so it may start this far from that. Walls must agree among themselves to
 * rounding: in a large box the least gradient gives giant fluctuations.
 */
const NEAR = { ofGas: 1e-4, ofWalls: 1e-12 };

/** Whether the walls that hold a quantity hold it at the value of the gas. */
function agree(held: (number | undefined)[], ofGas: number, scale: number): boolean {
  const values = held.filter((value) => value !== undefined);
  return values.every(
    (value) => Math.abs(value - ofGas) <= NEAR.ofGas * scale && Math.abs(value - values[0]) <= NEAR.ofWalls * scale,
  );
}

const sidesOf = ({ boundary }: Input, axis: Axis): Side[] => wallsOf(boundary, axis)?.map(({ side }) => side) ?? [];

/** Whether the gas moves with its walls, and has their temperature. */
function isUndriven(input: Input, { velocity, temperature, pressure, density }: UniformGas): boolean {
  const walls = AXES.flatMap((axis) => sidesOf(input, axis).map((side) => ({ ...side, axis })));
  const speeds = (along: Axis): (number | undefined)[] =>
    walls.map((wall) => (wall.kind === "no-slip" || wall.axis === along ? (wall.velocity?.[along] ?? 0) : undefined));
  const temperatures = walls.map((wall) => wall.temperature);
  return (
    agree(temperatures, temperature, temperature) &&
    AXES.every((along) => agree(speeds(along), velocity[along], Math.sqrt(pressure / density)))
  );
}

function atEquilibrium(input: Input, gas: Gas, names: string[]): Theory | undefined {
  if (axesOf(initialProfiles(input)).length > 0) return undefined;
  const uniform = new UniformGas(gas, names, gas.initialAt([0, 0, 0]));
  const walls = AXES.flatMap((axis) => sidesOf(input, axis));
  const reservoirs = walls.filter(isReservoir);
  const pressures = reservoirs.map(({ pressure = uniform.pressure }) => pressure);
  const fractions = (i: number): Vector => reservoirs.map((side) => gas.massFractions(side)[i] as number);
  const settled =
    isUndriven(input, uniform) &&
    agree(pressures, uniform.pressure, uniform.pressure) &&
    uniform.massFractions.every((fraction, i) => agree(fractions(i), fraction, fraction));
  return settled ? equilibriumTheory(uniform, gridOf(input), walls) : undefined;
}

/** Two reservoirs at rest that differ only in composition, and no other wall. */
function betweenReservoirs(input: Input, found: GasSurvey, gas: Gas, names: string[]): Theory | undefined {
  const [axis, ...others] = AXES.filter((each) => sidesOf(input, each).length > 0);
  const walls = axis === undefined ? [] : sidesOf(input, axis);
  const temperature = walls[0]?.temperature;
  if (temperature === undefined || others.length > 0 || names.length < 2 || !walls.every(isReservoir)) return undefined;

  const [low, high] = walls.map((side) => gas.massFractions(side) as Vector);
  const density = sum(found.mean.densities);
  const densities = low.map((fraction, i) => (density * (fraction + high[i])) / 2);
  const midway = new UniformGas(gas, names, { densities, temperature, velocity: [0, 0, 0] });
  const [below, above] = walls.map(({ pressure }, end) => pressure ?? found.wallPressures[axis][end]);
  const slip = walls[0].kind === "slip";
  if (walls[0].kind !== walls[1].kind || (slip && found.mean.momentum.some(Boolean))) return undefined;
  if (!isUndriven(input, midway) || Math.abs(above - below) > NEAR.ofGas * below) return undefined;
  const gradient = low.map((fraction, i) => (high[i] - fraction) / input.domain.size[axis]);
  const grid = gridOf(input);
  const beside = (fractions: Vector): UniformGas =>
    new UniformGas(gas, names, {
      ...midway.state,
      densities: gas.densitiesAt(midway.pressure, temperature, fractions),
    });
  const local = [beside(low), midway, beside(high)].map((each) => equilibriumTheory(each, grid, walls));
  return giantTheory(midway, grid, { axis, gradient, slip }, local);
}

export function theoryOf(input: Input, found: GasSurvey): Theory {
  const { noise, gravity, transport, species } = input;
  // What does not dissipate has no noise either.
  const noisy = noise.enabled && noise.until === undefined && transport.viscosity !== 0 && transport.conductivity !== 0;
  if (!noisy || gravity.some(Boolean)) return {};
  const [gas, names] = [new Gas(input, Scales.NONE, found.meanTemperature), species.map(({ name }) => name)];
  return atEquilibrium(input, gas, names) ?? betweenReservoirs(input, found, gas, names) ?? {};
}
