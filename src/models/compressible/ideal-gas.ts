/**
 * A mixture of ideal gases: p = T Σ ρ_i R_i and e_i = ∫ c_v,i dT from T = 0, with c_v,i a polynomial in T.
 * Balakrishnan, Garcia, Donev and Bell (2014), equations 18 to 21.
 */

import type { EquationOfState } from "../../fluid/fluid.js";
import {
  abs,
  add,
  around,
  type Bool,
  clamp,
  div,
  dot,
  greater,
  less,
  math,
  mul,
  plain,
  type Real,
  sub,
  sum,
  times,
} from "../../kernel/language/index.js";

/** Enough to come from the typical temperature to one ten times larger or smaller. */
const NEWTON_STEPS = 7;
const NEWTON_TOLERANCE = 1e-5;

function series(coefficients: Real[], x: Real): Real {
  return coefficients.reduceRight((higher, coefficient) => add(coefficient, mul(x, higher)));
}

/** `heatCapacities` has, for each species, the coefficients of c_v/R in powers of T. */
export function idealGas(
  gasConstants: number[],
  heatCapacities: number[][],
  typicalTemperature: number,
): EquationOfState {
  const terms = Math.max(...heatCapacities.map(({ length }) => length));
  const perMass = times(terms, (power) =>
    gasConstants.map((constant, i) => constant * (heatCapacities[i][power] ?? 0)),
  );
  const coefficients = (densities: Real[]): Real[] => perMass.map((row) => dot(row, densities));

  const heatCapacity = (densities: Real[], temperature: Real): Real => series(coefficients(densities), temperature);
  const energy = (densities: Real[], temperature: Real): Real => {
    const integrated = coefficients(densities).map((coefficient, power) => div(coefficient, power + 1));
    return mul(temperature, series(integrated, temperature));
  };

  return {
    energy,
    heatCapacity,
    pressure: (densities, temperature) => mul(dot(gasConstants, densities), temperature),

    temperature(densities, target) {
      if (terms === 1) return div(target, heatCapacity(densities, 0));
      const improved = (masses: Real[], wanted: Real, guess: Real): Real =>
        math`${guess} + (${wanted} - ${energy(masses, guess)}) / ${heatCapacity(masses, guess)}`;
      let guess: Real = typicalTemperature;
      for (let step = 0; step < NEWTON_STEPS; step++) {
        // A long step could leave the range in which the polynomial was fitted, and find a false root.
        guess = clamp(improved(densities.map(plain), plain(target), guess), div(guess, 2), mul(2, guess));
      }
      // One more step, on deviations, recovers what f32 rounded away.
      return improved(densities, target, around(typicalTemperature, sub(guess, typicalTemperature)));
    },

    soundSpeed(densities, temperature) {
      const nk = dot(gasConstants, densities);
      return math`sqrt((1 + ${nk} / ${heatCapacity(densities, temperature)}) * ${nk} * ${temperature} / ${sum(densities)})`;
    },

    enthalpies: (temperature) =>
      gasConstants.map((constant, i) => {
        const alone = gasConstants.map((_, j) => Number(i === j));
        return add(energy(alone, temperature), mul(constant, temperature));
      }),

    densityVariances: (densities) => densities.map((density, i) => div(density, gasConstants[i])),

    requirements(densities, temperature, target) {
      const pressure: [Bool, string] = [greater(dot(gasConstants, densities), 0), "the pressure is not positive"];
      if (terms === 1) return [pressure];
      // This also fails where the heat capacity is negative.
      const tolerance = math`${NEWTON_TOLERANCE} * ${heatCapacity(densities, temperature)} * ${temperature}`;
      const found = less(abs(sub(energy(densities, temperature), target)), tolerance);
      return [pressure, [found, "the temperature is out of the range of the heat_capacity polynomials"]];
    },
  };
}
