/**
 * The implicit-explicit predictor-corrector family for dx = (L x + g) dt + K dB (Delong, 2015, equation 2.27):
 *
 *   xᵖ = xⁿ + Δt [(w2 − w1) Lⁿxⁿ + w1 Lⁿxᵖ + w2 gⁿ] + √(w2 Δt) Kⁿ W₁
 *   x' = xⁿ + Δt [(1 − w3 − w4 − w5) Lⁿxⁿ + w3 Lᵖxᵖ + w4 Lᵖx' + w5 Lⁿx' + (1 − w6) gⁿ + w6 gᵖ]
 *           + ((1 − w7) Kⁿ + w7 Kᵖ) (√(w2 Δt) W₁ + √((1 − w2) Δt) W₂)
 */

export interface Weights {
  w1: number;
  w2: number;
  w3: number;
  w4: number;
  w5: number;
  w6: number;
  w7: number;
  /** Whether the corrector takes g at (1 − w6) xⁿ + w6 xᵖ, in place of the mean of its two values. */
  ofMeanState?: boolean;
}

const MIDPOINT = { w2: 1 / 2, w4: 0, w6: 1, w7: 1 };
const TRAPEZOIDAL = { w2: 1, w5: 0, w6: 1 / 2, w7: 1 / 2 };
/** The thesis prints w1 = 0 in 2.59, which is unstable; its own condition gives this. */
const L_STABLE = 1 + Math.SQRT1_2;

export const SCHEMES = {
  "explicit-midpoint": { ...MIDPOINT, w1: 0, w3: 1, w5: 0 },
  "explicit-trapezoidal": { ...TRAPEZOIDAL, w1: 0, w3: 1 / 2, w4: 0 },
  "implicit-midpoint": { ...MIDPOINT, w1: 1 / 2, w3: 0, w5: 1 / 2 },
  "implicit-midpoint-quarter": { ...MIDPOINT, w1: 1 / 4, w3: 0, w5: 1 / 2 },
  "implicit-trapezoidal": { ...TRAPEZOIDAL, w1: 1 / 2, w3: 0, w4: 1 / 2 },
  "implicit-trapezoidal-mean": { ...TRAPEZOIDAL, w1: 1 / 2, w3: 0, w4: 1 / 2, ofMeanState: true },
  "l-stable": { ...MIDPOINT, w1: L_STABLE, w3: 1 - 2 * L_STABLE, w5: L_STABLE },
} satisfies Record<string, Weights>;

export type SchemeName = keyof typeof SCHEMES;

export const SCHEME_NAMES = Object.keys(SCHEMES) as [SchemeName, ...SchemeName[]];
