/** Looks over the initial state, in the input's units: its means, what can be solved directly, its limits, and what `check` prints. */
import { Channel } from "../../flow/channel.js";
import { NOT_DIRECT, solverFigure } from "../../flow/checks.js";
import { advectionRate } from "../../flow/limits.js";
import { onFaces, positionOf } from "../../flow/place.js";
import { finestWave, rangeText, scanTree } from "../../fluid/limits.js";
import type { Grid } from "../../grid/grid.js";
import type { Scan, Spread } from "../../grid/scan.js";
import { gridOf, wallsOf } from "../../input/common.js";
import { type Faults, figure } from "../../input/faults.js";
import { axesOf, dependsOn, type Profile, valueAt } from "../../input/profile.js";
import { Scales } from "../../input/units.js";
import {
  AXES,
  AXIS_NAMES,
  type Axis,
  abs,
  type Like,
  max,
  mul,
  perAxis,
  type Real,
  sub,
  type Triple,
} from "../../kernel/language/index.js";
import { wallAxes } from "../../solvers/modes.js";
import { TOLERANCES } from "../../solvers/settings.js";
import { SCHEMES } from "../../solvers/weights.js";
import type { Survey } from "../model.js";
import { checkInput, type Input } from "./input.js";
import { Mixture, thermalEnergy, varies } from "./mixture.js";

export interface FlowSurvey extends Survey {
  /** Means. */
  concentration: number;
  thermalEnergy: number;
  /** The largest. */
  viscosity: number;
  diffusivity: number;
  /** The least diffusivity of anything that the flow carries. */
  damping: number;
  /** Present if the diffusivity is uniform, and so is `Mixture.bias`, which is nothing or along one axis with walls. */
  bias?: { axis?: Axis; drift: number; fixed: number };
  /** Present if the mean concentration varies only along this axis. */
  layers?: Axis;
}

/** Of a gradient that is uniform but for rounding. */
const EVEN = 1e-9;

function measures(input: Input, grid: Grid, mean: number, centre: Triple<Real>) {
  const { fluid, solute, initial } = input;
  const mixture = solute && new Mixture(input, solute, grid, mean);
  const concentrationAt = (position: Triple<Real>): Real => valueAt(initial.concentration ?? 0, position);
  const c = concentrationAt(centre);
  const speedOf = (vector: Triple<Profile> | undefined, axis: Axis): Real => abs(valueAt(vector?.[axis] ?? 0, centre));
  const walls = AXES.flatMap((axis) => wallsOf(input.boundary, axis) ?? []).map(({ side }) => side.velocity);
  return {
    viscosity: valueAt(fluid.viscosity, centre, { c }),
    diffusivity: valueAt(solute?.diffusivity ?? 1, centre, { c }),
    energy: thermalEnergy(input, centre, 0),
    variance: mixture?.variance(centre, c) ?? 0,
    speeds: perAxis((axis) => [initial.velocity, ...walls].map((each) => speedOf(each, axis))),
    biases: perAxis((axis) =>
      mixture && !grid.flat[axis]
        ? mixture.bias(positionOf(grid, centre, onFaces(axis)), axis, 0)
        : { drift: 0, fixed: 0 },
    ),
    slopes: perAxis((axis) => {
      const h = grid.spacing[axis];
      return mul(1 / h, sub(c, concentrationAt(centre.with(axis, max(sub(centre[axis], h), h / 2)) as Triple<Real>)));
    }),
  };
}

type Spreads = Like<ReturnType<typeof measures>, Spread>;

export const longestSide = ({ axes, spacing }: Grid): number => Math.max(...axes.map((axis) => spacing[axis]));

const size = ({ least, greatest }: Spread): number => Math.max(-least.value, greatest.value);

