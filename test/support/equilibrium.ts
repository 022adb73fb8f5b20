// Variances of a gas of monatomic species at rest, over those of statistical mechanics.
import { BOLTZMANN, massOf } from "./inputs.js";
import { blockMean, mean, total } from "./numbers.js";
import { simulate } from "./simulate.js";

/** Each with its value in a cell, its mean, and its variance times the cell volume. */
function observablesOf({ species, initial: { pressure, temperature: T, mass_fractions: Y } }) {
  const kT = BOLTZMANN * T;
  const masses = species.map(massOf);
  const density = pressure / kT / total(Y.map((fraction, i) => fraction / masses[i]));
  const n = pressure / kT;
  const all = {
    density: [(f, cell) => f.density[cell], density, total(Y.map((fraction, i) => masses[i] * fraction * density))],
    temperature: [(f, cell) => f.temperature[cell], T, T ** 2 / (1.5 * n)],
    energy: [(f, cell) => f.energy[cell], 1.5 * pressure, (2.25 + 1.5) * n * kT ** 2],
  };
  for (const [axis, name] of ["Jx", "Jy", "Jz"].entries()) {
    all[name] = [(f, cell) => f.momentum[3 * cell + axis], 0, density * kT];
  }
  for (const [i, { name }] of species.entries()) {
    const value = (f, cell) => f.density[cell] * f.mass_fractions[species.length * cell + i];
    all[name] = [value, density * Y[i], masses[i] * density * Y[i]];
  }
  return all;
}

/** `regions` are lists of cells. The result has `{ value, error }` for each region and observable. */
export async function varianceRatios(input, { skip, samples, every, regions }, options) {
  const { cells, size } = input.domain;
  const volume = size.reduce((product, length, axis) => (product * length) / cells[axis], 1);
  const observables = Object.entries(observablesOf(input));
  const series = Object.keys(regions).map(() => observables.map(() => []));
  const simulation = await simulate(input, options);
  await simulation.advance(skip);
  for (let sample = 0; sample < samples; sample++) {
    await simulation.advance(every);
    const fields = await simulation.fields();
    for (const [r, region] of Object.values(regions).entries()) {
      for (const [o, [, [value, centre, variance]]] of observables.entries()) {
        series[r][o].push((mean(region.map((cell) => (value(fields, cell) - centre) ** 2)) * volume) / variance);
      }
    }
  }
  const ratios = (r) => Object.fromEntries(observables.map(([name], o) => [name, blockMean(series[r][o])]));
  return Object.fromEntries(Object.keys(regions).map((name, r) => [name, ratios(r)]));
}

export const cellRange = (first, count) => Array.from({ length: count }, (_, index) => first + index);
