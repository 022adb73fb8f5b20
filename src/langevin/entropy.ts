/**
 * The entropic force −(kT/2) Ψ⁻¹:∂Ψ of fast variables whose stiffness Ψ depends on the slow ones, by a random finite
 * difference (Delong, 2015, equation 2.48). The trace is that of a vector of random signs, which needs only actions and
 * one solve; it is exact if Ψ is diagonal, and else right in the mean.
 */
import type { Field } from "./equation.js";
import type { LinearMap } from "./operators.js";
import type { Setting } from "./setting.js";
import { positiveInverse } from "./solves.js";
import { dot, scale, vectors } from "./vectors.js";

export function entropicForce(
  stiffness: LinearMap,
  size: number,
  kT: number,
  { differences, goal, draw }: Setting,
): Field {
  const { rows } = stiffness;
  const [normal, direction, weights] = vectors(size, size, size);
  const [signs, change, solved] = vectors(rows, rows, rows);
  const [derivative, solve] = [differences.derivative(stiffness.apply, rows), positiveInverse(stiffness, goal)];
  return (x, into, t) => {
    draw(normal, "rfd-entropy");
    draw(signs, "rfd-trace");
    for (let at = 0; at < rows; at++) signs[at] = signs[at] < 0 ? -1 : 1;
    differences.split(normal, direction, weights);
    derivative(x, direction, signs, change, t);
    solve(x, signs, solved, t);
    scale(into, (-kT / 2) * dot(solved, change), weights);
  };
}