function biasOf({ solute, fluid }: Input, grid: Grid, { biases }: Spreads): FlowSurvey["bias"] {
  if (!solute || varies(solute.diffusivity)) return undefined;
  const all = biases.flatMap(Object.values) as Spread[];
  if (dependsOn("t", fluid.temperature) && (solute.soret !== 0 || solute.barodiffusion)) return undefined;
  if (all.every((each) => size(each) === 0)) return { drift: 0, fixed: 0 };
  const axis = wallAxes(grid).find((each) => Object.values(biases[each]).some((part) => size(part) > 0));
  if (axis === undefined) return undefined;
  const { drift, fixed } = biases[axis];
  const isEven = (each: Spread): boolean =>
    each === drift || each === fixed ? each.greatest.value - each.least.value <= EVEN * size(each) : size(each) === 0;
  return all.every(isEven) ? { axis, drift: drift.mean, fixed: fixed.mean } : undefined;
}

/** The axis with walls that is the only one along which the start, the bias or a wall makes the concentration vary. */
function layersOf(input: Input, grid: Grid, bias: FlowSurvey["bias"]): Axis | undefined {
  const holds = (axis: Axis): boolean =>
    Boolean(wallsOf(input.boundary, axis)?.some(({ side }) => side.concentration !== undefined));
  const uneven = grid.axes.filter(
    (axis) => axis === bias?.axis || holds(axis) || dependsOn(AXIS_NAMES[axis], input.initial.concentration),
  );
  return bias && wallAxes(grid).find((axis) => uneven.every((each) => each === axis));
}

/** The steepest that the concentration starts, or will be in the steady state. */
function steepest(input: Input, grid: Grid, found: Spreads, mean: number, axis: Axis): number {
  const [low = mean, high = mean] = wallsOf(input.boundary, axis)?.map(({ side }) => side.concentration) ?? [];
  const { drift, fixed } = found.biases[axis];
  return Math.max(
    size(found.slopes[axis]),
    size(drift) * Math.abs(mean) + size(fixed),
    Math.abs(high - low) / grid.size[axis],
  );
}

function dampingOf({ fluid, solute, scheme }: Input, { viscosity, diffusivity }: Spreads): number {
  const ofMomentum =
    scheme.advection && scheme.algorithm !== "overdamped" ? viscosity.least.value / fluid.density : Infinity;
  return Math.min(ofMomentum, solute ? diffusivity.least.value : Infinity);
}

function stepLimits(input: Input, grid: Grid, found: Spreads, mean: number): Survey["stepLimits"] {
  const { fluid, solute, scheme, gravity } = input;
  const [thickest, thinnest] = [found.viscosity.greatest, found.viscosity.least].map(
    ({ value }) => value / fluid.density,
  );
  const speeds = found.speeds.map((each) => Math.max(...each.map(size)));
  const crossing = grid.axes.reduce((rate: number, axis) => rate + speeds[axis] / grid.spacing[axis], 0);
  const buoyancy = grid.axes.reduce(
    (total: number, axis) =>
      total + Math.abs((solute?.expansion ?? 0) * gravity[axis]) * steepest(input, grid, found, mean, axis),
    0,
  );
  // The least of k⁴/k⊥² over the modes of the box, if its walls slip.
  const longest = Math.max(
    ...grid.axes.map((axis) => (grid.periodic[axis] && wallAxes(grid).length > 0 ? 0 : grid.size[axis])),
  );
  const explicit = scheme.algorithm in SCHEMES && SCHEMES[scheme.algorithm as keyof typeof SCHEMES].w1 === 0;
  const rates = {
    advection: advectionRate(
      crossing,
      Math.hypot(...speeds) ** 2,
      longestSide(grid),
      dampingOf(input, found),
    ) as number,
    buoyancy:
      scheme.algorithm === "overdamped"
        ? buoyancy / (2 * thinnest * ((2 * Math.PI) / longest) ** 2)
        : Math.sqrt(buoyancy),
    viscosity: explicit
      ? (thickest * finestWave(grid) * (scheme.wall_stencil === "quadratic" ? Math.sqrt(4 / 3) : 1)) / 2
      : 0,
    diffusion: explicit && solute ? (found.diffusivity.greatest.value * finestWave(grid)) / 2 : 0,
  };
  return Object.entries(rates).flatMap(([process, rate]) => (rate > 0 ? [{ process, dt: 1 / rate }] : []));
}

