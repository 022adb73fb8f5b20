/** Every method that `fluctua validate` knows, in the order in which their cases run. */
import type { Method } from "./case.js";
import { compressibleMultispecies } from "./compressible-multispecies/index.js";
import { incompressible } from "./incompressible/index.js";
import { langevinIntegrators } from "./langevin-integrators/index.js";
import { stokesSolver } from "./stokes-solver/index.js";
import { vanDerWaals } from "./van-der-waals/index.js";

export const METHODS: Method[] = [
  compressibleMultispecies,
  vanDerWaals,
  stokesSolver,
  incompressible,
  langevinIntegrators,
];
