/** Mixtures that diffuse without noise: the paper's examples, one column wide. */
import { type Case, near, SOURCES } from "../case.js";
import { example } from "../laboratory.js";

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
