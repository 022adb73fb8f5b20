/** Cases with thermal noise. */
import { cellAt, type Triple, wholeBox } from "../../kernel/space.js";
import { between, type Case, type Check, type Estimate, near, SOURCES, type Tier } from "../case.js";
import type { Run } from "../laboratory.js";
import { average, mean, over, total } from "../numbers.js";
import { ARGON, BOLTZMANN, PAPER, SPACING, squaredWavenumber, stiffness, TEMPERATURE, variant } from "./argon.js";

/** The top of each band of K²Δx², and its tolerance. */
const BANDS = [
  [2, 0.06],
  [5, 0.03],
  [12, 0.03],
];

async function bandsOf(run: Run, density: number, cells: Triple, size: Triple, dt: number): Promise<Check[]> {
  const result = await run(
    variant("liquid-spectrum", {
      domain: { cells, size },
      initial: { density, temperature: TEMPERATURE },
      time: { dt, steps: 170_000 },
    }),
  );
  const [path, T, spacing] = [
    "spectra/density/full/real/density,density",
    result.estimate("means/temperature").value,
    size[0] / cells[0],
  ];
  const { value, shape } = result.measurement(path);
  const modes = [...value.keys()].flatMap((at) => {
    const numbers = cellAt(wholeBox(shape.toReversed() as Triple), at);
    // Modes whose phases are all 0 or π never move.
    if (numbers.every((number, axis) => (2 * number) % cells[axis] === 0)) return [];
    const K2 = total(numbers.map((number, axis) => squaredWavenumber((2 * Math.PI * number) / cells[axis], spacing)));
    const theory = (density * BOLTZMANN * T) / (stiffness(density, T) + ARGON.kappa * density * K2);
    const band = BANDS.findIndex(([top]) => K2 * spacing ** 2 <= top + 1e-9);
    return { band, weight: (2 * numbers[0]) % cells[0] === 0 ? 1 : 2, ratio: over(result.estimate(path, at), theory) };
  });
  return BANDS.map(([top, tolerance], band) => {
    const inBand = modes.filter((mode) => mode.band === band);
    const ratio = average(
      inBand.map((mode) => mode.ratio),
      inBand.map((mode) => mode.weight),
    );
    return near(
      `ρ = ${density}: S/theory, K²Δx² in (${BANDS[band - 1]?.[0] ?? 0}, ${top}]`,
      ratio,
      1,
      tolerance,
      `${PAPER}, equation 4.7`,
    );
  });
}

function structureFactor(tier: Tier, about: string, cells: Triple, size: Triple, dt: number): Case {
  return {
    name: "vdw-structure-factor",
    tier,
    about: `The spectrum of density in liquid and in vapour, ${about}, over 150,000 steps. The theory is at the measured temperature.`,
    measure: async (run) => [
      ...(await bandsOf(run, 0.63, cells, size, dt)),
      ...(await bandsOf(run, 0.1, cells, size, dt)),
    ],
  };
}

export const structureFactors = [
  structureFactor("quick", "on 16² cells", [16, 16, 1], [16 * SPACING, 16 * SPACING, 1e-4], 1e-12),
  structureFactor("full", "on 16³ cells", [16, 16, 16], [8e-6, 8e-6, 8e-6], 5e-13),
];

export const capillaryWaves: Case = {
  name: "capillary-waves",
  tier: "full",
  about:
    "The `capillary-waves` example over 800,000 steps: the spectrum of the height of both interfaces, over kT/(σK²A) with σ = 0.569.",
  async measure(run) {
    const input = variant("capillary-waves", { time: { dt: 1e-12, steps: 850_000 } });
    const result = await run({ ...input, statistics: { ...(input.statistics as object), burn_in: 50_000 } });
    const ratios = [1, 2, 3, 4].flatMap((mode) => {
      const theory =
        (BOLTZMANN * TEMPERATURE) / (0.569 * squaredWavenumber((2 * Math.PI * mode) / 64, SPACING / 2) * 1.5e-5 * 4e-6);
      return ["lower", "upper"].map((name) =>
        over(result.estimate(`observables/interface_height_spectrum/${name}`, mode - 1), theory),
      );
    });
    return [near("mean over modes 1 to 4", average(ratios), 1, 0.1, `${PAPER}, equation 4.9`)];
  },
};

const SEEDS = [1, 2, 3, 4];

function betweenRuns(values: number[]): Estimate {
  const value = mean(values);
  return { value, error: Math.sqrt(mean(values.map((each) => (each - value) ** 2)) / (values.length - 1)) };
}

export const dropletCoarsening: Case = {
  name: "droplet-coarsening",
  tier: "full",
  about:
    "Four runs of the `droplets` example with noise throughout, and four in which it stops at 5e-10 s: the growth exponent from 5e-8 to 1e-7 s.",
  async measure(run) {
    const quench = async (noise: object): Promise<Estimate[]> => {
      const ends: number[][] = [];
      for (const seed of SEEDS) {
        const result = await run(variant("droplets", { seed, noise }));
        ends.push([result.estimate("observables/growth_exponent").value, mean(result.field("temperature"))]);
      }
      return [0, 1].map((figure) => betweenRuns(ends.map((each) => each[figure])));
    };
    const [[on, warmOn], [off, warmOff]] = [await quench({}), await quench({ until: 5e-10 })];
    return [
      near("exponent with noise", on, 0.333, 0.09, `${PAPER}, Table III`),
      near("exponent without", off, 0.225, 0.07, `${PAPER}, Table III`),
      between("the first less the second", on.value - off.value, 0, 1, `${PAPER}: noise hastens growth`),
      near("final mean T with noise", warmOn, 147.95, 0.15, SOURCES.prototype),
      near("final mean T without", warmOff, 147.95, 0.15, SOURCES.prototype),
    ];
  },
};
