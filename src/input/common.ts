/** The keys that the input of every model has. */
import { z } from "zod";
import { Grid, type Sides } from "../grid/grid.js";
import { AXIS_NAMES, type Axis, perAxis } from "../kernel/space.js";
import { statistics } from "./statistics.js";
import { UNIT_SYSTEMS } from "./units.js";

export const positive = z.number().positive();
export const count = z.number().int().nonnegative();

export function threeOf<T extends z.ZodType>(entry: T): z.ZodTuple<[T, T, T], null> {
  return z.tuple([entry, entry, entry]);
}

/** The step is part of the counter of the random numbers, which has this much room for it. */
const MOST_STEPS = 2 ** 48 - 1;

export const head = {
  model: z.string().describe("the model to run"),
  units: z.enum(UNIT_SYSTEMS).describe('"cgs", "si" or "reduced"'),
  seed: count.optional().describe("keys the random numbers; one is drawn and recorded if none is given"),
  domain: z.object({
    cells: threeOf(z.number().int().min(1).max(1e9)).describe("the number of cells along x, y and z"),
    size: threeOf(positive).describe("the lengths of the box along x, y and z"),
  }),
};

export const tail = {
  noise: z.object({
    enabled: z.boolean().default(true).describe("whether there is thermal noise"),
    until: positive.optional().describe("the time at which the noise stops"),
  }),
  time: z.object({
    dt: positive.describe("the time step"),
    safety: positive.max(1).optional().describe("makes the time step this share of the stability limit"),
    adjust_every: count.min(1).optional().describe("steps between changes of such a time step; 10 by default"),
    steps: count.max(MOST_STEPS).describe("the step at which the run ends"),
    allow_unstable: z.boolean().default(false).describe("run although dt is past the stability limit"),
  }),
  output: z.object({
    fields_every: count.default(0).describe("steps between fields files, besides the first and last; 0 for none"),
    checkpoint_every: count.default(0).describe("steps between checkpoints, besides the last; 0 for none"),
    keep_checkpoints: count.default(3).describe("the number of the newest checkpoints that are kept; 0 for all"),
  }),
  statistics: statistics.optional(),
};

export type AxisBoundary<Side> = "periodic" | Side | { low: Side; high: Side };
export type Boundary<Side> = Record<(typeof AXIS_NAMES)[number], AxisBoundary<Side>>;

export function boundaryOf<Side extends object>(side: z.ZodType<Side>): z.ZodType<Boundary<Side>> {
  const axis = z.union([z.enum(["periodic"]), side, z.object({ low: side, high: side })]).default("periodic");
  return z.object({ x: axis, y: axis, z: axis });
}

export type Common = z.output<z.ZodObject<typeof head & typeof tail>> & { boundary: Boundary<object> };

export interface Wall<Side> {
  /** Where the input gives it. Both walls of an axis have the same key if one table gives them. */
  key: string;
  side: Side;
}

/** The two walls of an axis, or nothing if it is periodic. */
export function wallsOf<Side extends object>(boundary: Boundary<Side>, axis: Axis): Sides<Wall<Side>> | undefined {
  const [key, given] = [`boundary.${AXIS_NAMES[axis]}`, boundary[AXIS_NAMES[axis]]];
  if (typeof given !== "object") return undefined;
  const apart = "low" in given || "high" in given;
  const wall = (end: "low" | "high"): Wall<Side> =>
    apart ? { key: `${key}.${end}`, side: (given as Record<typeof end, Side>)[end] } : { key, side: given as Side };
  return [wall("low"), wall("high")];
}

/** An axis whose boundary has a fault counts as periodic. */
export function gridOf({ domain, boundary }: Common): Grid {
  const periodic = perAxis((axis) => !boundary || !wallsOf(boundary, axis));
  return new Grid(domain.cells, domain.size, periodic);
}
