/** Static spectra: at equilibrium, and across a gradient. */
import { cellAt, times, wholeBox } from "../../kernel/space.js";
import { type Case, type Check, near, SOURCES } from "../case.js";
import type { FinishedRun } from "../finished-run.js";
import { example } from "../laboratory.js";
import { average, over } from "../numbers.js";
import { ARGON, atRest, equilibriumOf, massOf, NOBLE_GASES, PAPER } from "./gases.js";
import { aboutMean, SIDE } from "./variances.js";

/** The variance at which the three stages leave a mode that decays at the rate z/Δt, over the exact one. */
function rungeKuttaVariance(z: number): number {
  const [root2, root3] = [Math.SQRT2, Math.sqrt(3)];
  const beta = [(2 * root2 + root3) / 5, (3 * root3 - 4 * root2) / 5, (root2 - 2 * root3) / 10];
  const kept = 1 - z + z ** 2 / 2 - z ** 3 / 6;
  const first = 1 - z / 2 + z ** 2 / 6;
  const second = (beta[0] * (1 - z) ** 2 + beta[1] * (1 - z) + 4 * beta[2]) / 6;
  return (2 * z * (first ** 2 + second ** 2)) / (1 - kept ** 2);
}

export const shearSpectrum: Case = {
  name: "rk3-shear-spectrum",
  tier: "quick",
  about:
    "Argon in a row of 32 cells, with a step so long that the time integrator shows, for 1e6 steps. The spectrum of " +
    "the transverse velocity is over kT/ρ.",
  async measure(run) {
    const [cells, dx, dt, viscosity] = [32, 2e-6, 8e-12, 2e-4];
    const fields = ["velocity.y", "velocity.z"];
    const result = await run({
      ...atRest([ARGON], [cells, 1, 1], [dx, 1e-4, 1e-4]),
      transport: { kind: "constant", viscosity, conductivity: 500 },
      time: { dt, steps: 1.001e6 },
      statistics: { burn_in: 1000, every: 2, spectrum: [{ fields }] },
    });
    const gas = equilibriumOf([ARGON]);
    return [8, 12, 16].map((mode) => {
      const power = average(fields.map((field) => result.estimate(`spectra/1/shells/${field},${field}`, mode - 1)));
      const z = (4 * (viscosity / gas.density.mean) * dt * Math.sin((Math.PI * mode) / cells) ** 2) / dx ** 2;
      const ratio = over(power, gas[fields[0]].variance);
      return near(`mode ${mode}`, ratio, rungeKuttaVariance(z), 0.007, "closed form for the scheme");
    });
  },
};

/** The entries of a cube's spectrum in three bands of |k| with as many modes each, but for those that never change. */
function bandsOf(side: number): { site: number; weight: number }[][] {
  const half = side / 2;
  const kept = wholeBox([half + 1, side, side]);
  const modes = times((half + 1) * side ** 2, (site) => ({ site, numbers: cellAt(kept, site) }))
    .filter(({ numbers }) => numbers.some((number) => number % half !== 0))
    .map(({ site, numbers }) => ({
      site,
      // An entry stands for its opposite too, unless that is also kept.
      weight: numbers[0] % half === 0 ? 1 : 2,
      squared: numbers.reduce((sum, number) => sum + Math.min(number, side - number) ** 2, 0),
    }))
    .sort((a, b) => a.squared - b.squared);
  const bands: (typeof modes)[] = [[], [], []];
  let passed = 0;
  for (const mode of modes) {
    bands[Math.floor((3 * passed) / (side ** 3 - 8))].push(mode);
    passed += mode.weight;
  }
  return bands;
}

const [HE, KR] = ["species_densities.He", "species_densities.Kr"];
/** In this order, so that each pair of figure 2 is stored as it is written. */
const NOBLE_FIELDS = ["density", "momentum.x", "momentum.y", "energy", HE, KR, "velocity.x", "temperature"];
const FIGURE_1 = ["density", "momentum.x", "energy", HE, KR, "temperature"].map((field) => [field, field]);
const FIGURE_2 = [
  ["density", "momentum.x"],
  ["density", "temperature"],
  ["momentum.x", "momentum.y"],
  ["momentum.x", "energy"],
  [HE, KR],
  ["velocity.x", "temperature"],
];

