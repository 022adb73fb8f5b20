/** The cases of the compressible model. Constants and theory here are written apart from the model's own. */
import type { Method } from "../case.js";
import { rayleighTaylorOnset, reverseDiffusion, transportNoble } from "./flows.js";
import { giantFluctuations, nobleSpectra, shearSpectrum } from "./spectra.js";
import { nobleVariances, wallVariances } from "./variances.js";

export const compressibleMultispecies: Method = {
  name: "compressible-multispecies",
  title: "Compressible gases",
  paper: "Balakrishnan, Garcia, Donev and Bell (2014)",
  cases: [
    transportNoble,
    shearSpectrum,
    nobleVariances,
    nobleSpectra,
    wallVariances,
    giantFluctuations,
    reverseDiffusion,
    rayleighTaylorOnset,
  ],
};
