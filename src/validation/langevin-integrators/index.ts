/** The cases of the Langevin integrators. They call `fluctua/langevin` as a user would, and need no device. */
import type { Method } from "../case.js";
import { fastSlowDrift, kineticDrift } from "./drifts.js";
import { entropicForce, ringUniform } from "./equilibria.js";
import { linearisedOrder, lStableDecay, ouVariance } from "./linear.js";

export const langevinIntegrators: Method = {
  name: "langevin-integrators",
  title: "Langevin integrators",
  paper: "Delong (2015)",
  cases: [
    ...ouVariance,
    lStableDecay,
    linearisedOrder,
    ...ringUniform,
    ...kineticDrift,
    fastSlowDrift,
    ...entropicForce,
  ].map((each) => ({
    ...each,
    needsDouble: "these integrators run in JavaScript on arrays of doubles, whatever the back end",
  })),
};
