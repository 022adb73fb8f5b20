/**
 * Random finite differences (Delong, 2015, equations 2.14 and 4.25). For a normal vector W, the derivative of N along W,
 * times W, has the mean (∂·N)ᵢ = ∂ⱼNᵢⱼ.
 */
import type { Action } from "./equation.js";
import { clear, combine, type Vector, vectors } from "./vectors.js";

export class Differences {
  private readonly moved: Vector;
  private readonly direction: Vector;
  private readonly weights: Vector;

  /** The ends of a difference are `delta` apart, in units of `lengths`, in the component that moves most. */
  constructor(
    private readonly delta: number,
    private readonly centred: boolean,
    private readonly lengths: Vector,
  ) {
    [this.moved, this.direction, this.weights] = vectors(lengths.length, lengths.length, lengths.length);
  }

  /** What sets `into` to the derivative of an operator along a direction, times v. */
  derivative(apply: Action, rows: number): (x: Vector, direction: Vector, v: Vector, into: Vector, t: number) => void {
    const { delta, lengths, moved } = this;
    const [ahead, behind] = [this.centred ? 1 / 2 : 1, new Float64Array(rows)];
    return (x, direction, v, into, t) => {
      let longest = 0;
      for (let at = 0; at < x.length; at++) longest = Math.max(longest, Math.abs(direction[at]) / lengths[at]);
      if (longest === 0) return clear(into);
      const span = delta / longest;
      combine(moved, 1, x, ahead * span, direction);
      apply(moved, v, into, t);
      combine(moved, 1, x, (ahead - 1) * span, direction);
      apply(moved, v, behind, t);
      for (let at = 0; at < rows; at++) into[at] = (into[at] - behind[at]) / span;
    };
  }

  /** From a normal vector, a direction and weights whose mean outer product is the identity. */
  split(normal: Vector, direction: Vector, weights: Vector): void {
    for (let at = 0; at < normal.length; at++) {
      direction[at] = normal[at] * this.lengths[at];
      weights[at] = normal[at] / this.lengths[at];
    }
  }

  /** An action on a normal vector, whose mean is the operator's divergence. */
  divergence(apply: Action, rows: number): Action {
    const [{ direction, weights }, derivative] = [this, this.derivative(apply, rows)];
    return (x, normal, into, t) => {
      this.split(normal, direction, weights);
      derivative(x, direction, weights, into, t);
    };
  }
}
