/** Every model, by the name that an input gives. */
import { burgers } from "./burgers/index.js";
import { compressible } from "./compressible/index.js";
import { incompressible } from "./incompressible/index.js";
import type { Model } from "./model.js";
import { stokes } from "./stokes/index.js";
import { vanDerWaals } from "./van-der-waals/index.js";

export const MODELS: ReadonlyMap<string, Model> = new Map(
  Object.entries({ compressible, "van-der-waals": vanDerWaals, incompressible, stokes, burgers }) as [string, Model][],
);
