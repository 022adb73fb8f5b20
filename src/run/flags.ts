/** The options that say what a run computes on. */
import { z } from "zod";
import { threeOf } from "../input/common.js";
import type { Faults } from "../input/faults.js";
import { validate } from "../input/validate.js";
import { BACKENDS } from "./backends.js";
import { MOST_PATCHES } from "./resources.js";

export interface Flags {
  backend?: "auto" | "gpu" | "cpu" | "js";
  precision?: "f32" | "f64";
  /** The number of patches of this process, each with a thread. */
  workers?: number;
  /** The number of patches along x, y and z, over all processes. */
  patches?: [number, number, number];
  /** The GPUs to use, by their numbers in `fluctua devices`. */
  devices?: number[];
}

const patchCount = z.number().int().min(1).max(MOST_PATCHES);
const SCHEMA = z.object({
  "--backend": z.enum(["auto", ...BACKENDS]).optional(),
  "--precision": z.enum(["f32", "f64"]).optional(),
  "--workers": patchCount.optional(),
  "--patches": threeOf(patchCount).optional(),
  "--devices": z.array(z.number().int().min(0)).min(1).optional(),
});

export const FLAG_NAMES = Object.keys(SCHEMA.shape).map((flag) => flag.slice(2)) as (keyof Flags)[];

/** Those that are sound. */
export function checkedFlags(given: Flags, faults: Faults): Flags {
  validate(SCHEMA, Object.fromEntries(FLAG_NAMES.map((name) => [`--${name}`, given[name]])), faults);
  const twice = faults.sound("--devices") ? given.devices?.find((each, at, all) => all.indexOf(each) < at) : undefined;
  if (twice !== undefined)
    faults.add("--devices", `names card ${twice} twice; for two patches on a card, use --workers`);
  return Object.fromEntries(FLAG_NAMES.filter((name) => faults.sound(`--${name}`)).map((name) => [name, given[name]]));
}
