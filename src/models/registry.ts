import { compressible } from "./compressible/index.js";
import type { Model } from "./model.js";

/** Every model, by the name that an input gives it. */
export const MODELS = new Map<string, Model>([["compressible", compressible as unknown as Model]]);
