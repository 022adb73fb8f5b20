/** Checks a fast-slow system, and puts the step of its overdamped limit together. */
import type { Arguments } from "./arguments.js";
import { entropicForce } from "./entropy.js";
import type { FastSlowEquation } from "./equation.js";
import { readTemperature } from "./mobility.js";
import type { LinearMap, Terms } from "./operators.js";
import { isSecondOrder, overdampedStep } from "./overdamped.js";
import { FAST_SLOW_NAMES, type Scheme } from "./schemes.js";
import type { Increment, Setting } from "./setting.js";
import { implicitSolve, positiveInverse } from "./solves.js";

export const FAST_SLOW_KEYS = [
  ...["fastSize", "noiseSize", "fastNoiseSize", "kT", "force", "mobility", "mobilityRoot", "coupling", "friction"],
  ...["frictionRoot", "solveFriction", "stiffness", "linear", "solveLinear"],
];

export function fastSlowStep(
  terms: Terms<FastSlowEquation>,
  options: Arguments<{ scheme: Scheme }>,
  setting: Setting,
): Increment {
  const [{ size }, { dt, goal }] = [terms.given, setting];
  const scheme = options.word("scheme", FAST_SLOW_NAMES);
  const [kT, fastSize] = [readTemperature(terms), terms.whole("fastSize", 1, size)];
  const [noiseSize, fastNoiseSize] = [terms.whole("noiseSize", 1, size), terms.whole("fastNoiseSize", 1, fastSize)];
  terms.faults.throwIfAny();

  const force = terms.field("force");
  const mobility = terms.optional("mobility", size, size);
  const root = terms.root("mobilityRoot", mobility, noiseSize);
  if (terms.given.mobilityRoot && !terms.given.mobility) terms.fault("mobilityRoot", "needs `mobility`");
  const [coupling, friction] = [
    terms.required("coupling", size, fastSize),
    terms.required("friction", fastSize, fastSize),
  ];
  const frictionRoot = terms.root("frictionRoot", friction, fastNoiseSize) as LinearMap;
  const solveFriction = terms.action("solveFriction", fastSize);
  const [stiffness, linear] = [terms.optional("stiffness", fastSize, fastSize), terms.optional("linear", size, size)];
  const solveLinear = terms.implicitSolve("solveLinear", linear, dt);
  terms.faults.throwIfAny();

  if (root && isSecondOrder(scheme)) terms.transposeOf(root, `the ${scheme} scheme`);
  const ready = {
    kT,
    force,
    entropic: stiffness && !stiffness.constant ? entropicForce(stiffness, size, kT, setting) : undefined,
    slow: mobility && root && { mobility, root },
    coupling,
    couplingTranspose: terms.transposeOf(coupling, "a fast-slow system"),
    frictionRoot,
    solveFriction: solveFriction ?? positiveInverse(friction, goal),
    implicit: linear && { linear: linear.apply, solve: solveLinear ?? implicitSolve(linear, goal) },
  };
  return overdampedStep(ready, scheme, setting);
}
