/**
 * One time step: the three-stage stochastic Runge-Kutta scheme of Balakrishnan, Garcia, Donev and Bell (2014),
 * equation 35. Two sets of normals, A and B, belong to a step, and stage s uses A + β_s B.
 */
import type { Grid } from "../grid/grid.js";
import type { Patch } from "../grid/patch.js";
import {
  type Axis,
  add,
  type Box,
  type FieldType,
  finite,
  greater,
  type Kernel,
  mapValues,
  math,
  mul,
  neg,
  plain,
  type Real,
  readsField,
  sum,
  type Triple,
  times,
  valuesOf,
  writesField,
} from "../kernel/language/index.js";
import type { Field } from "../kernel/runtime.js";
import { type Conserved, type Fluid, internalEnergyOf } from "./fluid.js";
import { type Flow, type Noise, normalsOnFace, rateOfChange } from "./fluxes.js";

const [ROOT2, ROOT3] = [Math.SQRT2, Math.sqrt(3)];

/** A stage gives U + weight (U* - U + Δt R(U*)); in this form rounded weights add no mass. */
const STAGES = [
  { weight: 1, beta: (2 * ROOT2 + ROOT3) / 5 },
  { weight: 1 / 4, beta: (-4 * ROOT2 + 3 * ROOT3) / 5 },
  { weight: 2 / 3, beta: (ROOT2 - 2 * ROOT3) / 10 },
];

export const HALO = 2;
/** The state, and two stages. */
export const COPIES_OF_STATE = 3;

/** A pair of f32 normals for the node, and for each that a face takes. */
export function noiseBytes({ axes }: Grid, species: number): number {
  return 8 * (1 + axes.length * normalsOnFace(species));
}

/** Ghost cells are specular at every kind of wall; the fluxes on the wall tell the kinds apart. */
export function specular(state: Conserved, axis: Axis): Conserved {
  return { ...state, momentum: state.momentum.with(axis, neg(state.momentum[axis])) as Triple<Real> };
}

export function requirePhysical({ equationOfState }: Fluid, state: Conserved, kernel: Kernel): void {
  const energy = internalEnergyOf(state);
  const temperature = equationOfState.temperature(state.densities, energy);
  kernel.require(finite(sum(valuesOf(state).map(plain))), "the state is NaN or infinite");
  kernel.require(greater(sum(state.densities), 0), "the density is not positive");
  kernel.require(greater(temperature, 0), "the temperature is not positive");
  for (const [holds, failure] of equationOfState.requirements(state.densities, temperature, energy)) {
    kernel.require(holds, failure);
  }
}

/** `boltzmann` sets the strength of the noise; 0 turns it off. `rateOf` may leave out terms of the equations. */
export function stepper(
  flow: Flow,
  boltzmann: number,
  patch: Patch,
  state: Field<Conserved>,
  rateOf: typeof rateOfChange = rateOfChange,
): (dt: number, noisy: boolean) => Promise<void> {
  const type: FieldType<Conserved> = state.type;
  const fields = { start: readsField(type), last: readsField(type), next: writesField(type) };
  const signature = { ...fields, weight: "real", dt: "real", amplitude: "real", beta: "single" } as const;
  const advance = patch.kernel("stage", signature, ({ start, last, next, weight, dt, amplitude, beta }, kernel) => {
    const noise: Noise = (place, count) => {
      if (boltzmann === 0) return times(count, () => 0);
      const pairs = flow.grid.random(kernel, `gas noise ${place}`).normalPairs(count);
      return kernel.steadyStage(`noise ${place}`, pairs).map(([a, b]) => mul(amplitude, add(a, mul(beta, b))));
    };
    const result = mapValues(
      [start, last, rateOf(flow, last, noise, kernel)],
      (old, latest, rate) => math`${old} + ${weight} * (${latest} - ${old} + ${dt} * ${rate})`,
    );
    next.set(result);
    requirePhysical(flow.fluid, result, kernel);
  });
  const withHalo = patch.haloExchange(type, specular);
  const spare = times(COPIES_OF_STATE - 1, () => patch.field(type));

  const given = { start: state, last: state, next: state, weight: 0, dt: 0, amplitude: 0, beta: 0 };
  const compute = (box: Box): void => advance(given, box);

  return async (dt, noisy) => {
    given.dt = dt;
    given.amplitude = noisy ? Math.sqrt((2 * boltzmann) / (flow.grid.cellVolume * dt)) : 0;
    given.next = state;
    for (let stage = 0; stage < STAGES.length; stage++) {
      given.last = given.next;
      given.next = spare[stage % 2];
      given.weight = STAGES[stage].weight;
      given.beta = STAGES[stage].beta;
      await withHalo(given.last, compute);
    }
    state.swap(given.next);
  };
}