/** A correlation is taken by its magnitude in each mode, as its sign alternates over a band and would hide it. */
function bandChecks(result: FinishedRun, side: number, [a, b]: string[]): Check[] {
  const gas = equilibriumOf(NOBLE_GASES);
  const part = (name: string, site: number): number => result.estimate(`spectra/1/full/${name}/${a},${b}`, site).value;
  const at = (site: number): { value: number; error?: number } =>
    a === b
      ? result.estimate(`spectra/1/full/real/${a},${b}`, site)
      : { value: Math.hypot(part("real", site), part("imaginary", site)) };
  const what = a === b ? `spectrum of ${gas[a].symbol}` : `correlation of ${gas[a].symbol} and ${gas[b].symbol}`;
  return bandsOf(side).map((band, index) => {
    const mean = average(
      band.map(({ site }) => at(site)),
      band.map(({ weight }) => weight),
    );
    const ratio = over(mean, Math.sqrt(gas[a].variance * gas[b].variance));
    const name = `${what}, ${["long", "middle", "short"][index]} waves`;
    return near(name, ratio, Number(a === b), 0.02, `${PAPER}, figure ${a === b ? 1 : 2}`);
  });
}

export const nobleSpectra: Case = {
  name: "noble-equilibrium",
  tier: "full",
  about:
    "The paper's equilibrium test on 16³ cells, sampled for 5e5 steps. Spectra and the magnitudes of correlations are " +
    "normalised by statistical mechanics, and averaged over thirds of the modes. Sampling noise keeps a magnitude above 0.",
  async measure(run) {
    const side = 16;
    const spectrum = [{ fields: NOBLE_FIELDS, cross: true, full: true, subtract_mean: false }];
    const result = await run({
      ...atRest(NOBLE_GASES, [side, side, side], [SIDE, SIDE, SIDE]),
      time: { dt: 1e-12, steps: 5.4e5 },
      statistics: { burn_in: 4e4, every: 20, fields: ["density"], maps: true, spectrum },
    });
    const { mean } = equilibriumOf(NOBLE_GASES).density;
    const variance = aboutMean(result, "density", mean, result.estimate("variances/density"));
    const source = `${PAPER}, section IV A, less the 8 frozen modes`;
    return [
      near("variance of ρ, g²/cm⁶", variance, 5.7942e-11 * (1 - 8 / side ** 3), "0.5%", source),
      ...[...FIGURE_1, ...FIGURE_2].flatMap((pair) => bandChecks(result, side, pair)),
    ];
  },
};

export const giantFluctuations: Case = {
  name: "giant-fluctuations",
  tier: "full",
  about:
    "The `diffusion-barrier` example, 64 × 32 cells between reservoirs, sampled for 1.5e6 steps. Spectra of the column " +
    "means of the densities of Red and Blue are over mρ; at equilibrium they would be 0.25, 0 and 0.25.",
  async measure(run) {
    const [red, blue] = ["species_densities.Red", "species_densities.Blue"];
    const spectrum = [{ fields: [red, blue], cross: true, average: ["y"], subtract_mean: false }];
    const result = await run({
      ...example("compressible/diffusion-barrier"),
      // The step draws a warning that it damps short sound waves, which these modes do not depend on.
      time: { dt: 2e-10, steps: 1.7e6 },
      output: {},
      statistics: { burn_in: 2e5, every: 50, spectrum },
    });
    const unit = massOf(ARGON) * equilibriumOf([ARGON]).density.mean;
    const pairs = { S_RR: [red, red], S_RB: [red, blue], S_BB: [blue, blue] };
    const modes = [
      { mode: 4, expected: [4.55, 8.16, 16.2], tolerance: "20%" },
      { mode: 8, expected: [0.612, 0.694, 1.609], tolerance: "12%" },
    ] as const;
    return modes.flatMap(({ mode, expected, tolerance }) =>
      Object.entries(pairs).map(([name, pair], index) => {
        const measured = over(result.estimate(`spectra/1/shells/${pair.join(",")}`, mode - 1), unit);
        return near(`${name}, mode ${mode}`, measured, expected[index], tolerance, SOURCES.linearTheory);
      }),
    );
  },
};
