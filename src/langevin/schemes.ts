/** The names of the schemes, and the weights of those that belong to the predictor-corrector family. */
import { Faults } from "../input/faults.js";
import { SCHEMES, type Weights } from "../solvers/weights.js";
import { Arguments } from "./arguments.js";

const EULER = { w1: 0, w2: 1, w3: 0, w4: 0, w5: 0, w6: 0, w7: 0 };

/** Besides the presets: equations 1.5, 2.24 and 2.15 of Delong (2015). */
const FAMILY = {
  ...SCHEMES,
  "euler-maruyama": EULER,
  "crank-nicolson": { ...EULER, w5: 1 / 2 },
  rfd: { ...SCHEMES["explicit-trapezoidal"], w7: 0 },
} satisfies Record<string, Weights>;

export type FamilyName = keyof typeof FAMILY;
export const FAMILY_NAMES = Object.keys(FAMILY) as FamilyName[];

export const FIXMAN_NAMES = ["fixman-trapezoidal", "fixman-midpoint"] as const;
export type FixmanName = (typeof FIXMAN_NAMES)[number];

export const FAST_SLOW_NAMES = ["midpoint-first-order", "midpoint", "trapezoidal-fixman", "trapezoidal"] as const;
export type FastSlowName = (typeof FAST_SLOW_NAMES)[number];

export type Scheme = FamilyName | FixmanName | FastSlowName | "exponential" | Weights;

const KEYS = ["w1", "w2", "w3", "w4", "w5", "w6", "w7"] as const;

/** The weights of a scheme of the family, or else one of the `others` that the equation allows. */
export function readScheme<Other extends string>(
  options: Arguments<{ scheme: Scheme }>,
  others: readonly Other[],
): Weights | Other {
  const { scheme } = options.given;
  if (typeof scheme !== "object" || scheme === null) {
    const name = options.word<FamilyName | Other>("scheme", [...FAMILY_NAMES, ...others]);
    return Object.hasOwn(FAMILY, name) ? FAMILY[name as FamilyName] : (name as Other);
  }
  const weights = new Arguments(scheme, `${options.path}.scheme`, options.faults, [...KEYS, "ofMeanState"]);
  for (const key of KEYS) weights.value(key, "a finite number", Number.isFinite);
  if (scheme.w2 <= 0 || scheme.w2 > 1) weights.fault("w2", `must be above 0 and at most 1, not ${scheme.w2}`);
  return { ...scheme, ofMeanState: weights.flag("ofMeanState", false) };
}

/** Each is the left side of a condition of equation 2.28, less its ½. */
export interface OrderConditions {
  /** w2 (w3 + w4). If it fails, the integrator freezes L at the start of each step, which makes up for it. */
  varyingLinear: number;
  /** w2 w3 + w4 + w5 */
  linear: number;
  /** w2 w6 */
  drift: number;
  /** w2 w7 */
  noise: number;
  /** Whether the last three hold: the scheme is then of weak order two for additive or weak noise. */
  secondOrder: boolean;
}

export const isMet = (condition: number): boolean => Math.abs(condition) < 1e-12;

export function orderConditions(scheme: FamilyName | Weights): OrderConditions {
  const faults = new Faults("");
  const weights = readScheme<never>(new Arguments<{ scheme: Scheme }>({ scheme }, "orderConditions", faults), []);
  faults.throwIfAny();
  const { w2, w3, w4, w5, w6, w7 } = weights;
  const needed = { linear: w2 * w3 + w4 + w5 - 1 / 2, drift: w2 * w6 - 1 / 2, noise: w2 * w7 - 1 / 2 };
  return { varyingLinear: w2 * (w3 + w4) - 1 / 2, ...needed, secondOrder: Object.values(needed).every(isMet) };
}
