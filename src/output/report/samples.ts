/** Takes from a dataset of any size as much as a figure can show. */
import type { Sliceable } from "../grid-set.js";
import type { Picture } from "./contents.js";

export const MOST_POINTS = 1000;
export const MOST_PIXELS = 256;

/** Evenly spaced indices below `count`. */
export function thinned(count: number, most: number): number[] {
  const step = Math.ceil(count / most);
  return Array.from({ length: Math.ceil(count / step) }, (_, index) => index * step);
}

/** Along each dimension one index; or, where there is none, those of `thinned`. */
export function cutOf(dataset: Sliceable, indices: (number | undefined)[], most: number): number[] {
  const ranges = (dataset.shape ?? []).map((count, dimension): [number, number, number] => {
    const index = indices[dimension];
    return index === undefined ? [0, count, Math.ceil(count / most)] : [index, index + 1, 1];
  });
  return Array.from(dataset.slice(ranges) as ArrayLike<number>);
}

export function extremes(values: number[]): [number, number] {
  const finite = values.filter(Number.isFinite);
  return [finite.reduce((a, b) => Math.min(a, b), Infinity), finite.reduce((a, b) => Math.max(a, b), -Infinity)];
}

/** `values` are in rows from the bottom. Pictures that are given one range share their colours. */
export function pictureOf(title: string, axes: Picture["axes"], values: number[], range: Picture["range"]): Picture {
  const scaled = (value: number): number => (range.logarithmic ? Math.log(value) : value);
  const [low, high] = [range.least, range.greatest].map(scaled);
  const levels = values.map((value) => {
    const share = high > low ? (scaled(value) - low) / (high - low) : 0.5;
    return Number.isFinite(scaled(value)) ? 1 + Math.round(254 * Math.min(1, Math.max(0, share))) : 0;
  });
  return { kind: "picture", title, axes, range, levels: Buffer.from(levels).toString("base64") };
}
