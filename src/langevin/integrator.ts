/** Advances one state of a user's equation. */
import { Faults, refuse } from "../input/faults.js";
import { Arguments, isFiniteList, shown } from "./arguments.js";
import { Differences } from "./differences.js";
import type { Equation } from "./equation.js";
import { Breakdown, StepError } from "./errors.js";
import { FAST_SLOW_KEYS, fastSlowStep } from "./fast-slow.js";
import { GENERAL_KEYS, generalStep } from "./general.js";
import { MOBILITY_KEYS, mobilityStep } from "./mobility.js";
import { type Normals, seededNormals } from "./normals.js";
import { Terms } from "./operators.js";
import type { Scheme } from "./schemes.js";
import type { Increment, Setting } from "./setting.js";
import { addTo, type Vector } from "./vectors.js";

export interface SchemeOptions {
  scheme: Scheme;
  dt: number;
  /** Random finite differences span `delta` times `lengths`, the distances over which the operators vary. */
  rfd?: { delta?: number; lengths?: number | ArrayLike<number>; centred?: boolean };
  /** For matrix-free solves. The tolerance is on the residual, relative to the right-hand side. */
  solver?: { tolerance?: number; mostIterations?: number };
}

export interface IntegratorOptions extends SchemeOptions {
  seed?: number;
  /** In place of the numbers of the seed. */
  normals?: Normals;
}

export const SCHEME_KEYS = ["scheme", "dt", "rfd", "solver"] as const;

const FORMS = {
  general: { keys: GENERAL_KEYS, step: generalStep },
  mobility: { keys: MOBILITY_KEYS, step: mobilityStep },
  "fast-slow": { keys: FAST_SLOW_KEYS, step: fastSlowStep },
};

/** About the cube root of the rounding unit, where the two errors of a centred difference balance. */
const DELTA = 1e-5;

function settingOf(options: Arguments<SchemeOptions>, size: number, draw: Setting["draw"]): Setting {
  const { given, faults } = options;
  const rfd = new Arguments(given.rfd ?? {}, "options.rfd", faults, ["delta", "lengths", "centred"]);
  const solver = new Arguments(given.solver ?? {}, "options.solver", faults, ["tolerance", "mostIterations"]);
  const spread = (value: number | ArrayLike<number>): ArrayLike<number> =>
    typeof value === "number" ? new Float64Array(size).fill(value) : value;
  const fits = (value: number | ArrayLike<number>): boolean =>
    isFiniteList(spread(value), size) && Array.from(spread(value)).every((length) => length > 0);
  const lengths = rfd.value("lengths", `a positive number, or ${size} of them`, fits, 1);
  const [dt, delta, centred] = [options.positive("dt"), rfd.positive("delta", DELTA), rfd.flag("centred", true)];
  const tolerance = solver.value("tolerance", "between 0 and 1", (value) => value > 0 && value < 1, 1e-10);
  const goal = { tolerance, mostIterations: solver.whole("mostIterations", 1, 1000) };
  return { dt, goal, draw, differences: new Differences(delta, centred, Float64Array.from(spread(lengths))) };
}

const isCount = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;

/** The noise of a step depends on the seed, `step` and `walker` alone; set those two to continue or to change a path. */
export class Integrator {
  /** The steps taken so far. */
  step = 0;
  walker = 0;
  private readonly dt: number;
  private readonly increment: Increment;
  private readonly change: Vector;
  /** Until a first state has shown that the callbacks are sound. */
  private untried?: Terms<Equation>;

  constructor(equation: Equation, options: IntegratorOptions) {
    const faults = new Faults("");
    const chosen = new Arguments(options, "options", faults, [...SCHEME_KEYS, "seed", "normals"]);
    const head = new Arguments(equation, "equation", faults);
    const [kind, size] = [head.word("kind", Object.keys(FORMS) as Equation["kind"][]), head.whole("size", 1)];
    const seed = chosen.whole("seed", 0, 0);
    if (chosen.callback("normals") && options.seed !== undefined)
      chosen.fault("seed", "has no effect beside `normals`");
    if (!faults.sound("equation.kind", "equation.size", "options.seed")) faults.throwIfAny();

    const normals = options.normals ?? seededNormals(seed);
    const setting = settingOf(chosen, size, (into, purpose) => normals(into, purpose, this.step, this.walker));
    const { keys, step } = FORMS[kind];
    this.untried = new Terms(equation, "equation", faults, ["kind", "size", ...keys] as (keyof Equation)[]);
    this.increment = step(this.untried as never, chosen, setting);
    faults.throwIfAny();
    this.dt = setting.dt;
    this.change = new Float64Array(size);
  }

  get time(): number {
    return this.step * this.dt;
  }

  /** Changes `x` in place. */
  advance(x: Float64Array, steps = 1): void {
    const { change } = this;
    if (!(x instanceof Float64Array) || x.length !== change.length) {
      refuse("", `must be a Float64Array of ${change.length}, not ${shown(x)}`, "x");
    }
    if (!(isCount(steps) && isCount(this.step) && isCount(this.walker))) this.refuseCounts(steps);
    if (this.untried) this.tryCallbacks(x, this.untried);
    try {
      for (let left = steps; left > 0; left--, this.step++) {
        this.increment(x, change, this.time);
        for (let at = 0; at < x.length; at++) {
          if (Number.isFinite(x[at] + change[at])) continue;
          const cause = "the time step may be too long, or a callback undefined there";
          throw new Breakdown(`x[${at}] went from ${x[at]} to ${x[at] + change[at]}; ${cause}`);
        }
        addTo(x, 1, change);
      }
    } catch (error) {
      throw error instanceof Breakdown ? new StepError(this.step, this.walker, error.message) : error;
    }
  }

  private refuseCounts(steps: number): void {
    for (const [key, value] of Object.entries({ steps, step: this.step, walker: this.walker })) {
      if (!isCount(value)) refuse("", `must be a whole number of at least 0, not ${shown(value)}`, key);
    }
  }

  private tryCallbacks(x: Vector, { trials, faults }: Terms<Equation>): void {
    if (faults.count === 0) for (const trial of trials) trial(x, this.time);
    faults.throwIfAny();
    this.untried = undefined;
  }
}
