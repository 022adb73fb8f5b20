/** Sums of arrays. They are loops because the built-in `set` and `fill` cost more than a small system's whole sum. */

export type Vector = Float64Array;

/** An array of each length. */
export function vectors(...lengths: number[]): Vector[] {
  return lengths.map((length) => new Float64Array(length));
}

export function clear(into: Vector): void {
  for (let at = 0; at < into.length; at++) into[at] = 0;
}

/** into = a u */
export function scale(into: Vector, a: number, u: Vector): void {
  for (let at = 0; at < into.length; at++) into[at] = a * u[at];
}

/** into += a u */
export function addTo(into: Vector, a: number, u: Vector): void {
  for (let at = 0; at < into.length; at++) into[at] += a * u[at];
}

/** into = a u + b v */
export function combine(into: Vector, a: number, u: Vector, b: number, v: Vector): void {
  for (let at = 0; at < into.length; at++) into[at] = a * u[at] + b * v[at];
}

export function dot(u: Vector, v: Vector): number {
  let sum = 0;
  for (let at = 0; at < u.length; at++) sum += u[at] * v[at];
  return sum;
}
