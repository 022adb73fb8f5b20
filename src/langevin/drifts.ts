/**
 * The drifts of multiplicative noise, by random finite differences at the start of a step. Read by Ito's rule,
 * Stratonovich noise has the drift ½ (∂K):Kᵀ, and kinetic noise has ½ K (∂·Kᵀ) besides (Delong, 2015, section 2.2.2.4).
 */
import type { Weights } from "../solvers/weights.js";
import type { Action, Field, Interpretation } from "./equation.js";
import type { LinearMap } from "./operators.js";
import { isMet } from "./schemes.js";
import type { Increment, Setting } from "./setting.js";
import { addTo, vectors } from "./vectors.js";

/** A random field, and the factor by which its mean enters dx/dt. */
export type Drift = [factor: number, field: Field];

/** Makes up the difference between the share of (∂K):Kᵀ that is meant, and the w2 w7 that the predictor gives. */
export function alongNoise(
  noise: LinearMap,
  amplitude: number,
  interpretation: Interpretation,
  { w2, w7 }: Weights,
  { differences, draw }: Setting,
): Drift[] {
  const lacking = (interpretation === "ito" ? 0 : 1 / 2) - w2 * w7;
  if (interpretation === "additive" || noise.constant || isMet(lacking)) return [];
  const [normal, direction] = vectors(noise.columns, noise.rows);
  const derivative = differences.derivative(noise.apply, noise.rows);
  const field: Field = (x, into, t) => {
    draw(normal, "rfd-noise");
    noise.apply(x, normal, direction, t);
    derivative(x, direction, normal, into, t);
  };
  return [[lacking * amplitude ** 2, field]];
}

/** An action on a normal vector whose mean is K (∂·Kᵀ), equation 2.35. */
export function rootDivergence(root: LinearMap, transpose: Action, { differences }: Setting): Action {
  const [divergence, inner] = [differences.divergence(transpose, root.columns), new Float64Array(root.columns)];
  return (x, normal, into, t) => {
    divergence(x, normal, inner, t);
    root.apply(x, inner, into, t);
  };
}

export function drawnFor(action: Action, size: number, { draw }: Setting): Field {
  const normal = new Float64Array(size);
  return (x, into, t) => {
    draw(normal, "rfd");
    action(x, normal, into, t);
  };
}

/** kT ∂·N, equation 2.14. */
export function thermalDrift(part: LinearMap | undefined, kT: number, setting: Setting): Drift[] {
  if (!part || part.constant) return [];
  return [[kT, drawnFor(setting.differences.divergence(part.apply, part.rows), part.rows, setting)]];
}

export function withDrifts(step: Increment, drifts: Drift[], size: number, { dt }: Setting): Increment {
  const term = new Float64Array(size);
  return drifts.reduce<Increment>(
    (before, [factor, field]) =>
      (x, into, t) => {
        before(x, into, t);
        field(x, term, t);
        addTo(into, factor * dt, term);
      },
    step,
  );
}
