/** The cases of the incompressible model, and of Burgers' equation. */
import type { Method } from "../case.js";
import { burgersSpectrum, enhancedDiffusion, tracerSpectrum, wallEquipartition } from "./equilibrium.js";
import { gradflexSteady, gradflexTransient, gravityPropagating } from "./giant.js";

export const incompressible: Method = {
  name: "incompressible",
  title: "Incompressible flow",
  paper: "Delong (2015)",
  cases: [
    burgersSpectrum,
    tracerSpectrum,
    ...wallEquipartition,
    enhancedDiffusion,
    gradflexSteady,
    gradflexTransient,
    gravityPropagating,
  ],
};
