/** Runs groups of walkers one after another, on whichever thread calls it. */
import { refuse } from "../input/faults.js";
import type { Equation } from "./equation.js";
import { StepError } from "./errors.js";
import { Integrator, type SchemeOptions } from "./integrator.js";
import { type Sums, Tally } from "./moments.js";
import { seededNormals } from "./normals.js";
import { type Vector, vectors } from "./vectors.js";

export type Observable = (x: Float64Array, t: number) => number;

/** An equation, where its walkers start, and what is measured. */
export interface System {
  equation: Equation;
  /** One state for all, or what sets a walker's, given as many normal numbers. By default, zero. */
  initial?: ArrayLike<number> | ((into: Float64Array, walker: number, normals: Float64Array) => void);
  /** By default, the components of the state. */
  observables?: Observable[];
}

export interface Plan {
  options: SchemeOptions & { seed: number };
  firstStep: number;
  steps: number;
  skip: number;
  every: number;
  lags: number;
}

/** Group g has the walkers from `bounds[g]` up to the next bound. */
export interface Share {
  bounds: number[];
  /** Of those walkers, if they are continued. */
  states?: Vector;
}

export interface Walked {
  groups: Sums[];
  states: Vector;
}

/** The default export of a module is a system, or a function of the parameters that makes one. */
export async function loadSystem(url: string, parameters: unknown): Promise<System> {
  const { default: exported } = await import(url).catch((error: Error) =>
    refuse("", `cannot load ${url}: ${error.message}`, "system"),
  );
  if (exported === undefined) refuse("", `${url} has no default export`, "system");
  return typeof exported === "function" ? exported(parameters) : exported;
}

export function startOf({ equation, initial }: System, seed: number): (x: Vector, walker: number) => void {
  const [normals, drawn] = [seededNormals(seed), new Float64Array(equation.size)];
  return (x, walker) => {
    x.fill(0);
    if (typeof initial === "function") {
      normals(drawn, "initial", 0, walker);
      initial(x, walker, drawn);
    } else if (initial) x.set(initial);
  };
}

export function walk(system: System, plan: Plan, { bounds, states: given }: Share): Walked {
  const { equation, observables } = system;
  const { firstStep, steps, skip, every, lags } = plan;
  const [integrator, start] = [new Integrator(equation, plan.options), startOf(system, plan.options.seed)];
  const { size } = equation;
  const [x, values, states] = vectors(
    size,
    observables?.length ?? size,
    size * (bounds[bounds.length - 1] - bounds[0]),
  );
  const samples = Math.floor((steps - skip) / every);

  const observe = (): Vector => {
    if (!observables) return x;
    for (let at = 0; at < values.length; at++) {
      const value = observables[at](x, integrator.time);
      if (!Number.isFinite(value))
        throw new StepError(integrator.step, integrator.walker, `observables[${at}] is ${value}`);
      values[at] = value;
    }
    return values;
  };
  const groups = bounds.slice(1).map((end, group) => {
    const tally = new Tally(values.length, lags);
    for (let walker = bounds[group]; walker < end; walker++) {
      const place = size * (walker - bounds[0]);
      if (given) x.set(given.subarray(place, place + size));
      else start(x, walker);
      [integrator.walker, integrator.step] = [walker, firstStep];
      integrator.advance(x, skip);
      for (let sample = 0; sample < samples; sample++) {
        integrator.advance(x, every);
        tally.add(observe(), sample);
      }
      integrator.advance(x, steps - skip - samples * every);
      states.set(x, place);
    }
    return tally.sums;
  });
  return { groups, states };
}

export interface Task {
  url: string;
  parameters: unknown;
  plan: Plan;
  share: Share;
}

/** An error loses its class and its fields on the way from a thread, so those of a StepError are sent as data. */
export type Answer = Walked | Pick<StepError, "step" | "walker" | "reason">;

export async function walkOnThread({ url, parameters, plan, share }: Task): Promise<Answer> {
  try {
    return walk(await loadSystem(url, parameters), plan, share);
  } catch (error) {
    if (error instanceof StepError) return { step: error.step, walker: error.walker, reason: error.reason };
    throw error;
  }
}
