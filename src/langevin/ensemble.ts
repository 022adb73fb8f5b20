/**
 * Many walkers of one equation, on one thread or several. The groups in which they are summed depend on their number
 * alone, and are joined in order, so every result has the same bits on any number of threads.
 */
import { availableParallelism } from "node:os";
import { pathToFileURL } from "node:url";
import { Faults } from "../input/faults.js";
import { packageFile } from "../kernel/package-files.js";
import { times } from "../kernel/space.js";
import { Arguments, isFiniteList } from "./arguments.js";
import { StepError } from "./errors.js";
import { Integrator, SCHEME_KEYS, type SchemeOptions } from "./integrator.js";
import { type Moments, momentsOf } from "./moments.js";
import {
  type Answer,
  loadSystem,
  type Plan,
  type Share,
  type System,
  startOf,
  type Task,
  type Walked,
  walk,
} from "./walkers.js";

export interface EnsembleOptions extends SchemeOptions {
  seed?: number;
  walkers: number;
  steps: number;
  /** Steps that are left out of the statistics. */
  skip?: number;
  /** Steps between samples. */
  every?: number;
  /** The longest lag of the correlations, in samples. */
  lags?: number;
  /** Threads, if the system is a module; by default one for each core. */
  workers?: number;
  /** For a module whose default export is a function. They are copied to each thread. */
  parameters?: unknown;
  /** An earlier result, whose walkers are to go on. */
  from?: Pick<EnsembleResult, "states" | "step">;
}

export interface EnsembleResult extends Moments {
  /** The last state of each walker, end to end. */
  states: Float64Array;
  step: number;
}

const KEYS = [
  ...SCHEME_KEYS,
  "seed",
  "walkers",
  "steps",
  "skip",
  "every",
  "lags",
  "workers",
  "parameters",
  "from",
] as const;
const MOST_GROUPS = 256;
/** The sums of all pairs of components would outgrow the states. */
const MOST_DEFAULT_OBSERVABLES = 32;

function planOf(options: Arguments<EnsembleOptions>): Plan {
  const { scheme, dt, rfd, solver, from } = options.given;
  const [steps, skip] = [options.whole("steps", 1), options.whole("skip", 0, 0)];
  const [every, lags] = [options.whole("every", 1, 1), options.whole("lags", 0, 0)];
  const least = skip + every * (lags + 1);
  if (steps < least) options.fault("steps", `must be at least skip + every × (lags + 1) = ${least}, not ${steps}`);
  const firstStep = from === undefined ? 0 : new Arguments(from, "options.from", options.faults).whole("step", 0);
  return {
    options: { scheme, dt, rfd, solver, seed: options.whole("seed", 0, 0) },
    firstStep,
    steps,
    skip,
    every,
    lags,
  };
}

function checkSystem(system: System, { walkers, from }: EnsembleOptions, plan: Plan): void {
  const faults = new Faults("");
  const parts = new Arguments(system, "system", faults, ["equation", "initial", "observables"]);
  faults.throwIfAny();
  const integrator = new Integrator(system.equation, plan.options);
  const { size } = system.equation;
  if (system.initial !== undefined) {
    parts.value(
      "initial",
      `a function or ${size} finite numbers`,
      (v) => typeof v === "function" || isFiniteList(v, size),
    );
  }
  if (system.observables !== undefined || size > MOST_DEFAULT_OBSERVABLES) {
    parts.value(
      "observables",
      "a list of functions",
      (v) => Array.isArray(v) && v.every((each) => typeof each === "function"),
    );
  }
  if (from && !(from.states instanceof Float64Array && isFiniteList(from.states, walkers * size))) {
    faults.add("options.from.states", `must be a Float64Array of ${walkers} × ${size} finite numbers`);
  }
  faults.throwIfAny();
  // Taking no steps tries the callbacks, before any thread starts.
  const x = from?.states.slice(0, size) ?? new Float64Array(size);
  if (!from) startOf(system, plan.options.seed)(x, 0);
  integrator.step = plan.firstStep;
  integrator.advance(x, 0);
}

/** The bounds of `parts` nearly equal parts of a count. */
const cut = (count: number, parts: number): number[] => times(parts + 1, (part) => Math.floor((part * count) / parts));

async function onThreads(tasks: Task[]): Promise<Walked[]> {
  const { Piscina } = await import("piscina");
  const filename = packageFile("dist", "workers", "walkers.js");
  const pool = new Piscina<Task, Answer>({ filename, minThreads: tasks.length, maxThreads: tasks.length });
  try {
    const answers = tasks.map((task) => pool.run(task));
    for (const answer of answers) answer.catch(() => {});
    const walked: Walked[] = [];
    // In order, so that the failure told is that of the lowest walker, as on one thread.
    for (const pending of answers) {
      const answer = await pending;
      if ("reason" in answer) throw new StepError(answer.step, answer.walker, answer.reason);
      walked.push(answer);
    }
    return walked;
  } finally {
    await pool.destroy();
  }
}

function urlOf(system: System | string | URL): string | undefined {
  if (system instanceof URL) return system.href;
  if (typeof system !== "string") return undefined;
  return /^(file|data):/.test(system) ? system : pathToFileURL(system).href;
}

/** Callbacks cannot cross threads: to use several, give the path or URL of a module whose default export is the system. */
export async function runEnsemble(system: System | string | URL, options: EnsembleOptions): Promise<EnsembleResult> {
  const [faults, url] = [new Faults(""), urlOf(system)];
  const chosen = new Arguments(options, "options", faults, KEYS);
  const [plan, walkers] = [planOf(chosen), chosen.whole("walkers", 1)];
  const workers = chosen.whole("workers", 1, url ? availableParallelism() : 1);
  const { parameters, from } = options;
  if (!url && workers > 1)
    chosen.fault("workers", "callbacks cannot cross threads; give the system as the path of a module");
  if (!url && parameters !== undefined) chosen.fault("parameters", "only a module takes them");
  try {
    structuredClone(parameters);
  } catch {
    chosen.fault("parameters", "must be plain data, which can be copied to a thread");
  }
  faults.throwIfAny();
  const loaded = url ? await loadSystem(url, parameters) : (system as System);
  checkSystem(loaded, options, plan);

  const [{ size }, groups] = [loaded.equation, Math.min(walkers, MOST_GROUPS)];
  const [bounds, firsts] = [cut(walkers, groups), cut(groups, Math.min(workers, groups))];
  const shares = firsts.slice(1).map(
    (end, at): Share => ({
      bounds: bounds.slice(firsts[at], end + 1),
      states: from?.states.slice(size * bounds[firsts[at]], size * bounds[end]),
    }),
  );
  const walked =
    url && shares.length > 1
      ? await onThreads(shares.map((share) => ({ url, parameters, plan, share })))
      : [walk(loaded, plan, shares[0])];
  const states = new Float64Array(walkers * size);
  for (const [at, each] of walked.entries()) states.set(each.states, size * shares[at].bounds[0]);
  return { ...momentsOf(walked.flatMap((each) => each.groups)), states, step: plan.firstStep + plan.steps };
}
