/** Checks an equation dx = (L x + g) dt + K dB, and puts its step together. */
import { Matrix } from "ml-matrix";
import type { Arguments } from "./arguments.js";
import { alongNoise, drawnFor, rootDivergence, withDrifts } from "./drifts.js";
import { type GeneralEquation, INTERPRETATIONS } from "./equation.js";
import { constantMatrix, exponentialStep } from "./exponential.js";
import { familyStep, solvesWithBoth } from "./family.js";
import type { Terms } from "./operators.js";
import { readScheme, type Scheme } from "./schemes.js";
import type { Increment, Setting } from "./setting.js";

export const GENERAL_KEYS = ["noiseSize", "linear", "solveLinear", "drift", "noise", "interpretation"];

export function generalStep(
  terms: Terms<GeneralEquation>,
  options: Arguments<{ scheme: Scheme }>,
  setting: Setting,
): Increment {
  const { faults, given } = terms;
  const [{ size }, { dt }] = [given, setting];
  const scheme = readScheme(options, ["exponential"]);
  const linear = terms.optional("linear", size, size);
  const solveLinear = terms.implicitSolve("solveLinear", linear, dt);
  const drift = terms.field("drift");
  const noise = terms.required("noise", size, terms.whole("noiseSize", 1, size));
  const interpretation = terms.word(
    "interpretation",
    INTERPRETATIONS,
    Array.isArray(given.noise) ? "additive" : undefined,
  );
  faults.throwIfAny();

  if (scheme === "exponential") {
    const [L, K] = [linear ? constantMatrix(linear, dt) : new Matrix(size, size), constantMatrix(noise, dt)];
    if (drift) terms.fault("drift", "the exponential scheme takes none; put it all in `linear`");
    if (!L) terms.fault("linear", "must be constant and finite for the exponential scheme");
    if (!K) terms.fault("noise", "must be constant and finite for the exponential scheme");
    faults.throwIfAny();
    return exponentialStep(L as Matrix, K as Matrix, setting);
  }

  if (solveLinear && solvesWithBoth(scheme)) {
    terms.fault("solveLinear", "cannot serve weights with both w4 and w5, which solve with L at two states at once");
  }
  const drifts = alongNoise(noise, 1, interpretation, scheme, setting);
  if (interpretation === "kinetic" && !noise.constant) {
    const transpose = terms.transposeOf(noise, "kinetic noise");
    drifts.push([1 / 2, drawnFor(rootDivergence(noise, transpose, setting), size, setting)]);
  }
  return withDrifts(
    familyStep({ linear, solveLinear, drift, noise, amplitude: 1 }, scheme, setting),
    drifts,
    size,
    setting,
  );
}
