/** What statistics give, as plain data in the input's units. `statistics.h5` holds the same, under the same paths. */
import type { Box } from "../kernel/space.js";

/** Where a dimension of some measurements lies: positions, wavenumbers, times. */
export interface Coordinate {
  path: string;
  unit: string;
  values: Float64Array;
}

export interface Measurement {
  path: string;
  /** The components that it is of, as an input names them: one, or the two of a covariance or a spectrum. */
  of: string[];
  unit: string;
  /** The path of the coordinate of each dimension, slowest first. A single number has none. */
  axes: string[];
  shape: number[];
  value: Float64Array;
  /** The standard error. It is NaN while there are too few samples to tell. */
  error?: Float64Array;
  theory?: Float64Array;
  /** Present while it is spread over the patches: the arrays then hold only this patch's box among these. */
  boxes?: Box[];
}

/** The arrays of a measurement. */
export const PARTS = ["value", "error", "theory"] as const;
export type Part = (typeof PARTS)[number];

export interface Results {
  coordinates: Coordinate[];
  measurements: Measurement[];
}

/** The last part of the path of a measurement. A species may have any name, so what a path gives meaning is escaped. */
export function pathName(components: readonly string[]): string {
  const escaped = (name: string): string =>
    name.replace(/[%/,]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);
  return components.map(escaped).join(",");
}

function found<T extends { path: string }>(list: T[], path: string): T {
  const entry = list.find((each) => each.path === path);
  if (!entry) throw new Error(`the statistics have no ${path}`);
  return entry;
}

export function measurementAt({ measurements }: Results, path: string): Measurement {
  return found(measurements, path);
}

export function coordinateAt({ coordinates }: Results, path: string): Float64Array {
  return found(coordinates, path).values;
}

export function joined(parts: Results[]): Results {
  return {
    coordinates: parts.flatMap(({ coordinates }) => coordinates),
    measurements: parts.flatMap(({ measurements }) => measurements),
  };
}

/** The unit of a product. */
export function unitTimes(...units: string[]): string {
  const factors = units.filter((unit) => unit !== "1");
  if (factors.includes("reduced")) return "reduced";
  const powers = [...new Set(factors)].map((unit) => {
    const power = factors.filter((each) => each === unit).length;
    const base = factors.length > 1 && /[/ ]/.test(unit) ? `(${unit})` : unit;
    return power === 1 ? base : `${/\^\d+$/.test(base) ? `(${base})` : base}^${power}`;
  });
  return powers.join(" ") || "1";
}

export function unitOver(unit: string): string {
  return unit === "1" || unit === "reduced" ? unit : `1/${/[/ ]/.test(unit) ? `(${unit})` : unit}`;
}
