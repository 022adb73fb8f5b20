/** Looks over the initial state, in the input's units: its means, its stability limits, and what `check` prints. */
import { conservedOf, type LocalState } from "../../fluid/fluid.js";
import { fewMolecules, rangeText, scanTree, stepLimitsOf, withUnit } from "../../fluid/limits.js";
import type { Typical } from "../../fluid/state.js";
import type { Grid } from "../../grid/grid.js";
import type { Scan, Spread } from "../../grid/scan.js";
import { gridOf, wallsOf } from "../../input/common.js";
import { type Faults, figure } from "../../input/faults.js";
import { axesOf, ProfileCheck } from "../../input/profile.js";
import { type Quantity, Scales } from "../../input/units.js";
import { AXES, type Like, math, perAxis } from "../../kernel/language/index.js";
import type { Survey } from "../model.js";
import { coexistenceAt } from "./coexistence.js";
import { checkInput, type Input } from "./input.js";
import { Substance } from "./substance.js";

export interface FluidSurvey extends Survey, Typical {
  /** Whether every cell starts with the same state. */
  uniform: boolean;
  /** The temperature at which phases are expected to coexist: the lowest of the mean and the walls. */
  coldest: number;
}

/** An interface of fewer cells sticks to the grid, and its tension is off by several per cent. */
const LEAST_CELLS_ACROSS = 2.5;

function measures(substance: Substance, grid: Grid, state: LocalState) {
  const { densities, velocity, temperature } = state;
  return {
    temperature,
    density: densities[0],
    conserved: conservedOf(substance.fluid, densities, velocity, temperature),
    pressure: substance.pressure(densities[0], temperature),
    soundSpeed: substance.fluid.equationOfState.soundSpeed(densities, temperature),
    molecules: math`${densities[0]} * ${(substance.R * grid.cellVolume) / substance.boltzmann}`,
    rates: substance.rates(grid, state),
  };
}

type Spreads = Like<ReturnType<typeof measures>, Spread>;

function summarise(input: Input, substance: Substance, found: Spreads): FluidSurvey {
  const grid = gridOf(input);
  const { density, temperature, conserved, molecules } = found;
  const { critical, R } = substance;
  const walls = AXES.flatMap((axis) => wallsOf(input.boundary, axis) ?? []).map(({ side }) => side);
  const coldest = Math.min(temperature.mean, ...walls.map((side) => side.temperature ?? Infinity));
  const phases = coexistenceAt(substance, coldest);
  // A state that can separate, or that walls will cool, must be stable in the phases that it will make too.
  const separates = phases && input.scheme.flow && density.mean > phases.vapour && density.mean < phases.liquid;
  const later: LocalState[] = [
    ...(separates ? [phases.vapour, phases.liquid] : []).map((each) => ({
      densities: [each],
      velocity: perAxis(() => 0),
      temperature: coldest,
    })),
    ...walls.map((side) => ({
      densities: [density.mean],
      velocity: side.velocity ?? perAxis(() => 0),
      temperature: side.temperature ?? temperature.mean,
    })),
  ];

  const text = (value: number, quantity: Quantity): string => withUnit(figure(value), quantity, input.units);
  const across = phases ? phases.width / Math.max(...grid.axes.map((axis) => grid.spacing[axis])) : Infinity;
  const figures: [string, string][] = [
    [
      "critical point",
      [
        text(critical.density, "density"),
        text(critical.temperature, "temperature"),
        text(critical.pressure, "pressure"),
      ].join(", "),
    ],
    ["molecules per cell", rangeText(molecules, "number", input.units)],
    ["density", rangeText(density, "density", input.units)],
    ["temperature", rangeText(temperature, "temperature", input.units)],
    ["pressure", rangeText(found.pressure, "pressure", input.units)],
    ["sound speed", rangeText(found.soundSpeed, "velocity", input.units)],
  ];
  if (phases) {
    figures.push(
      [
        `coexistence at ${text(coldest, "temperature")}`,
        `${figure(phases.vapour)} and ${text(phases.liquid, "density")}, at ${text(phases.pressure, "pressure")}`,
      ],
      ["surface tension", text(phases.surfaceTension, "surfaceTension")],
      ["interface width", `${text(phases.width, "length")}, or ${figure(across)} cells`],
    );
  }
  const warnings = input.noise.enabled ? fewMolecules(molecules) : [];
  if (separates && across < LEAST_CELLS_ACROSS) {
    warnings.push(
      `an interface will be only ${figure(across)} cells wide; use smaller cells, or a larger fluid.gradient_energy`,
    );
  }
  const uneven = Math.max(
    ...[density, temperature].map(({ least, greatest, mean }) => (greatest.value - least.value) / mean),
  );
  return {
    stepLimits: stepLimitsOf(
      found.rates,
      later.map((state) => measures(substance, grid, state)),
    ),
    figures,
    warnings,
    fluctuation: molecules.greatest.value ** -0.5,
    storedInSingle: separates
      ? 1
      : Math.min(
          1,
          Math.max(
            uneven,
            ...walls.map((side) => Math.abs((side.temperature ?? temperature.mean) / temperature.mean - 1)),
          ),
        ),
    mean: {
      densities: [density.mean],
      momentum: perAxis((axis) => conserved.momentum[axis].mean),
      energy: conserved.energy.mean,
    },
    meanTemperature: temperature.mean,
    // The speed of sound itself can vanish deep inside the spinodal.
    meanSoundSpeed: Math.sqrt(R * temperature.mean),
    nearMean: Math.min(density.least.value, separates ? phases.vapour : Infinity) > density.mean / 4,
    uniform: axesOf(Object.values(input.initial).flat()).length === 0,
    coldest,
  };
}

export async function survey(input: Input, faults: Faults, scan: Scan | undefined): Promise<FluidSurvey | undefined> {
  await checkInput(input, faults, new ProfileCheck(faults, scan));
  if (!scan || !faults.sound("units", "fluid", "transport", "scheme", "initial", "boundary", "noise")) return undefined;
  const [grid, substance] = [gridOf(input), new Substance(input, Scales.NONE)];
  const axes = axesOf(Object.values(input.initial).flat());
  const found = await scanTree(scan, axes, (position) => measures(substance, grid, substance.initialAt(position)));
  const { value, cell } = found.density.greatest;
  if (value * substance.b >= 1) {
    const where = axes.length > 0 ? ` in cell (${cell.join(", ")})` : "";
    faults.add(
      "initial.density",
      `must be below that of close packing, ${figure(1 / substance.b)}, but is ${figure(value)}${where}`,
    );
    return undefined;
  }
  const spreads = [found.molecules, found.conserved.energy, ...Object.values(found.rates)];
  if (spreads.every(({ mean }) => Number.isFinite(mean)) && found.molecules.least.value > 0)
    return summarise(input, substance, found);
  faults.add("fluid", `gives a state beyond the range of numbers; are all values in ${input.units} units?`);
  return undefined;
}