export async function survey(input: Input, faults: Faults, scan: Scan | undefined): Promise<FlowSurvey | undefined> {
  if (!(await checkInput(input, faults, scan)) || !scan) return undefined;
  const [{ fluid, solute, initial, units }, grid] = [input, gridOf(input)];
  const start = initial.concentration ?? 0;
  const [concentration] = await scan(axesOf([start]), (position) => [valueAt(start, position)]);
  const walls = AXES.flatMap((axis) => wallsOf(input.boundary, axis) ?? []).flatMap(({ side }) => side.velocity ?? []);
  const profiles = [
    start,
    fluid.viscosity,
    fluid.temperature,
    solute?.diffusivity ?? 0,
    solute?.structure_factor ?? 0,
    ...initial.velocity,
    ...walls,
  ];
  const found = await scanTree(scan, axesOf(profiles), (centre) => measures(input, grid, concentration.mean, centre));
  for (const [key, { least, greatest }] of [
    ["fluid.viscosity", found.viscosity],
    ["solute.diffusivity", found.diffusivity],
  ] as const) {
    const bad = [least, greatest].find(({ value }) => !(value > 0 && value < Infinity));
    if (bad) faults.add(key, `must be positive, but gives ${figure(bad.value)} in cell (${bad.cell.join(", ")})`);
  }
  if (!Number.isFinite(found.variance.mean)) faults.add("solute.structure_factor", "must be finite in every cell");
  if (!faults.sound("fluid", "solute")) return undefined;

  const bias = biasOf(input, grid, found);
  const layers = layersOf(input, grid, bias);
  const [viscosity, diffusivity] = [found.viscosity.greatest.value, found.diffusivity.greatest.value];
  const variable = varies(fluid.viscosity) ? { density: 1, viscosity } : undefined;
  if (solute && !bias && input.solver.method === "direct") faults.add("solver.method", `"direct" ${NOT_DIRECT}`);
  const thermalSpeed = Math.sqrt(found.energy.mean / fluid.density / grid.cellVolume);
  const [h, kinematic] = [longestSide(grid), found.viscosity.mean / fluid.density];
  const figures: [string, string][] = [
    solverFigure(grid, { walls: new Channel(input, Scales.NONE).walls, variable }, input.solver, faults),
    ["viscosity", rangeText(found.viscosity, "viscosity", units)],
    ["thermal cell Reynolds number", figure((thermalSpeed * h) / kinematic)],
  ];
  if (solute) {
    figures.push(
      ["concentration", rangeText(concentration, "number", units)],
      ["Schmidt number", figure(kinematic / found.diffusivity.mean)],
      ["thermal cell Péclet number", figure((thermalSpeed * h) / found.diffusivity.mean)],
    );
  }
  const peclet = Math.max(...grid.axes.map((axis) => size(found.biases[axis].drift) * grid.spacing[axis]));
  const warnings =
    peclet > 2
      ? [`the solute settles into a layer of ${figure(1 / peclet)} cells, so its concentration will zigzag`]
      : [];
  const isIdeal = solute && solute.noise !== "off" && solute.structure_factor === undefined && input.noise.enabled;
  if (isIdeal && (concentration.least.value < 0 || concentration.greatest.value > 1))
    warnings.push("initial.concentration is not everywhere between 0 and 1, and outside that the solute has no noise");
  const range = layers === undefined ? concentration.greatest.value - concentration.least.value : 0;
  const sinking = (Math.abs(solute?.expansion ?? 0) * Math.hypot(...input.gravity) * range * h ** 2) / kinematic;
  const isBuried = input.noise.enabled && TOLERANCES.f32 * sinking > thermalSpeed / 100;
  return {
    ...{ figures, viscosity, diffusivity, bias, fluctuation: 1 },
    storedInSingle: 0,
    warningsInSingle: isBuried
      ? ["in f32, errors in the weight of so uneven a solute will stir it as much as the noise; use f64"]
      : [],
    concentration: concentration.mean,
    damping: dampingOf(input, found),
    thermalEnergy: found.energy.mean,
    layers,
    stepLimits: stepLimits(input, grid, found, concentration.mean),
    warnings,
  };
}
