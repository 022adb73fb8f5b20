/**
 * The order of the solves in a step (Delong, 2015). The predictor-corrector family advances velocity and concentration
 * together, and its implicit trapezoidal member is algorithm 3.2. "split" is algorithm 3.1, with one Stokes solve between
 * the two stages of the concentration; "overdamped" is 3.3, in which the flow is steady under the same noise in both.
 */
import { type Stage, stagesOf } from "../../flow/stages.js";
import type { Patch } from "../../grid/patch.js";
import { dependsOn } from "../../input/profile.js";
import { add, and, finite, type Kernel, type Real, readsField, writesField } from "../../kernel/language/index.js";
import type { Memory } from "../../kernel/memory.js";
import { listType, type Vector } from "../../solvers/field-space.js";
import { haloFiller } from "../../solvers/multigrid/levels.js";
import { SCHEMES, type SchemeName } from "../../solvers/weights.js";
import type { Step } from "../model.js";
import { MEMORY } from "./background.js";
import { componentsOf, type Given, type Half, Momentum, Solute } from "./halves.js";
import type { Problem } from "./terms.js";

export function requireFinite(state: Real[], velocities: number, kernel: Kernel): void {
  kernel.require(and(...state.slice(0, velocities).map(finite)), "the velocity is not finite");
  if (state.length > velocities) kernel.require(finite(state[velocities]), "the concentration is not finite");
}

/** Where a part of a new state comes from: the start plus the solver's change, the solver's result itself, or what it is already. */
type Origin = "change" | "solved" | "start" | "predicted";

export function stepper(
  problem: Problem,
  patch: Patch,
  now: Vector,
  history: Vector | undefined,
  memory: Memory,
): Step {
  const { input, channel, background, mixture, found } = problem;
  const { algorithm } = input.scheme;
  const [count, components] = [channel.grid.axes.length, componentsOf(problem)];
  const [later, fill] = [patch.field(now.type), haloFiller(patch, components, patch.halo)];
  const [momentum, solute] = [new Momentum(patch, problem), mixture && new Solute(patch, problem)];

  /** Writes the predicted state. The step's last makes that the state. */
  const update = (velocity: Origin, concentration: Origin, isLast = false): Half => {
    const signature = {
      now: readsField(now.type),
      later: writesField(now.type),
      v: readsField(listType(count)),
      c: readsField(listType(components - count)),
    };
    const launch = patch.kernel("update", signature, (given, kernel) => {
      const [predicted, solved] = [given.later.get(), [...given.v, ...given.c]];
      const state = given.now.map(
        (start, at) =>
          ({ change: add(start, solved[at]), solved: solved[at], start, predicted: predicted[at] })[
            at < count ? velocity : concentration
          ],
      );
      given.later.set(state);
      requireFinite(state, count, kernel);
    });
    return async () => {
      launch({ now, later, v: momentum.stokes.solution, c: solute?.diffusion.solution ?? now });
      await fill(later);
      if (isLast) now.swap(later);
    };
  };
  const soluteHalf = (stage: Stage, isCorrector: boolean, latest = false): Half[] =>
    solute ? [solute.half(stage, isCorrector, latest)] : [];

  const changing =
    dependsOn("c", input.fluid.viscosity, input.solute?.diffusivity) ||
    (!found.bias && dependsOn("t", input.fluid.temperature));
  const weights = SCHEMES[algorithm in SCHEMES ? (algorithm as SchemeName) : "implicit-trapezoidal-mean"];
  const [predictor, corrector] = stagesOf(weights, { coefficients: changing, walls: channel.changes });

  const together = (): Half[] => [
    ...[momentum.half(predictor), ...soluteHalf(predictor, false), update("change", "change")],
    ...[momentum.half(corrector, { warm: true }), ...soluteHalf(corrector, true), update("change", "change", true)],
  ];
  const split = (): Half[] => {
    const ahead = (): number =>
      memory.values[MEMORY.lastStep] > 0 ? given.span / (2 * memory.values[MEMORY.lastStep]) : 0;
    const flow = momentum.half(corrector, { history: history && { field: history, ahead } });
    if (!solute) return [flow, update("change", "start", true)];
    return [
      ...soluteHalf(predictor, false),
      update("start", "change"),
      flow,
      update("change", "predicted"),
      ...soluteHalf(corrector, true),
      update("predicted", "change", true),
    ];
  };
  /** The share of the step at which the velocity is, at its end. */
  let reached = 1;
  const overdamped = (): Half[] => {
    const steady = (level: number, time: number): Half => {
      const stiff = [{ weight: 1, coefficients: 0, state: 0, time }];
      return momentum.half(
        { ...predictor, reach: time, implicit: 1, stiff, explicit: [[1, level]], noise: [[1, 0.5]] },
        { steady: true, warm: level > 0 },
      );
    };
    reached = 0;
    if (!solute) return [steady(0, 0), update("solved", "start", true)];
    const isDriven =
      Boolean(input.solute?.expansion && input.gravity.some(Boolean)) ||
      channel.changes ||
      dependsOn("t", ...input.fluid.force);
    if (isDriven) reached = 0.5;
    return [
      ...[steady(0, 0), update("solved", "start", true), ...soluteHalf(predictor, false), update("start", "change")],
      ...(isDriven ? [steady(0.5, 0.5), update("solved", "predicted")] : []),
      ...[...soluteHalf(corrector, true, true), update("predicted", "change", true)],
    ];
  };
  const given: Given = { now, later, memory: memory.buffer, t: 0, span: 0, noisiness: 0 };
  const halves = algorithm === "split" ? split() : algorithm === "overdamped" ? overdamped() : together();

  // A step leaves the halo filled for the next.
  let isFilled = false;
  const step: Step = async (dt, noisy, time) => {
    Object.assign(given, { t: time, span: dt * channel.scales.of("time"), noisiness: noisy ? 1 / dt : 0 });
    if (!isFilled) await fill(now);
    isFilled = true;
    if (background.axis !== undefined) {
      background.advance(memory.values, predictor, given.span, false);
      memory.upload();
    }
    for (const half of halves) await half(given, dt);
    background.advance(memory.values, corrector, given.span, true);
    [memory.values[MEMORY.time], memory.values[MEMORY.lastStep]] = [time + reached * given.span, given.span];
    if (background.axis !== undefined || channel.changes) memory.upload();
  };
  step.begin = async () => {
    const isStill = !channel.isOpen && !input.initial.fluctuations && !input.initial.velocity.some(Boolean);
    if (isStill || algorithm === "overdamped") return;
    await momentum.project(predictor, given);
    await update("solved", "start", true)(given, 0);
  };
  return step;
}
