/**
 * A step of the predictor-corrector family for dx = (L x + g) dt + K dB (Delong, 2015, equation 2.27, written out in
 * solvers/weights.ts). Weights that break the first order condition get L frozen at xⁿ, with (L − Lⁿ) x moved into g,
 * as in equation 2.33.
 */
import type { Weights } from "../solvers/weights.js";
import type { Action, Field, ImplicitSolve } from "./equation.js";
import type { LinearMap } from "./operators.js";
import { isMet, orderConditions } from "./schemes.js";
import type { Increment, Setting } from "./setting.js";
import { implicitSolve, inverse } from "./solves.js";
import { addTo, clear, combine, scale, type Vector, vectors } from "./vectors.js";

export interface FamilyTerms {
  linear?: LinearMap;
  solveLinear?: ImplicitSolve;
  drift?: Field;
  noise: LinearMap;
  /** K is `noise` times this. */
  amplitude: number;
}

const isFrozen = (weights: Weights): boolean => !isMet(orderConditions(weights).varyingLinear);

/** Whether the corrector solves with Lⁿ and Lᵖ at once, which a solve at one state cannot do. */
export function solvesWithBoth(weights: Weights): boolean {
  return weights.w4 !== 0 && weights.w5 !== 0 && !isFrozen(weights);
}

export function familyStep(terms: FamilyTerms, weights: Weights, { dt, goal, draw }: Setting): Increment {
  const { w1, w2, w3, w4, w5, w6, w7, ofMeanState } = weights;
  const { drift, amplitude } = terms;
  const { rows: size, columns, apply: noise } = terms.noise;
  const linear = terms.linear?.apply;
  const solve = terms.linear && (terms.solveLinear ?? implicitSolve(terms.linear, goal));
  const frozen = isFrozen(weights);
  const predicts = ofMeanState || w3 !== 0 || w4 !== 0 || w6 !== 0 || w7 !== 0;
  const [predicted, between, linearRate, rate, kick, sum, term] = vectors(size, size, size, size, size, size, size);
  const [first, whole] = vectors(columns, columns);
  const firstSpread = amplitude * Math.sqrt(w2 * dt);
  const wholeSpread = amplitude * Math.sqrt(dt);
  // The explicit terms enter the corrector as (1 − share) of those at xⁿ, and `share` of those at `point`.
  const [point, share, lead] = ofMeanState ? [between, 1, w6 * w2 * dt] : [predicted, w6, w2 * dt];

  const add = (factor: number, action: Action, x: Vector, v: Vector, t: number): void => {
    if (factor === 0) return;
    action(x, v, term, t);
    addTo(sum, factor, term);
  };
  const finish = (x: Vector, factor: number, into: Vector, t: number): void => {
    if (solve && factor !== 0) solve(x, factor * dt, sum, into, t);
    else scale(into, 1, sum);
  };
  const both: Action = (x, v, into, t) => {
    linear?.(x, v, into, t);
    linear?.(predicted, v, term, t + w2 * dt);
    combine(into, -w5 * dt, into, -w4 * dt, term);
    addTo(into, 1, v);
  };
  const solveBoth = terms.linear && solvesWithBoth(weights) && inverse({ ...terms.linear, apply: both }, goal);

  return (x, into, t) => {
    const later = t + w2 * dt;
    linear?.(x, x, linearRate, t);
    drift?.(x, rate, t);
    draw(first, "first");
    noise(x, first, kick, t);
    if (predicts) {
      combine(sum, w2 * dt, linearRate, w2 * dt, rate);
      addTo(sum, firstSpread, kick);
      finish(x, w1, predicted, t);
      if (ofMeanState) combine(between, 1, x, w6, predicted);
      addTo(predicted, 1, x);
    }

    clear(sum);
    if (w2 < 1) {
      draw(whole, "second");
      combine(whole, Math.sqrt(w2), first, Math.sqrt(1 - w2), whole);
      add((1 - w7) * wholeSpread, noise, x, whole, t);
    } else addTo(sum, (1 - w7) * wholeSpread, kick);
    add(w7 * wholeSpread, noise, predicted, w2 < 1 ? whole : first, later);

    if (drift) {
      addTo(sum, (1 - share) * dt, rate);
      if (share !== 0) {
        drift(point, term, t + lead);
        addTo(sum, share * dt, term);
      }
    }

    if (linear && frozen) {
      addTo(sum, (1 - w3) * dt, linearRate);
      add(w3 * dt, linear, x, predicted, t);
      add(share * dt, linear, point, point, t + lead);
      add(-share * dt, linear, x, point, t);
    } else if (linear) {
      addTo(sum, (1 - w3 - w4) * dt, linearRate);
      add(w3 * dt, linear, predicted, predicted, later);
      add(w4 * dt, linear, predicted, x, later);
    }

    if (solveBoth) solveBoth(x, sum, into, t);
    else if (frozen || w4 === 0) finish(x, w4 + w5, into, t);
    else finish(predicted, w4, into, later);
  };
}
