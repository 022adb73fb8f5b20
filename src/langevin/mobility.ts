/** Checks an equation dx = (M + S) F dt + √(2kT) M½ dB + kT ∂·(M + S) dt, and puts its step together. */
import type { Arguments } from "./arguments.js";
import { alongNoise, thermalDrift, withDrifts } from "./drifts.js";
import { type Field, INTERPRETATIONS, type MobilityEquation } from "./equation.js";
import { familyStep } from "./family.js";
import { fixmanStep, solvedRoot } from "./fixman.js";
import type { LinearMap, Terms } from "./operators.js";
import { FIXMAN_NAMES, readScheme, type Scheme } from "./schemes.js";
import type { Increment, Setting } from "./setting.js";
import { positiveInverse } from "./solves.js";
import { addTo, vectors } from "./vectors.js";

export const MOBILITY_KEYS = [
  "noiseSize",
  "kT",
  "force",
  "mobility",
  "mobilityRoot",
  "frictionRoot",
  "skew",
  "interpretation",
];

export function readTemperature(terms: Arguments<{ kT: number }>): number {
  return terms.value<number>("kT", "a number of at least 0", (value) => Number.isFinite(value) && value >= 0);
}

function driftOf(force: Field, mobility: LinearMap, skew?: LinearMap): Field {
  const [applied, turned] = vectors(mobility.rows, mobility.rows);
  return (x, into, t) => {
    force(x, applied, t);
    mobility.apply(x, applied, into, t);
    if (!skew) return;
    skew.apply(x, applied, turned, t);
    addTo(into, 1, turned);
  };
}

export function mobilityStep(
  terms: Terms<MobilityEquation>,
  options: Arguments<{ scheme: Scheme }>,
  setting: Setting,
): Increment {
  const { size } = terms.given;
  const scheme = readScheme(options, FIXMAN_NAMES);
  const [kT, noiseSize] = [readTemperature(terms), terms.whole("noiseSize", 1, size)];
  const force = terms.field("force");
  const [mobility, skew] = [terms.required("mobility", size, size), terms.optional("skew", size, size)];
  const given = terms.optional("frictionRoot", size, noiseSize);
  const isFixman = typeof scheme === "string";
  const root = (isFixman && given ? undefined : terms.root("mobilityRoot", mobility, noiseSize)) as LinearMap;
  const interpretation = terms.word("interpretation", INTERPRETATIONS, "kinetic");
  terms.faults.throwIfAny();

  const isKinetic = interpretation === "kinetic";
  // No scheme makes the drift of the skew part by itself.
  const drifts = isKinetic ? thermalDrift(skew, kT, setting) : [];
  if (isFixman) {
    if (!isKinetic && interpretation !== "additive")
      terms.fault("interpretation", `${scheme} gives only kinetic noise`);
    const frictionRoot = given?.apply ?? solvedRoot(root, positiveInverse(mobility, setting.goal));
    const step = fixmanStep({ kT, force, mobility, skew, frictionRoot, noiseSize }, scheme, setting);
    return withDrifts(step, drifts, size, setting);
  }

  // The whole of kT ∂·M is added to Ito's reading, so that no transpose is needed.
  const amplitude = Math.sqrt(2 * kT);
  drifts.push(...alongNoise(root, amplitude, isKinetic ? "ito" : interpretation, scheme, setting));
  if (isKinetic) drifts.push(...thermalDrift(mobility, kT, setting));
  const drift = force && driftOf(force, mobility, skew);
  return withDrifts(familyStep({ drift, noise: root, amplitude }, scheme, setting), drifts, size, setting);
}
