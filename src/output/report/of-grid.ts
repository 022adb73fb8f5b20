/** Shows values over a grid: a curve in 1D, a picture in 2D, and two slices through the middle in 3D. */
import { figure } from "../../input/faults.js";
import type { Sliceable } from "../grid-set.js";
import type { Curves, Figure, Series } from "./contents.js";
import { cutOf, extremes, MOST_PIXELS, MOST_POINTS, pictureOf, thinned } from "./samples.js";

export interface GridAxis {
  name: string;
  label: string;
  /** Of each index. Wavenumbers are stored from 0 up and then from the most negative up. */
  values: ArrayLike<number>;
}

export interface Gridded {
  title: string;
  label: string;
  /** Slowest first, as the dimensions of the datasets. */
  axes: GridAxis[];
  value: Sliceable;
  error?: Sliceable;
  theory?: Sliceable;
  /** Along a last dimension. */
  component?: number;
  /** A spectrum is cut through k = 0, and may span decades. */
  spectral?: boolean;
}

/** Below this share of the greatest value, a mode that never moves would take over a logarithmic scale. */
const NEGLIGIBLE = 1e-9;

export function spansDecades(values: number[]): boolean {
  const [least, greatest] = extremes(values);
  const [smallest] = extremes(values.filter((value) => value > NEGLIGIBLE * greatest));
  return least > -NEGLIGIBLE * greatest && greatest > 20 * smallest;
}

/** For a logarithmic scale. */
export function notNegligible(values: number[]): number[] {
  const [, greatest] = extremes(values);
  return values.map((value) => (value > NEGLIGIBLE * greatest ? value : Number.NaN));
}

/** The shown indices of an axis in rising order of their values, as places among those that were read. */
function rising({ values }: GridAxis, most: number): { at: number; value: number }[] {
  return thinned(values.length, most)
    .map((index, at) => ({ at, value: values[index] }))
    .sort((a, b) => a.value - b.value);
}

export function gridFigures(given: Gridded): Figure[] {
  const { title, label, axes, component, spectral } = given;
  const varying = [...axes.keys()].filter((dimension) => axes[dimension].values.length > 1);
  const middle = (dimension: number): number => (spectral ? 0 : axes[dimension].values.length >> 1);
  const read = (dataset: Sliceable, shown: number[], most: number): number[] =>
    cutOf(
      dataset,
      [...axes.map((_, dimension) => (shown.includes(dimension) ? undefined : middle(dimension))), component],
      most,
    );

  if (varying.length < 2) {
    const [dimension = axes.length - 1] = varying;
    const points = rising(axes[dimension], MOST_POINTS);
    const [values, errors, theory] = [given.value, given.error, given.theory].map((dataset) => {
      const all = dataset && read(dataset, [dimension], MOST_POINTS);
      return all && points.map(({ at }) => all[at]);
    });
    const series: Series = { label: title, values: values as number[], errors, theory };
    const x = { label: axes[dimension].label, values: points.map(({ value }) => value) };
    return [{ kind: "curves", title, x, y: { label }, series: [series] } satisfies Curves];
  }

  const planes =
    varying.length === 2
      ? [varying]
      : [
          [1, 2],
          [0, 2],
        ];
  return planes.flatMap((shown) => {
    const [rows, columns] = shown.map((dimension) => rising(axes[dimension], MOST_PIXELS));
    const pixels = [given.value, given.theory].flatMap((dataset) => {
      const all = dataset && read(dataset, shown, MOST_PIXELS);
      return all ? [rows.flatMap((row) => columns.map((column) => all[row.at * columns.length + column.at]))] : [];
    });
    const logarithmic = Boolean(spectral) && spansDecades(pixels[0]);
    const shownValues = logarithmic ? pixels.map(notNegligible) : pixels;
    const [least, greatest] = extremes(shownValues.flat());
    const sides = [columns, rows].map((points, side) => {
      const half = (points[1].value - points[0].value) / 2;
      return {
        label: axes[shown[1 - side]].label,
        count: points.length,
        from: points[0].value - half,
        to: points[points.length - 1].value + half,
      };
    });
    const across = varying.find((dimension) => !shown.includes(dimension));
    const where =
      across === undefined ? "" : ` at ${axes[across].name} = ${figure(axes[across].values[middle(across)])}`;
    return shownValues.map((values, index) =>
      pictureOf(`${title}${where}${index ? ": theory" : ""}`, sides, values, { label, logarithmic, least, greatest }),
    );
  });
}
