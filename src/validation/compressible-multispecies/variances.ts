/** Variances in a cell at equilibrium, in the bulk and beside walls. */
import type { Table } from "../../input/document.js";
import { times } from "../../kernel/space.js";
import { type Case, type Check, type Estimate, near, SOURCES } from "../case.js";
import type { FinishedRun } from "../finished-run.js";
import { average, mean, over } from "../numbers.js";
import { ARGON, atRest, equilibriumOf, HELIUM, NOBLE_GASES, TEMPERATURE } from "./gases.js";

export const SIDE = 8e-6;

/**
 * About a known mean, in some cells. A run takes a variance about each cell's mean over time, which hides the part of a
 * slow mode that outlasts the run; the map of means has that part.
 */
export function aboutMean(
  result: FinishedRun,
  field: string,
  known: number,
  found: Estimate,
  cells?: number[],
): Estimate {
  const means = result.measurement(`maps/means/${field}`).value;
  const offsets = (cells ?? [...means.keys()]).map((cell) => (means[cell] - known) ** 2);
  return { ...found, value: found.value + mean(offsets) };
}

export const nobleVariances: Case = {
  name: "noble-equilibrium",
  tier: "quick",
  about:
    "Four noble gases at rest in 8³ periodic cells, sampled for 2e5 steps. Variances are over those of statistical " +
    "mechanics; that of ρ lacks the 8 modes of 512 that never change.",
  async measure(run) {
    const expected = {
      density: 0.984,
      "species_densities.He": 1.001,
      "species_densities.Kr": 0.99,
      "momentum.x": 0.998,
      energy: 1.002,
      temperature: 1.003,
    };
    const result = await run({
      ...atRest(NOBLE_GASES, [8, 8, 8], [SIDE, SIDE, SIDE]),
      time: { dt: 2e-12, steps: 2.1e5 },
      statistics: { burn_in: 1e4, fields: Object.keys(expected), maps: true },
    });
    return Object.entries(expected).map(([field, ratio]) => {
      const { symbol, mean, variance } = equilibriumOf(NOBLE_GASES)[field];
      const measured = aboutMean(result, field, mean, result.estimate(`variances/${field}`));
      return near(`variance of ${symbol}`, over(measured, variance / SIDE ** 3), ratio, 0.015, SOURCES.linearTheory);
    });
  },
};

const WALLS: Record<string, Table> = {
  specular: { kind: "slip" },
  adiabatic: { kind: "no-slip" },
  isothermal: { kind: "no-slip", temperature: TEMPERATURE },
  reservoir: { kind: "no-slip", temperature: TEMPERATURE, mass_fractions: [0.5, 0.5] },
};

export const wallVariances: Case = {
  name: "wall-variances",
  tier: "quick",
  about:
    "Helium and argon at rest in 16 × 8 cells between two walls of each kind, sampled for 2e5 steps. Variances in the " +
    "rows beside the walls are over those of statistical mechanics.",
  async measure(run) {
    const [species, fields] = [
      [HELIUM, ARGON],
      ["species_densities.He", "momentum.x", "momentum.y", "temperature"],
    ];
    const [width, rows] = [16, [0, 7]];
    const cells = rows.flatMap((row) => times(width, (x) => row * width + x));
    const checks: Check[] = [];
    for (const [kind, y] of Object.entries(WALLS)) {
      const result = await run({
        ...atRest(species, [width, 8, 1], [SIDE, SIDE, SIDE]),
        boundary: { y },
        time: { dt: 2e-12, steps: 2.2e5 },
        statistics: { burn_in: 2e4, fields, profiles: ["y"], maps: true },
      });
      for (const field of fields) {
        const { symbol, mean, variance } = equilibriumOf(species)[field];
        const inRows = average(rows.map((row) => result.estimate(`profiles/y/variances/${field}`, row)));
        const ratio = over(aboutMean(result, field, mean, inRows, cells), variance / SIDE ** 3);
        checks.push(near(`${kind} wall, variance of ${symbol}`, ratio, 1, 0.03, SOURCES.statisticalMechanics));
      }
    }
    return checks;
  },
};
