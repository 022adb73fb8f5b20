/** Transport in mixtures, without noise: its coefficients, and two of the paper's examples one column wide. */
import { times } from "../../kernel/space.js";
import { type Case, type Check, near, SOURCES } from "../case.js";
import { example } from "../laboratory.js";
import { mean } from "../numbers.js";
import { atRest, NOBLE_GASES, PAPER } from "./gases.js";

export const transportNoble: Case = {
  name: "transport-noble",
  tier: "quick",
  about: "The transport coefficients that the device computes for four noble gases as hard spheres, at 300 K, in cgs.",
  async measure(run) {
    const result = await run({
      ...atRest(NOBLE_GASES, [4, 4, 4], [8e-6, 8e-6, 8e-6]),
      noise: { enabled: false },
      time: { dt: 1e-12, steps: 1 },
      statistics: { every: 1, fields: ["viscosity", "conductivity", "thermal_diffusion_ratios", "diffusivities"] },
    });
    const check = (name: string, field: string, expected: number): Check =>
      near(name, result.estimate(`means/${field}`).value, expected, "0.01%", SOURCES.prototype);
    const ratios = [-0.1834, 0.30583, 0.71994, 1.05943];
    const diagonal = [0.56359, 0.85776, 0.98399, 1.43279];
    return [
      check("η", "viscosity", 2.35391e-4),
      check("λ", "conductivity", 8628.3),
      ...NOBLE_GASES.map(({ name }, i) => check(`χ of ${name}`, `thermal_diffusion_ratios.${name}`, ratios[i])),
      ...NOBLE_GASES.map(({ name }, i) => check(`C_ii/ρ of ${name}`, `diffusivities.${name}`, diagonal[i])),
    ];
  },
};

export const reverseDiffusion: Case = {
  name: "reverse-diffusion",
  tier: "quick",
  about:
    "Nitrogen diffuses against its gradient, and comes back: its mean mole fraction X in the upper half of the " +
    "`reverse-diffusion` example, 64 cells without noise.",
  async measure(run) {
    const [steps, field] = [1e5, "mole_fractions.N2"];
    const result = await run({
      ...example("compressible/reverse-diffusion"),
      noise: { enabled: false },
      time: { dt: 4e-13, steps },
      output: {},
      statistics: { every: steps, fields: [field], profiles: ["z"], history_every: 250 },
    });
    const { value, shape } = result.measurement(`history/profiles/z/means/${field}`);
    const [records, cells] = shape;
    const upper = times(records, (record) => mean(value.subarray((record + 0.5) * cells, (record + 1) * cells)));
    const peak = upper.indexOf(Math.max(...upper));
    return [
      near("X at 1e-10 s", upper[1], 0.5, 0.01, "the initial value"),
      near("time of the peak, s", result.coordinate("history/time")[peak], 8e-9, "15%", `${PAPER}, section IV D`),
      near("X at the peak", upper[peak], 0.5376, 0.002, SOURCES.prototype),
      near("X at 4e-8 s", upper[records - 1], 0.505, 0.002, SOURCES.prototype),
    ];
  },
};

export const rayleighTaylorOnset: Case = {
  name: "rayleigh-taylor-onset",
  tier: "quick",
  about:
    "Diffusion makes a stable layering of four gases top-heavy: one column of the `rayleigh-taylor` example, " +
    "200 cells without noise, after 2.5e-8 s.",
  async measure(run) {
    const { statistics: _, ...input } = example("compressible/rayleigh-taylor");
    const result = await run({
      ...input,
      domain: { cells: [1, 1, 200], size: [6e-6, 6e-6, 1.2e-3] },
      noise: { enabled: false },
      time: { dt: 5e-12, steps: 5000 },
      output: {},
    });
    const [before, after] = [result.field("density", { step: 0 }), result.field("density")];
    return [
      [91, 0.924],
      [111, 1.085],
    ].map(([cell, ratio]) => near(`ρ/ρ₀ in cell ${cell}`, after[cell] / before[cell], ratio, 0.005, SOURCES.prototype));
  },
};
