import { compressible } from "./compressible/index.js";
import type { Model } from "./model.js";
import { vanDerWaals } from "./van-der-waals/index.js";

/** Every model, by the name that an input gives it. */
export const MODELS = new Map<string, Model>([
  ["compressible", compressible as unknown as Model],
  ["van-der-waals", vanDerWaals as unknown as Model],
]);
