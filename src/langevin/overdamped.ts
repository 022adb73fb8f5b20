/**
 * The four schemes for the overdamped limit of a fast-slow system (Delong, 2015, section 2.3). Each stage is one of the
 * original system without the inertia of y:
 *
 *   C z = −Bᵀ F + (random force on y),    v = A F − B z + (random velocity of x)
 *
 * The first-order schemes keep the roots of A and C at xⁿ in the corrector (2.51, 2.56). The second-order ones take them
 * at the predicted state (2.53, 2.57), and differences mend the drift. Those two equations are misprinted; the terms
 * here are those of 2.71.
 */
import { rootDivergence } from "./drifts.js";
import type { Action, Field, ImplicitSolve } from "./equation.js";
import { solvedRoot } from "./fixman.js";
import type { LinearMap } from "./operators.js";
import type { FastSlowName } from "./schemes.js";
import type { Increment, Setting } from "./setting.js";
import { positiveInverse } from "./solves.js";
import { addTo, clear, combine, scale, type Vector, vectors } from "./vectors.js";

export interface FastSlowTerms {
  kT: number;
  force?: Field;
  entropic?: Field;
  /** The root has its transpose if the scheme is of second order. */
  slow?: { mobility: LinearMap; root: LinearMap };
  coupling: LinearMap;
  couplingTranspose: Action;
  frictionRoot: LinearMap;
  solveFriction: Action;
  implicit?: { linear: Action; solve: ImplicitSolve };
}

export const isSecondOrder = (scheme: FastSlowName): boolean => scheme === "midpoint" || scheme === "trapezoidal";

/** Adds `factor` times the corrector's differences to the random velocity of x and the random force on y. */
type Corrections = (x: Vector, onSlow: Vector, onFast: Vector, t: number) => void;

function corrections(terms: FastSlowTerms, scheme: FastSlowName, factor: number, setting: Setting): Corrections {
  const { slow, coupling, frictionRoot, solveFriction } = terms;
  const [{ rows: size, columns: fastSize }, { differences, draw }] = [coupling, setting];
  const [normal, slowTerm] = vectors(size, size);
  const [fastNormal, fastTerm, solved] = vectors(frictionRoot.columns, fastSize, fastSize);
  let ofMobility: Action | undefined;
  if (slow && isSecondOrder(scheme) && !slow.root.constant) {
    ofMobility = rootDivergence(slow.root, slow.root.transpose as Action, setting);
  } else if (slow && scheme === "midpoint-first-order" && !slow.mobility.constant) {
    ofMobility = differences.divergence(slow.mobility.apply, size);
  }
  const ofCoupling = coupling.constant ? undefined : differences.divergence(terms.couplingTranspose, fastSize);
  const ofFriction =
    isSecondOrder(scheme) && !frictionRoot.constant && differences.derivative(frictionRoot.apply, fastSize);

  return (x, onSlow, onFast, t) => {
    if (ofMobility || ofCoupling) draw(normal, "rfd");
    if (ofMobility) {
      ofMobility(x, normal, slowTerm, t);
      addTo(onSlow, factor, slowTerm);
    }
    if (ofCoupling) {
      ofCoupling(x, normal, fastTerm, t);
      addTo(onFast, -factor, fastTerm);
    }
    if (ofFriction) {
      draw(fastNormal, "rfd-noise");
      frictionRoot.apply(x, fastNormal, fastTerm, t);
      solveFriction(x, fastTerm, solved, t);
      coupling.apply(x, solved, slowTerm, t);
      ofFriction(x, slowTerm, fastNormal, fastTerm, t);
      addTo(onFast, factor, fastTerm);
    }
  };
}

/** Turns the random velocity in `velocity` into the whole one. It spoils `onFast`. */
type Stage = (x: Vector, velocity: Vector, onFast: Vector, t: number) => void;

function stageOf(terms: FastSlowTerms, entropy: Vector): Stage {
  const { force, entropic, slow, coupling, couplingTranspose, solveFriction } = terms;
  const [applied, slowTerm, fastTerm] = vectors(coupling.rows, coupling.rows, coupling.columns);
  return (x, velocity, onFast, t) => {
    if (force || entropic) {
      if (force) force(x, applied, t);
      else clear(applied);
      addTo(applied, 1, entropy);
      couplingTranspose(x, applied, fastTerm, t);
      addTo(onFast, -1, fastTerm);
      if (slow) {
        slow.mobility.apply(x, applied, slowTerm, t);
        addTo(velocity, 1, slowTerm);
      }
    }
    solveFriction(x, onFast, fastTerm, t);
    coupling.apply(x, fastTerm, slowTerm, t);
    addTo(velocity, -1, slowTerm);
  };
}

export function overdampedStep(terms: FastSlowTerms, scheme: FastSlowName, setting: Setting): Increment {
  const { kT, entropic, slow, frictionRoot } = terms;
  const [{ rows: size, columns: fastSize }, { dt, goal, draw }] = [terms.coupling, setting];
  const isMidpoint = scheme.startsWith("midpoint");
  const [lead, weight] = isMidpoint ? [dt / 2, 1] : [dt, 1 / 2];
  const implicit = isMidpoint ? undefined : terms.implicit;
  const slowNoises = slow?.root.columns ?? 0;
  const [normal, second] = vectors(slowNoises + frictionRoot.columns, slowNoises + frictionRoot.columns);
  const [slowNormal, fastNormal] = [normal.subarray(0, slowNoises), normal.subarray(slowNoises)];
  const [entropy, start, end, change, predicted, held, onFast] = vectors(size, size, size, size, size, size, fastSize);
  const [stage, correct] = [stageOf(terms, entropy), corrections(terms, scheme, kT / weight, setting)];
  const fixman = slow && scheme === "trapezoidal-fixman" && solvedRoot(slow.root, positiveInverse(slow.mobility, goal));
  const rootsMove = isSecondOrder(scheme);

  return (x, into, t) => {
    const later = t + lead;
    entropic?.(x, entropy, t);
    draw(normal, "first");
    scale(normal, Math.sqrt((2 * kT) / lead), normal);
    if (slow) slow.root.apply(x, slowNormal, start, t);
    else clear(start);
    frictionRoot.apply(x, fastNormal, onFast, t);
    stage(x, start, onFast, t);
    if (implicit) implicit.solve(x, dt / 2, start, change, t);
    combine(predicted, 1, x, lead, implicit ? change : start);

    if (isMidpoint) {
      draw(second, "second");
      combine(normal, 1 / 2, normal, Math.sqrt(kT / dt), second);
    }
    const place = rootsMove ? predicted : x;
    const time = rootsMove ? later : t;
    if (fixman) {
      fixman(x, slowNormal, held, t);
      slow.mobility.apply(predicted, held, end, later);
    } else if (slow) slow.root.apply(place, slowNormal, end, time);
    else clear(end);
    frictionRoot.apply(place, fastNormal, onFast, time);
    correct(x, end, onFast, t);
    stage(predicted, end, onFast, later);
    combine(implicit ? end : into, (1 - weight) * dt, start, weight * dt, end);
    if (!implicit) return;

    // The velocity holds Lᵖxᵖ, which is traded for Lᵖx'.
    implicit.linear(predicted, change, held, later);
    addTo(end, -(dt * dt) / 2, held);
    implicit.solve(predicted, dt / 2, end, into, later);
  };
}
