/** The loops over all sites with which the host merges a chunk. Each is a function of its own, so that it compiles well. */
import type { Numbers } from "../kernel/devices/device.js";

/** Copies the sites of a field's component into storage order without halos, times a factor. `rows` is where each starts. */
export function gatherSites(into: Float64Array, column: Numbers, rows: Int32Array, factor: number): Float64Array {
  const length = into.length / rows.length;
  for (let row = 0, site = 0; row < rows.length; row++) {
    for (let from = rows[row], end = site + length; site < end; site++, from++) into[site] = factor * column[from];
  }
  return into;
}

/** into += factor × a */
export function addScaled(into: Float64Array, factor: number, a: Float64Array): void {
  for (let site = 0; site < into.length; site++) into[site] += factor * a[site];
}

/** into += factor × a × b */
export function addProducts(into: Float64Array, factor: number, a: Float64Array, b: Float64Array): void {
  for (let site = 0; site < into.length; site++) into[site] += factor * a[site] * b[site];
}

export function multiply(into: Float64Array, a: Float64Array): void {
  for (let site = 0; site < into.length; site++) into[site] *= a[site];
}
