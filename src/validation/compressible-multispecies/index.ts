/** The cases of the compressible model. Constants and theory here are written apart from the model's own. */
import type { Method } from "../case.js";
import { rayleighTaylorOnset } from "./flows.js";

export const compressibleMultispecies: Method = {
  name: "compressible-multispecies",
  title: "Compressible gases",
  paper: "Balakrishnan, Garcia, Donev and Bell (2014)",
  cases: [rayleighTaylorOnset],
};
