/** Cases that need the right drift to reach the right equilibrium. Their ensembles run on threads. */
import { runEnsemble } from "../../langevin/index.js";
import { type Check, near, SOURCES } from "../case.js";
import { type Choice, ON_RING } from "./systems.js";
import { inBothTiers } from "./tiers.js";

const SYSTEMS = new URL("./systems.js", import.meta.url);
const FOKKER_PLANCK = "the Fokker-Planck equation, model-computed";

const RINGS = [
  ["fixman-trapezoidal", "kinetic", 0, SOURCES.statisticalMechanics],
  ["fixman-midpoint", "kinetic", 0, SOURCES.statisticalMechanics],
  ["rfd", "kinetic", 0, SOURCES.statisticalMechanics],
  ["euler-maruyama", "ito", -0.5, FOKKER_PLANCK],
  ["explicit-trapezoidal", "stratonovich", -0.259, FOKKER_PLANCK],
] as const;

export const ringUniform = inBothTiers({ quick: 2500, full: 4000 }, (particles, tier) => ({
  name: "ring-uniform",
  about:
    `${particles} free particles on a ring with mobility 1 + 0.8 cos x, for 3000 steps of 0.01: the mean of cos x after the ` +
    "first 1000. Only kinetic noise keeps them uniform.",
  async measure() {
    const checks: Check[] = [];
    for (const [seed, [scheme, interpretation, expected, source]] of RINGS.entries()) {
      if (tier === "quick" && interpretation !== "kinetic") continue;
      const parameters: Choice = { name: "ring", interpretation, walkers: particles / ON_RING };
      const sampling = { walkers: parameters.walkers, steps: 3000, skip: 1000, every: 10 };
      const { mean } = await runEnsemble(SYSTEMS, { scheme, dt: 0.01, seed, parameters, ...sampling });
      checks.push(near(`${scheme}, ${interpretation}`, mean[0], expected, 0.02, source));
    }
    return checks;
  },
}));

export const entropicForce = inBothTiers({ quick: 2.5, full: 10 }, (millions) => ({
  name: "entropic-force",
  about:
    "A slow variable in the potential x²/2, driven by a fast one of stiffness exp(2x), so that its free energy is " +
    `x²/2 + x: ${millions} million samples at steps of 0.01.`,
  async measure() {
    const parameters: Choice = { name: "entropic" };
    const sampling = { walkers: 20 * millions, steps: 51_000, skip: 1000 };
    const { mean, covariance } = await runEnsemble(SYSTEMS, {
      scheme: "trapezoidal",
      dt: 0.01,
      parameters,
      ...sampling,
    });
    return [
      near("mean", mean[0], -1, 0.04, SOURCES.statisticalMechanics),
      near("variance", covariance[0][0], 1, 0.04, SOURCES.statisticalMechanics),
    ];
  },
}));
