/**
 * One time step: the three-stage stochastic Runge-Kutta scheme of Balakrishnan, Garcia, Donev and Bell (2014),
 * equation 35. Two sets of normals, A and B, belong to a step, and stage s uses A + β_s B.
 */
import type { Patch } from "../../grid/patch.js";
import {
  type Axis,
  and,
  type FieldType,
  finite,
  greater,
  type Kernel,
  mapValues,
  math,
  mul,
  neg,
  type Real,
  readsField,
  sum,
  type Triple,
  times,
  turnFraction,
  valuesOf,
  writesField,
} from "../../kernel/language/index.js";
import type { Field } from "../../kernel/runtime.js";
import { type Conserved, type Fluid, internalEnergyOf } from "./fluid.js";
import { type Flow, type Noise, rateOfChange } from "./fluxes.js";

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

/** Ghost cells are specular at every kind of wall; the fluxes on the wall tell the kinds apart. */
export function specular(state: Conserved, axis: Axis): Conserved {
  return { ...state, momentum: state.momentum.with(axis, neg(state.momentum[axis])) as Triple<Real> };
}

export function requirePhysical({ equationOfState }: Fluid, state: Conserved, kernel: Kernel): void {
  const energy = internalEnergyOf(state);
  const temperature = equationOfState.temperature(state.densities, energy);
  kernel.require(and(...valuesOf(state).map(finite)), "the state is NaN or infinite");
  kernel.require(greater(sum(state.densities), 0), "the density is not positive");
  kernel.require(greater(temperature, 0), "the temperature is not positive");
  for (const [holds, failure] of equationOfState.requirements(state.densities, temperature, energy)) {
    kernel.require(holds, failure);
  }
}

/** `boltzmann` sets the strength of the noise; 0 turns it off. */
export function stepper(
  flow: Flow,
  boltzmann: number,
  patch: Patch,
  state: Field<Conserved>,
): (dt: number) => Promise<void> {
  const type: FieldType<Conserved> = state.type;
  const fields = { start: readsField(type), last: readsField(type), next: writesField(type) };
  const signature = { ...fields, weight: "real", dt: "real", amplitude: "real", turn: "uint" } as const;
  const advance = patch.kernel("stage", signature, ({ start, last, next, weight, dt, amplitude, turn }, kernel) => {
    // A + βB is √(1 + β²) times the pair (A, B) turned by arctan β.
    const noise: Noise = (place, count) => {
      if (boltzmann === 0) return times(count, () => 0);
      const normals = flow.grid.random(kernel, `gas noise ${place}`).turnedNormals(count, turn);
      return kernel.stage(`noise ${place}`, normals).map((normal) => mul(amplitude, normal));
    };
    const result = mapValues(
      [start, last, rateOfChange(flow, last, noise, kernel)],
      (old, latest, rate) => math`${old} + ${weight} * (${latest} - ${old} + ${dt} * ${rate})`,
    );
    next.set(result);
    requirePhysical(flow.fluid, result, kernel);
  });
  const fillHalo = patch.haloExchange(type, specular);
  const spare = times(COPIES_OF_STATE - 1, () => patch.field(type));

  return async (dt) => {
    let last = state;
    for (const [stage, { weight, beta }] of STAGES.entries()) {
      const next = spare[stage % 2];
      const amplitude = Math.sqrt((2 * boltzmann * (1 + beta ** 2)) / (flow.grid.cellVolume * dt));
      await fillHalo(last);
      advance({ start: state, last, next, weight, dt, amplitude, turn: turnFraction(Math.atan(beta)) });
      last = next;
    }
    state.swap(last);
  };
}
