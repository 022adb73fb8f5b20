/** Every measurement of `statistics.h5`, shown by its dimensions alone, so that a model's own need nothing here. */
import type { Coordinate, Measurement } from "../../analysis/results.js";
import { figure } from "../../input/faults.js";
import { type Dataset, datasetAt, type File, withFile } from "../hdf5.js";
import { readStatistics } from "../statistics-file.js";
import { type Curves, type Figure, labelled, note, type Section, type Series, type Table } from "./contents.js";
import { type GridAxis, gridFigures, notNegligible, spansDecades } from "./of-grid.js";
import { cutOf, MOST_POINTS, thinned } from "./samples.js";

const TITLES: Record<string, string> = {
  observables: "Observables",
  means: "Means",
  variances: "Variances",
  covariances: "Covariances",
  profiles: "Profiles",
  histograms: "Histograms",
  spectra: "Structure factors",
  correlations: "Time correlations and S(k, ω)",
  history: "Histories",
  maps: "Maps",
};
const MOST_SERIES = 6;
const MOST_IN_SECTION = 48;

/** Its path without the section, and with its components as the input names them. */
function titleOf({ path, of }: Measurement): string {
  const parts = path
    .split("/")
    .slice(1)
    .filter((part) => part !== "shells" && part !== "real");
  const named = parts.map((part) =>
    part.replace(/%(25|2F|2C)/g, decodeURIComponent).replaceAll("_", of.length > 0 ? "_" : " "),
  );
  return [...named, ...(path.startsWith("histograms/") ? of : [])].join(" / ");
}

function tableOf(numbers: Measurement[]): Table {
  const rows = numbers.map((each) => {
    const [value, error, theory] = [each.value, each.error, each.theory].map((part) => part?.[0] ?? Number.NaN);
    const text = (number: number): string => (Number.isNaN(number) ? "" : figure(number));
    // Enough digits for the error to show in the value.
    const digits = Math.min(12, Math.max(4, Math.ceil(Math.log10(Math.abs(value / error))) + 2 || 0));
    const precise = digits > 4 ? String(Number(value.toPrecision(digits))) : text(value);
    return [
      titleOf(each),
      precise,
      text(Number(error.toPrecision(2))),
      each.unit,
      text(theory),
      theory ? text(value / theory) : "",
    ];
  });
  return { kind: "table", title: "", head: ["", "value", "error", "unit", "theory", "ratio"], rows };
}

function axisOf({ path, unit, values }: Coordinate): GridAxis {
  const name = path.slice(path.lastIndexOf("/") + 1);
  return { name, label: labelled(name, unit), values };
}

/** With two dimensions, there is a curve along the second for each of a few entries of the first. */
function curvesOf(each: Measurement, axes: GridAxis[], datasets: (Dataset | undefined)[]): Curves {
  const along = axes[axes.length - 1];
  const count = axes.length > 1 ? axes[0].values.length : 1;
  const shown = Math.min(count, MOST_SERIES);
  const rows = Array.from({ length: shown }, (_, at) => Math.round((at * (count - 1)) / Math.max(1, shown - 1)));
  const cuts = rows.map((row) =>
    datasets.map((dataset) => dataset && cutOf(dataset, axes.length > 1 ? [row] : [], MOST_POINTS)),
  );
  const spectral = ["wavenumber", "frequency"].includes(along.name) && !each.path.includes("imaginary");
  const logarithmic = spectral && spansDecades(cuts.flatMap(([values]) => values as number[]));
  const fitted = (values?: number[]): number[] | undefined => (values && logarithmic ? notNegligible(values) : values);
  const series = cuts.map(
    ([values, errors, theory], at): Series => ({
      label: axes.length > 1 ? `${axes[0].name} ${figure(axes[0].values[rows[at]])}` : "measured",
      values: fitted(values) as number[],
      errors,
      theory: fitted(theory),
    }),
  );
  const values = thinned(along.values.length, MOST_POINTS).map((index) => along.values[index]);
  const x = { label: along.label, values, logarithmic: logarithmic && along.name === "wavenumber" };
  return { kind: "curves", title: titleOf(each), x, y: { label: each.unit, logarithmic }, series };
}

function figuresOf(file: File, each: Measurement, coordinates: Coordinate[]): Figure[] {
  const axes = each.axes.map((path) =>
    axisOf(coordinates.find((coordinate) => coordinate.path === path) as Coordinate),
  );
  const [value, error, theory] = (["value", "error", "theory"] as const).map(
    (part) => each[part] && datasetAt(file, `${each.path}/${part}`),
  );
  if (axes.length < 3) return [curvesOf(each, axes, [value, error, theory])];
  return gridFigures({
    title: titleOf(each),
    label: each.unit,
    axes,
    value: value as Dataset,
    error,
    theory,
    spectral: each.path.startsWith("spectra/"),
  });
}

export function statisticsSections(path: string): Section[] {
  const { coordinates, measurements, samples, step, replicas } = readStatistics(path, 1);
  const sectionOf = (each: Measurement): string => each.path.split("/")[0];
  const names = new Set([...Object.keys(TITLES), ...measurements.map(sectionOf)]);
  const errors =
    replicas > 1
      ? `in each of ${replicas} replicas. Errors are those between replicas`
      : "of one run. Errors allow for correlation in time";
  const head = {
    title: "Statistics",
    figures: [note(`${samples} samples up to step ${step} ${errors}. Dashed lines are theory.`)],
  };
  const sections = withFile(path, "r", (file) =>
    [...names].map((name): Section => {
      const own = measurements.filter((each) => sectionOf(each) === name);
      const numbers = own.filter(({ shape }) => shape.length === 0);
      // If there are too many, those of one component with itself come first.
      const minor = ({ of, path }: Measurement): number => new Set(of).size + Number(path.includes("imaginary"));
      const arrays = own.filter(({ shape }) => shape.length > 0).sort((a, b) => minor(a) - minor(b));
      const left = arrays.length - MOST_IN_SECTION;
      const figures = [
        ...(numbers.length > 0 ? [tableOf(numbers)] : []),
        ...arrays.slice(0, MOST_IN_SECTION).flatMap((each) => figuresOf(file, each, coordinates)),
        ...(left > 0 ? [note(`${left} more are in statistics.h5.`)] : []),
      ];
      return { title: TITLES[name] ?? name, figures };
    }),
  );
  return [head, ...sections.filter(({ figures }) => figures.length > 0)];
}
