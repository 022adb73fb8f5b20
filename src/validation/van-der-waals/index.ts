/** The cases of the van der Waals model. */
import type { Method } from "../case.js";
import { capillaryWaves, dropletCoarsening, structureFactors } from "./noisy.js";
import { flatInterface, pistonEffect, spinodalGrowthRate } from "./quiet.js";

export const vanDerWaals: Method = {
  name: "van-der-waals",
  title: "Liquid and vapour",
  paper: "Chaudhri, Bell, Garcia and Donev (2014)",
  cases: [flatInterface, spinodalGrowthRate, ...structureFactors, pistonEffect, capillaryWaves, dropletCoarsening],
};
