/** The `[statistics]` table, which every model has. docs/statistics.md describes it. */
import { z } from "zod";
import { AXIS_NAMES } from "../kernel/space.js";

const count = z.number().int().nonnegative();
const axes = z.array(z.enum(AXIS_NAMES));
const whole = z.number().int();
const field = z.string().describe('a field such as "velocity", or one component such as "velocity.x"');
const fields = z.array(field).describe('fields such as "velocity", or components such as "velocity.x"');
const name = z
  .string()
  .regex(/^[A-Za-z0-9_-]{1,60}$/, "may have only letters, digits, - and _, and at most 60")
  .optional()
  .describe("its name in statistics.h5; by default its number");
const cross = z.boolean().default(false).describe("also take each field with each other one");

const cellsAlong = z.union([count, z.tuple([count, count])]).optional();

/** Which cells are transformed, and how. */
const shape = {
  region: z
    .object({ x: cellsAlong, y: cellsAlong, z: cellsAlong })
    .optional()
    .describe("along an axis, one layer of cells, or the first cell and the one after the last"),
  average: axes.optional().describe("axes along which to take the mean first"),
};

const histogram = z.object({
  name,
  field,
  range: z.tuple([z.number(), z.number()]).describe("the low and the high edge"),
  bins: whole.min(1).max(65536).default(64),
});

const spectrum = z.object({
  name,
  fields,
  cross,
  ...shape,
  full: z.boolean().default(false).describe("keep every wavevector, besides the shells"),
  subtract_mean: z.boolean().default(true).describe("take fluctuations about the mean over time"),
});

const correlation = z.object({
  name,
  fields,
  cross,
  ...shape,
  modes: z
    .array(z.tuple([whole, whole, whole]))
    .optional()
    .describe("wavevectors, as their number along each axis"),
  cells: z.array(z.tuple([count, count, count])).optional(),
  lags: whole.min(2).max(4096).describe("the number of time lags, a sample apart"),
});

export const statistics = z.object({
  burn_in: count.default(0).describe("the step after which sampling begins"),
  every: whole.min(1).default(10).describe("steps between samples"),
  fields: fields.optional(),
  covariances: cross,
  profiles: axes.optional().describe("axes along which to resolve the means and variances"),
  maps: z.boolean().default(false).describe("keep the means and variances of every cell"),
  history_every: count.default(0).describe("steps between records of the means, profiles and shells; 0 for none"),
  histogram: z.array(histogram).optional(),
  spectrum: z.array(spectrum).optional(),
  correlation: z.array(correlation).optional(),
});

export type StatisticsInput = z.output<typeof statistics>;
export type HistogramInput = z.output<typeof histogram>;
export type SpectrumInput = z.output<typeof spectrum>;
export type CorrelationInput = z.output<typeof correlation>;
export type ShapeInput = Pick<SpectrumInput, "region" | "average">;
