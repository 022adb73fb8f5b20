/**
 * Fixman's schemes (Delong, 2015, equations 2.10 to 2.13). The random force f = √(2kT/Δt) G W, with G Gᵀ = M⁻¹, is drawn
 * at xⁿ and held. Moving with v = M (F + f) + S F at the predicted state then gives the drift kT ∂·M in the mean.
 */
import type { Action, Field } from "./equation.js";
import type { LinearMap } from "./operators.js";
import type { FixmanName } from "./schemes.js";
import type { Increment, Setting } from "./setting.js";
import { addTo, combine, scale, vectors } from "./vectors.js";

export interface FixmanTerms {
  kT: number;
  force?: Field;
  mobility: LinearMap;
  skew?: LinearMap;
  /** G, and its columns. */
  frictionRoot: Action;
  noiseSize: number;
}

/** G = M⁻¹ M½. It is not the inverse of M½, unless that is symmetric. */
export function solvedRoot(root: LinearMap, solve: Action): Action {
  const kick = new Float64Array(root.rows);
  return (x, normal, into, t) => {
    root.apply(x, normal, kick, t);
    solve(x, kick, into, t);
  };
}

export function fixmanStep(terms: FixmanTerms, scheme: FixmanName, { dt, draw }: Setting): Increment {
  const { force, mobility, skew, frictionRoot } = terms;
  const size = mobility.rows;
  const [normal, random, applied, total, predicted, start] = vectors(terms.noiseSize, size, size, size, size, size);
  const strength = Math.sqrt((2 * terms.kT) / dt);
  const [lead, weight] = scheme === "fixman-midpoint" ? [dt / 2, 1] : [dt, 1 / 2];

  const velocity: Field = (x, into, t) => {
    force?.(x, applied, t);
    combine(total, 1, applied, 1, random);
    mobility.apply(x, total, into, t);
    if (!skew) return;
    skew.apply(x, applied, total, t);
    addTo(into, 1, total);
  };
  return (x, into, t) => {
    draw(normal, "first");
    frictionRoot(x, normal, random, t);
    scale(random, strength, random);
    velocity(x, start, t);
    combine(predicted, 1, x, lead, start);
    velocity(predicted, into, t + lead);
    combine(into, weight * dt, into, (1 - weight) * dt, start);
  };
}
