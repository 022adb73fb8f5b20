/** How a fluid's state is scaled and stored, and the fields that it writes. */
import type { Grid } from "../grid/grid.js";
import { type Quantity, Scales } from "../input/units.js";
import { type Like, mapValues, math, type Precision, perAxis, type Real, sum } from "../kernel/language/index.js";
import { type Conserved, type Fluid, type Primitive, primitiveOf } from "./fluid.js";

/** Of the initial state, in the input's units. */
export interface Typical {
  mean: Like<Conserved, number>;
  meanTemperature: number;
  meanSoundSpeed: number;
  /** Whether every cell is near enough to the mean for its deviation from the mean to be the better thing to store. */
  nearMean: boolean;
}

export function scalesOf(grid: Grid, { mean, meanSoundSpeed, meanTemperature }: Typical): Scales {
  const density = sum(mean.densities) as number;
  return new Scales({
    density,
    length: Math.cbrt(grid.cellVolume),
    speed: meanSoundSpeed,
    temperature: meanTemperature,
  });
}

/** In f32 the state is stored as its deviation from the initial mean, which keeps the smallest fluctuations. */
export function storedState(
  grid: Grid,
  typical: Typical,
  internal: Scales,
  precision: Precision,
): Record<"scales" | "reference", Like<Conserved, number>> {
  const scales: Like<Conserved, number> = {
    densities: typical.mean.densities.map(() => internal.of("density")),
    momentum: perAxis(() => internal.of("momentumDensity")),
    energy: internal.of("energyDensity"),
  };
  const mean = {
    ...typical.mean,
    momentum: perAxis((axis) => (grid.periodic[axis] ? typical.mean.momentum[axis] : 0)),
  };
  const deviates = precision === "f32" && typical.nearMean;
  return { scales, reference: mapValues([mean, scales], (value, scale) => (deviates ? math`${value} / ${scale}` : 0)) };
}

interface FluidOutput<State> {
  quantity: Quantity;
  components?: "vector";
  conserved?: boolean;
  value(state: State): Real | Real[];
}

export function fluidOutputs<State>(
  fluid: Fluid,
  conserved: (state: State) => Conserved,
): Record<string, FluidOutput<State>> {
  const primitive = (name: keyof Primitive) => (state: State) => primitiveOf(fluid, conserved(state))[name];
  return {
    density: { quantity: "density", conserved: true, value: primitive("density") },
    momentum: {
      quantity: "momentumDensity",
      components: "vector",
      conserved: true,
      value: (state) => conserved(state).momentum,
    },
    energy: { quantity: "energyDensity", conserved: true, value: (state) => conserved(state).energy },
    velocity: { quantity: "velocity", components: "vector", value: primitive("velocity") },
    temperature: { quantity: "temperature", value: primitive("temperature") },
    pressure: { quantity: "pressure", value: primitive("pressure") },
  };
}
